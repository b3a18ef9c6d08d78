"""Estimates with 95% intervals, from tables that have one column for each seed."""

import math
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pabbench._ranking.statistics import mean_intervals
from pabbench.plugin import Floats

Verdict = Literal["supported", "inconclusive", "not shown"]


class Estimate(NamedTuple):
    """A measured value, with the two ends of its 95% interval."""

    value: float
    low: float
    high: float

    def verdict(self, least: float | None, most: float | None) -> Verdict:
        """Say whether the interval lies within the claimed range, wholly outside it, or neither."""
        least = -math.inf if least is None else least
        most = math.inf if most is None else most
        if least <= self.low and self.high <= most:
            return "supported"
        return "not shown" if self.high < least or self.low > most else "inconclusive"


UNKNOWN = Estimate(math.nan, math.nan, math.nan)


def mean_of(by_seed: Floats) -> Estimate:
    """Return the mean over the seeds, with the interval that a leaderboard would give it."""
    return Estimate(*(float(part[0]) for part in mean_intervals(by_seed[np.newaxis], "claims")))


def exactly(value: float) -> Estimate:
    """Wrap a count or an extreme over all runs, which is a fact and so needs no interval."""
    return Estimate(value, value, value)


def growth_exponent(sizes: ArrayLike, table: Floats) -> Estimate:
    """Return the least-squares slope of log(mean of a row) on log(size).

    The table has a row for each size. One seed's regret may be negative, so a seed has no slope of
    its own. The interval comes instead from each seed's first-order effect on the slope of the
    means, which is known as the delta method.
    """
    means = table.mean(axis=1)
    logs = np.log(np.asarray(sizes, dtype=np.float64))
    if len(means) < 2 or means.min() <= 0:
        return UNKNOWN
    weights = (logs - logs.mean()) / (len(logs) * logs.var())
    return mean_of(weights @ np.log(means) + (weights / means) @ table)
