"""Carries the payments of past rounds over to the prices and values of the coming ones."""

import math
from collections import deque

import numpy as np

from pabbench import Floats, Setting, Ticks
from pabbench_learners.pacing._trend import TrendFit

_PARTS = 4  # The past and the rest of the run are each cut into this many equal parts.
_WARM_UP = 0.1  # In this share of the run so far, forecasts show learning rather than prices.


class Outlook:
    """Follows the trends in the prices and in the bidder's values.

    Append each round's `values`, `multipliers` and, where they are shown, `thresholds`. They wait
    in lists until `sum_up` is called, so that a round costs next to nothing.
    """

    def __init__(self, setting: Setting) -> None:
        self.values: list[Floats] = []
        self.multipliers: list[float] = []
        self.thresholds: list[Ticks] = []
        self._setting = setting
        self._highest_values: deque[float] = deque(maxlen=4)  # one for each of the latest sums
        self._prices = TrendFit(setting.rounds, 0.0 if setting.feedback == "full" else _WARM_UP)
        self._values, self._multipliers = TrendFit(setting.rounds), TrendFit(setting.rounds)

    def sum_up(self, coming_round: int, results: int, rates: Floats) -> None:
        """Add the waiting rounds to the trends. Without thresholds, a forecast gives the price.

        Thresholds are the better guide, since a forecast follows a slow trend only late.
        """
        self._values.add(_mean(self.values), coming_round + 1)
        self._highest_values.append(max(row.item(0) for row in self.values))
        if self.multipliers:
            self._multipliers.add(sum(self.multipliers) / len(self.multipliers), coming_round)
        if self.thresholds:
            self._prices.add(_mean(self.thresholds) / (self._setting.auction.ticks + 1), results)
        elif self._setting.feedback != "full":
            # The later units may never have been won, so their prices are little more than guesses.
            self._prices.add(1 - float(rates[0].mean()), results)
        self.values, self.multipliers, self.thresholds = [], [], []

    def mean_payments(
        self, times: Ticks, payments: Floats, multipliers: Floats, results: int
    ) -> Floats:
        """Return the mean payment of the rounds without a result, at each multiplier.

        `payments` has a row for each of the past rounds `times`, and a column for each multiplier.
        """
        # Each row of `weights` picks one part of the past, and weighs its samples by their gaps.
        parts = times * _PARTS // (times[-1] + 1)
        gaps = np.gradient(times) if len(times) > 1 else np.ones(1)
        weights = (parts == np.unique(parts)[:, np.newaxis]) * (gaps / gaps.sum())
        past = weights @ times / weights.sum(axis=1)
        coming = results + (np.arange(_PARTS) + 0.5) / _PARTS * (self._setting.rounds - results)
        # Rivals who follow the bids raise their prices as the multiplier falls. That is no trend.
        # Only thresholds can show it, since a forecast lags a real trend as the multiplier does.
        is_full = self._setting.feedback == "full"
        price_slope = self._prices.slope(opposite=self._multipliers if is_full else None)
        # These arrays are indexed by the part of the past, the coming part and the multiplier.
        dearer = np.exp(price_slope * (coming - past[:, np.newaxis]))[:, :, np.newaxis]
        room = -math.log(max(*self._highest_values, 1e-9))  # No value can rise above 1.
        worthier = np.exp(self._values.growth(past, coming, most=room))[:, :, np.newaxis]
        alike = self._alike(multipliers, dearer, worthier)
        paid_then = [
            np.interp(matched, multipliers, paid)
            for matched, paid in zip(alike, weights @ payments, strict=True)
        ]
        floor, price = self._setting.auction.floor_price, self._prices.usual
        paid_later = np.array(paid_then) * ((floor + dearer * price) / (floor + price))
        mean: Floats = paid_later.sum(axis=(0, 1)) / _PARTS
        return mean

    def _alike(self, multipliers: Floats, dearer: Floats, worthier: Floats) -> Floats:
        """Return the multipliers that won in the past what `multipliers` will win later.

        By then prices have risen by the factor `dearer`, and values by `worthier`. A bidder wins
        the same if its break-even price has kept up with the prices. Without a floor that price is
        value / multiplier, so the answer is multiplier × dearer / worthier. With a floor b it is
        (1 + b)·(value + b) / (multiplier + b) − b, by the terms of `planning_terms`.
        """
        floor, value = self._setting.auction.floor_price, self._values.usual
        weighed = np.maximum(multipliers + floor, 1e-9)
        break_even = (1 + floor) * (worthier * value + floor) / weighed - floor
        whole_price_then = np.maximum(break_even / dearer + floor, 1e-9)
        alike: Floats = (1 + floor) * (value + floor) / whole_price_then - floor
        return alike


def _mean(rows: list[Floats] | list[Ticks]) -> float:
    entries = np.concatenate(rows).tolist()  # NumPy's own mean is slower at this size.
    mean: float = sum(entries) / len(entries)
    return mean
