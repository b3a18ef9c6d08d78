"""Forecasts the win rates from what followed the most similar stretches of the past."""

import math

import numpy as np

from pabbench import Auction, Floats, Ticks, dag

_HISTORY = 1024  # rounds
_LEAST_DISTANCE = 0.25  # Levels that are half a tick apart are as good as equal.
# In the distance between two stretches, each round counts this much less than the round after it.
DECAYS = (0.3, 0.93)
# An analogue's weight is its distance to minus this power. Long stretches differ less by chance.
_SHARPNESS = (2, 4)


class Analogues:
    """Makes a forecast for each of `DECAYS`, by Lorenz's method of analogues.

    1. For each lag, keep the distance between the latest levels and those that lag earlier. It is a
       discounted sum of squared differences, and a level is a round's mean threshold.
    2. Take the √t lags with the least distance, and weigh the nearest most.
    3. Expect the thresholds that came those lags before the coming round.

    The method assumes no model. Short stretches find any rule by which a price follows from the
    last few. Long stretches find seasons, and stop matching as soon as the pattern changes.
    """

    def __init__(self, auction: Auction) -> None:
        # The history is written backwards, so that it reads in the order of the lags.
        self._levels = np.zeros(2 * _HISTORY)
        self._thresholds = np.zeros((2 * _HISTORY, auction.demand), np.int64)
        self._latest, self._count = 2 * _HISTORY, 0
        # Column i is for a lag of i + 1. A new lag starts as if it missed by a third of the grid.
        self._distances = np.full((len(DECAYS), _HISTORY), (auction.ticks / 3) ** 2)

    def add(self, thresholds: Ticks) -> None:
        if self._latest == 0:
            self._levels[_HISTORY:] = self._levels[:_HISTORY]
            self._thresholds[_HISTORY:] = self._thresholds[:_HISTORY]
            self._latest = _HISTORY
        level, count = sum(thresholds.tolist()) / len(thresholds), self._count
        squares = self._levels[self._latest : self._latest + count] - level
        squares *= squares
        for decay, distances in zip(DECAYS, self._distances[:, :count], strict=True):
            distances *= decay
            distances += squares
        self._latest, self._count = self._latest - 1, min(count + 1, _HISTORY)
        self._levels[self._latest], self._thresholds[self._latest] = level, thresholds

    def add_forecast(self, table: Floats, index: int, outstanding: int, weight: float) -> None:
        """Add `weight` times a forecast to `table`, for the round after the `outstanding` ones."""
        # A shorter lag would point to a round whose result is not yet in.
        distances = self._distances[index, outstanding : self._count] + _LEAST_DISTANCE
        if lags := len(distances):
            thresholds = self._thresholds[self._latest : self._latest + lags]
            dag.add_nearest(
                table, distances, thresholds, math.isqrt(lags), _SHARPNESS[index], weight
            )
