"""Learns which price wins each unit at a given level, and how noisy the level is."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from pabbench import Floats
from pabbench_learners.forecasting._level_moves import LEVELS

_LEAST_NOISE, _MOST_NOISE = 0.4, 8.0  # These are standard deviations, in levels.
_LOGISTIC_SCALE = 1 / 1.7  # Logistic noise of this scale is close to standard normal noise.
_UNIT_KNOTS, _PRICE_KNOTS, _FINE_KNOTS = 6, 9, 51
# Before these rounds, the errors of the other terms would pass for noise or for bends.
_NOISE_FROM, _BENDS_FROM = 60, 240


class Interval(NamedTuple):
    """A result, as the range from `low` to `high` in which the level plus its noise lay."""

    low: float
    high: float
    floor: float  # This is added to the likelihood, for the rounds that are outliers.
    lost_unit: int
    loser: int
    won_unit: int
    winner: int


class LevelCurve:
    """A cut point for each unit and bid, as in ordinal regression, and the size of the noise.

    A bid wins a unit if the level plus logistic noise lies below their cut point. At first the cut
    points are the bids' own positions on the scale of levels. Two bends are added to them, each
    linear between knots. A smooth one differs among the units, and so fits a kink or a rival who
    takes only the later units. A fine one is the same for all units, and fits bids on round prices.

    The bends and the log of the noise are fitted by online Gauss-Newton steps from a normal prior.
    """

    def __init__(self, positions: Floats, units: int, noise: float) -> None:
        self.cut_points, self.noise = np.tile(positions, (units, 1)), noise
        self.scale = _LOGISTIC_SCALE * self.noise
        self._positions, self._prices = positions, np.linspace(0, 1, len(positions))
        self._knots = np.linspace(0, 1, min(len(positions), _FINE_KNOTS))
        self._by_unit = _nearness(np.linspace(0, 1, units), min(units, _UNIT_KNOTS))
        self._by_knot = _nearness(self._knots, min(len(positions), _PRICE_KNOTS))
        sizes = self._by_unit.shape[1], *self._by_knot.shape[::-1]
        self._precision = _prior_precision(*sizes).copy()
        self._bends, self._noise_precision = np.zeros(len(self._precision)), 10.0
        self._round = 0

    def learn(self, intervals: list[Interval], levels: Floats) -> None:
        """Take one step, given some results and the posterior of the level in each of them."""
        self._round += len(intervals)
        if self._round < _NOISE_FROM:
            return
        columns = np.array(intervals).T
        # The first axis of these arrays is the end of the interval: the low one, then the high one.
        distances = (columns[:2, :, np.newaxis].clip(-200, 200) - np.arange(LEVELS)) / self.scale
        below = 0.5 + 0.5 * np.tanh(distances / 2)
        pulls = below * (1 - below) * (levels / (below[1] - below[0] + columns[2, :, np.newaxis]))
        pulls[0] *= -1
        self._fit_noise(-(pulls * distances).sum(axis=(0, 2)))
        if self._round >= _BENDS_FROM:
            units, bids = columns[3::2].astype(np.int64), columns[4::2].astype(np.int64)
            self._fit_bends(pulls.sum(axis=2) / self.scale, units, bids)
        self.scale = _LOGISTIC_SCALE * self.noise

    def _fit_noise(self, scores: Floats) -> None:
        """Take a step, given the derivative of each log-likelihood in the log of the noise."""
        # Early rounds were judged by a poor fit, so their precision fades.
        self._noise_precision /= 1 + len(scores) / (self._round + 20)
        self._noise_precision += scores @ scores
        step = min(max(scores.sum() / self._noise_precision, -0.3), 0.3)
        self.noise = min(max(self.noise * math.exp(step), _LEAST_NOISE), _MOST_NOISE)

    def _fit_bends(self, scores: Floats, units: np.ndarray, bids: np.ndarray) -> None:
        """Take a step, given the derivative of each log-likelihood in its two cut points."""
        fine = scores[..., np.newaxis] * _nearness(self._prices[bids], len(self._knots))
        smooth = np.einsum("eru,erp->rup", self._by_unit[units], fine @ self._by_knot)
        gradients = np.hstack([fine.sum(axis=0), smooth.reshape(len(smooth), -1)])
        self._precision += gradients.T @ gradients
        self._bends += np.linalg.solve(self._precision, gradients.sum(axis=0))
        shared, own = np.split(self._bends, [len(self._knots)])
        at_knots = shared + own.reshape(smooth.shape[1:]) @ self._by_knot.T
        bends = self._by_unit @ [np.interp(self._prices, self._knots, row) for row in at_knots]
        self.cut_points = np.maximum.accumulate(self._positions + bends, axis=1)


def _nearness(points: Floats, knots: int) -> Floats:
    """Return the weights that interpolate at some points, from even knots between 0 and 1."""
    distances = points[..., np.newaxis] * (knots - 1) - np.arange(knots)
    weights: Floats = np.maximum(1 - abs(distances), 0.0)
    return weights


@cache
def _prior_precision(unit_knots: int, price_knots: int, fine_knots: int) -> Floats:
    """Return the inverse of the prior covariance of the fine bend and the smooth one, in levels."""
    units, prices = np.linspace(0, 1, unit_knots), np.linspace(-1, 1, price_knots)
    among_units = np.exp(-abs(np.subtract.outer(units, units)) / 0.7)
    among_prices = np.exp(-abs(np.subtract.outer(prices, prices)) / 0.8)
    # All units share a wide bend. Each adds an offset, a tilt and a bend like those of near units.
    own = 1 + 1.5 * np.outer(prices, prices) + 0.6 * among_prices
    smooth = np.kron(np.ones_like(among_units), 9 * among_prices) + np.kron(among_units, own)
    precision = np.eye(fine_knots + len(smooth)) / 0.33**2
    precision[fine_knots:, fine_knots:] = np.linalg.inv(smooth)
    return precision
