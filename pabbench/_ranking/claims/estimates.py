"""Estimates with 95% intervals, from tables that have a column a seed."""

import math
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pabbench._ranking.statistics import mean_intervals
from pabbench.plugin import Floats

Verdict = Literal["supported", "inconclusive", "not shown"]


class Estimate(NamedTuple):
    value: float
    low: float
    high: float

    def verdict(self, least: float | None, most: float | None) -> Verdict:
        """Whether the interval lies within the claimed range, wholly outside it, or neither."""
        least = -math.inf if least is None else least
        most = math.inf if most is None else most
        if least <= self.low and self.high <= most:
            return "supported"
        return "not shown" if self.high < least or self.low > most else "inconclusive"


UNKNOWN = Estimate(math.nan, math.nan, math.nan)


def mean_of(by_seed: Floats) -> Estimate:
    """With the interval that a leaderboard would give."""
    return Estimate(*(float(part[0]) for part in mean_intervals(by_seed[np.newaxis], "claims")))


def exactly(value: float) -> Estimate:
    """A count or an extreme over all runs, which is a fact rather than an estimate."""
    return Estimate(value, value, value)


def growth_exponent(sizes: ArrayLike, table: Floats) -> Estimate:
    """The least-squares slope of log(mean of a row) on log(size), for a row a size.

    One seed's regret may be negative, so it has no slope of its own. The interval comes from each
    seed's first-order effect on the slope of the means (the delta method).
    """
    means = table.mean(axis=1)
    logs = np.log(np.asarray(sizes, dtype=np.float64))
    if len(means) < 2 or means.min() <= 0:
        return UNKNOWN
    weights = (logs - logs.mean()) / (len(logs) * logs.var())
    return mean_of(weights @ np.log(means) + (weights / means) @ table)
