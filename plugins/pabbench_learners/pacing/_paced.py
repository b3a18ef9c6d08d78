"""Solves for the shadow price at which a planner would just use up its budget."""

import math
from bisect import bisect_left
from collections.abc import Callable
from functools import cache, cached_property

import numpy as np

import pabbench
from pabbench import Bid, Feedback, Floats, Planner, Setting
from pabbench_learners._parts.planner import cut_to, least_multiplier
from pabbench_learners.pacing._choice import can_wait, pass_features
from pabbench_learners.pacing._floor import (
    if_worthwhile,
    mean_payments,
    planning_terms,
    shadow_price,
)
from pabbench_learners.pacing._submitted import Submitted
from pabbench_learners.pacing._tables import long_run_tables

_REMEMBERED_VALUES = 256  # rounds
_GRID_RATIO = 1.002  # λ lies on a geometric grid, where each step multiplies 1 + α + λ by this.


class Paced(pabbench.Learner):
    """Charges `planner` the shadow price λ at which its plans would just use up the budget.

    This is steps 1 and 2 of `Pacer`. The attribute `dual` is the latest round's λ.
    """

    allows_delay = True

    dual = 0.0
    _index = 0  # This is the place of λ on its grid.
    _started = _update_at = 0  # These are the planner's first round, and the next to update λ.

    def __init__(self, setting: Setting, rng: np.random.Generator, planner: Planner) -> None:
        super().__init__(setting, rng)
        assert setting.budget is not None
        self._planner = planner
        self.allows_delay = self.allows_delay and can_wait(planner)
        self._budget = self._remaining = setting.budget
        self._values = np.zeros((_REMEMBERED_VALUES, setting.auction.demand))
        self._round = 0

    @cached_property
    def _submitted(self) -> Submitted:
        return Submitted(self.setting)

    def observe_features(self, features: Floats) -> None:
        pass_features(self._planner, features)

    def bid(self, values: Floats) -> Bid:
        self._values[(self._round + self._submitted.lag) % _REMEMBERED_VALUES] = values
        if self._round >= self._update_at:
            self._update_dual()
        auction, multiplier = self.setting.auction, self._todays_multiplier()
        self.dual = shadow_price(auction, multiplier)
        lowered, multiplier = planning_terms(auction, values, multiplier)
        available = self._submitted.available(self._remaining)
        ticks_left = auction.to_ticks(min(available, len(values)))
        try:
            plan = affordable = self._planner.plan(lowered, multiplier, ticks_left)
        except pabbench.InputError:  # The grid is too fine for planning under a cap.
            plan = self._planner.plan(lowered, multiplier, None)
            affordable = cut_to(plan, ticks_left)
        bid = if_worthwhile(auction, affordable, lowered, available)
        self._submitted.add(plan, bid)
        return bid

    def observe(self, feedback: Feedback) -> None:
        assert feedback.remaining_budget is not None
        planners_result = self._submitted.settle(feedback)
        if self._round >= self._started:  # An earlier bid was made by a planner since replaced.
            self._planner.observe(planners_result)
        self._remaining = feedback.remaining_budget
        self._round += 1

    def diagnostics(self) -> dict[str, float]:
        return {**self._planner.diagnostics(), "dual": self.dual}

    @cached_property
    def _rates(self) -> Floats:
        """The planner's win rates, as they stood when λ was last updated."""
        return self._planner.win_rates()

    def _todays_multiplier(self) -> float:
        """Return α + λ, after nudging λ towards even spending by about the size of its error.

        Where two bids tie at that λ, the nudges also make it play them in the right shares.
        """
        alpha = self.setting.auction.alpha_above_floor
        if not self._binding:
            return alpha
        overspent = self._remaining < self._budget * (1 - self._round / self.setting.rounds)
        nudge = (1 if overspent else -1) / math.sqrt(self._round + 1)
        return alpha + (self._multiplier_at(self._index + overspent) - alpha) * math.exp(nudge)

    def _multiplier_at(self, index: int) -> float:
        alpha = self.setting.auction.alpha_above_floor
        return alpha + (1 + alpha) * (_GRID_RATIO**index - 1)

    def _share_delivered(self) -> float:
        """Return the share of the wins that its rates promise that the planner should get."""
        return 1.0

    def _update_dual(self) -> None:
        """Find the largest λ on the grid at which the plans would still outrun the budget."""
        rounds = self.setting.rounds
        rounds_left = max(rounds - self._round, 1)
        # Updates are frequent at first, while the win rates move, and at the end, when an error
        # can no longer be made up.
        age = self._round - self._started
        self._update_at = self._round + min(age // 8, rounds_left // 8, math.isqrt(rounds))
        pace = self._remaining / rounds_left / self._share_delivered()
        tables = long_run_tables(self.setting.auction, self._planner)
        self._rates = tables.rates
        least = least_multiplier(self.setting.auction)
        latest = self._values[: self._round + self._submitted.lag + 1]
        values, counts = np.unique(latest, axis=0, return_counts=True)
        shares = counts / counts.sum()

        @cache
        def affordable(index: int) -> bool:
            payments = mean_payments(
                self.setting.auction, tables, values, max(self._multiplier_at(index), least)
            )
            return float(payments @ shares) <= pace

        first_affordable = _first_true(affordable, start=self._index)
        self._binding = first_affordable > 0
        self._index = max(first_affordable - 1, 0)


def _first_true(holds: Callable[[int], bool], start: int) -> int:
    """Return the least index from 0 up at which a condition holds, if it holds from there on.

    The answer is usually near `start`, so this brackets it in doubling steps and then bisects.
    """
    low, high, step = start, start + 1, 2
    while low > 0 and holds(low):
        high = low
        low = max(low - step, 0)
        step *= 2
    if holds(low):
        return 0
    while not holds(high):
        low = high
        high += step
        step *= 2
    return bisect_left(range(high), True, low + 1, key=holds)
