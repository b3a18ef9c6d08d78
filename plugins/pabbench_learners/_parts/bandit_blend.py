"""`auto`'s planner under bandit feedback."""

import math

import numpy as np

from pabbench import Feedback, Floats, Setting, Ticks
from pabbench_learners.forecasting.drift import FallbackOptimist
from pabbench_learners.forecasting.levels import LevelFilter

_FILTER_ALONE_UNTIL = 400  # rounds
_LOOK_EVERY, _LOOKS_REMEMBERED = 7, 64
_STEADY_BATCH, _LARGEST_BATCH = 24, 1024  # rounds
_STEADY_MOVEMENT = 0.25  # the variance of the predicted price, as a share of the noise's


class FilterOrOptimist(FallbackOptimist):
    """Plays the level filter while the market moves, and the optimist while it is steady.

    The filter learns fast but assumes a shape of prices; the optimist assumes none. Both learn from
    every round. The market counts as steady while the filter's predictions vary by less than half
    the deviation of the noise.
    """

    def __init__(self, setting: Setting, rng: np.random.Generator) -> None:
        super().__init__(setting, rng)
        self._filter = LevelFilter(setting, rng)
        self._looks, self._next_look = 0, _FILTER_ALONE_UNTIL // 4
        self._mean_price = self._movement = 0.0
        self.is_steady = False
        self._tested_at = 0
        self._new_bids: list[Ticks] = []
        self._new_units: list[int] = []

    @property
    def _plays_filter(self) -> bool:
        return not (self.is_steady or self.has_handed_over)

    def plan(self, values: Floats, price: float, max_spend: int | None) -> Ticks:
        bid = super().plan(values, price, max_spend)
        if self.probing or not self._plays_filter:
            self._filter.see(values)  # it did not plan this round, but will learn from it
        if self.round >= self._next_look:
            self._look()
        return bid

    def usual_bid(self, values: Floats, price: float, max_spend: int | None) -> Ticks:
        if self.is_steady:
            return super().usual_bid(values, price, max_spend)
        return self._filter.plan(values, price, max_spend)

    def probe_chance(self, price: float) -> float:
        if self.round < _FILTER_ALONE_UNTIL:  # a short run cannot repay a probe
            return 0.0
        if self.is_steady or self._test.suspect is not None:
            return super().probe_chance(price)
        # The filter explores by itself, so these only watch for rivals who anticipate it.
        return math.sqrt(min(price / 2, 0.25) / self.round)

    def forecast(self, values: Floats) -> Floats:
        return super().win_rates() if self.has_handed_over else self._filter.forecast(values)

    def win_rates(self) -> Floats:
        return self._filter.win_rates() if self._plays_filter else super().win_rates()

    def count(self, feedback: Feedback) -> None:
        """The optimist is slow, so it takes its rounds in batches, and only while it plays."""
        if feedback.bid is not None:
            self._new_bids.append(feedback.bid)
            self._new_units.append(feedback.units)
        if len(self._new_bids) > (
            min(self.round // 100, _STEADY_BATCH) if self.is_steady else _LARGEST_BATCH
        ):
            self._count_batch()

    def _count_batch(self) -> None:
        bids, units = np.array(self._new_bids), np.arange(self.setting.auction.demand)
        cells = bids + len(self.prices) * units
        won = cells[units < np.array(self._new_units)[:, np.newaxis]]
        for counts, tried in zip(self.counts.reshape(2, -1), (cells.ravel(), won), strict=True):
            counts += np.bincount(tried, minlength=len(counts))
        self.age += len(bids)
        self._new_bids, self._new_units = [], []
        if self.age >= self._tested_at + _STEADY_BATCH:
            self.test_for_change()
            self._tested_at = self.age
        if (self.counts[0].ravel() > self._revise_at).any():
            self.revise()

    def observe(self, feedback: Feedback) -> None:
        super().observe(feedback)
        self._filter.observe(feedback)

    def _look(self) -> None:
        # At random gaps, which no season can keep step with.
        self._next_look = self.round + int(self.rng.geometric(1 / _LOOK_EVERY))
        self._looks += 1
        price, noise = self._filter.prediction()
        step = max(2 / (self._looks + 1), 1 / _LOOKS_REMEMBERED)  # the first are the worst
        news = price - self._mean_price
        self._mean_price += step * news
        self._movement = (1 - step) * (self._movement + step * news**2)
        is_calm = self._movement < _STEADY_MOVEMENT * noise
        was_steady, self.is_steady = self.is_steady, is_calm and self.round >= _FILTER_ALONE_UNTIL
        if self.is_steady and not was_steady and self._new_bids:
            self._count_batch()
