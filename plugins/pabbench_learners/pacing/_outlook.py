"""Carries the payments of past rounds over to the prices and values of the coming ones."""

import numpy as np

from pabbench import Floats, Setting, Ticks
from pabbench_learners.pacing._trend import Trend

_PARTS = 4  # The past and the rest of the run are each cut into this many equal parts.
_WARM_UP = 0.1  # In this share of the run so far, forecasts show learning rather than prices.


class Outlook:
    """Follows the trends in the prices and in the bidder's values.

    Append each round's `values` and, where they are shown, its `thresholds`. They wait in those
    lists until `sum_up` is called, so that a round costs next to nothing.
    """

    def __init__(self, setting: Setting) -> None:
        self.values: list[Floats] = []
        self.thresholds: list[Ticks] = []
        self._setting = setting
        self._prices = Trend(setting.rounds, 0.0 if setting.feedback == "full" else _WARM_UP)
        self._values = Trend(setting.rounds)

    def sum_up(self, coming_round: int, results: int, rates: Floats) -> None:
        """Add the waiting rounds to the trends. Without thresholds, a forecast gives the price.

        Thresholds are the better guide, since a forecast follows a slow trend only late.
        """
        self._values.add(float(np.array(self.values).mean()), coming_round + 1)
        if self.thresholds:
            mean_threshold = float(np.array(self.thresholds).mean())
            self._prices.add(mean_threshold / (self._setting.auction.ticks + 1), results)
        elif self._setting.feedback != "full":
            self._prices.add(1 - float(rates.mean()), results)
        self.values, self.thresholds = [], []

    def mean_payments(
        self, times: Ticks, payments: Floats, multipliers: Floats, results: int
    ) -> Floats:
        """Return the mean payment of the rounds without a result, at each multiplier.

        `payments` has a row for each of the past rounds `times`, and a column for each multiplier.
        """
        weights = np.gradient(times) if len(times) > 1 else np.ones(1)
        parts = times * _PARTS // (times[-1] + 1)
        coming = results + (np.arange(_PARTS) + 0.5) / _PARTS * (self._setting.rounds - results)
        price_slope, value_slope = self._prices.slope(), self._values.slope()
        floor, price = self._setting.auction.floor_price, self._prices.usual
        total = np.zeros(len(multipliers))
        for part in set(parts.tolist()):
            within = weights * (parts == part)
            ahead = coming[:, np.newaxis] - within @ times / within.sum()
            dearer, worthier = np.exp(price_slope * ahead), np.exp(value_slope * ahead)
            alike = self._alike(multipliers, dearer, worthier)
            paid_then = np.interp(alike, multipliers, within @ payments)
            total += (paid_then * (floor + dearer * price) / (floor + price)).mean(axis=0)
        mean: Floats = total / weights.sum()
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
