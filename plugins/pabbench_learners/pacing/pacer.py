"""Spreads a budget over the rounds, for any planner."""

import math
from bisect import bisect_left
from collections.abc import Callable
from functools import cache
from typing import Literal, TypeAlias

import numpy as np

import pabbench
from pabbench import Bid, Feedback, Floats, Setting
from pabbench_learners._parts.planner import Planner, cut_to, least_multiplier
from pabbench_learners.forecasting.drift import DriftOptimist
from pabbench_learners.forecasting.optimist import Optimist
from pabbench_learners.forecasting.tracker import Tracker
from pabbench_learners.literature.exp3 import Exp3
from pabbench_learners.literature.leaders import AdaHedge, FlipFlop, FollowTheLeader
from pabbench_learners.pacing._choice import PlannerChoice, planner_from
from pabbench_learners.pacing._floor import (
    if_worthwhile,
    mean_payments,
    planning_terms,
    shadow_price,
)

PlannerName: TypeAlias = Literal[
    "ftl", "adahedge", "flipflop", "tracker", "exp3", "optimist", "optimist-drift"
]
PLANNERS: dict[str, type[Planner]] = {
    "ftl": FollowTheLeader,
    "adahedge": AdaHedge,
    "flipflop": FlipFlop,
    "tracker": Tracker,
    "exp3": Exp3,
    "optimist": Optimist,
    "optimist-drift": DriftOptimist,
}

_REMEMBERED_VALUES = 256
_MOST_UNSPENT = 0.15  # of what is left; a dear spell that costs less is better waited out
_MEMORY = 0.97  # of its wins, from one round to the next
_GRID_RATIO = 1.002  # λ lies on a geometric grid: each step multiplies 1 + α + λ by this


class Paced(pabbench.Learner):
    """Makes `planner` pay the shadow price at which its plans would just use up what is left."""

    def __init__(self, setting: Setting, rng: np.random.Generator, planner: Planner) -> None:
        super().__init__(setting, rng)
        assert setting.budget is not None
        self._planner = planner
        self._budget = self._remaining = setting.budget
        self._values = np.zeros((_REMEMBERED_VALUES, setting.auction.demand))
        self._round = self._started = self._update_at = self._index = 0
        self.dual = 0.0  # λ

    def bid(self, values: Floats) -> Bid:
        self._values[self._round % _REMEMBERED_VALUES] = values
        if self._round >= self._update_at:
            self._update_dual()
        auction, multiplier = self.setting.auction, self._todays_multiplier()
        self.dual = shadow_price(auction, multiplier)
        lowered, multiplier = planning_terms(auction, values, multiplier)
        ticks_left = auction.to_ticks(min(self._remaining, len(values)))
        try:
            bid = self._planner.plan(lowered, multiplier, ticks_left)
        except pabbench.InputError:  # the grid is too fine to plan under a cap: cut the last units
            bid = cut_to(self._planner.plan(lowered, multiplier, None), ticks_left)
        return if_worthwhile(auction, bid, lowered, self._remaining)

    def observe(self, feedback: Feedback) -> None:
        assert feedback.remaining_budget is not None
        self._planner.observe(feedback)
        self._remaining = feedback.remaining_budget
        self._round += 1

    def diagnostics(self) -> dict[str, float]:
        return {**self._planner.diagnostics(), "dual": self.dual}

    def _todays_multiplier(self) -> float:
        """α + λ, with λ nudged by about its own error towards spending evenly.

        Where two policies tie at that λ, the nudges also mix them in the right shares.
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
        """How much of what its win rates promise the planner is expected to win."""
        return 1.0

    def _update_dual(self) -> None:
        """Find the largest λ on the grid at which the plans would still outrun the budget."""
        rounds = self.setting.rounds
        rounds_left = max(rounds - self._round, 1)
        # Often at first, while the win rates move, and at the end, when errors cannot be made up.
        age = self._round - self._started
        self._update_at = self._round + min(age // 8, rounds_left // 8, math.isqrt(rounds))
        pace = self._remaining / rounds_left / self._share_delivered()
        self._rates = rates = self._planner.win_rates()
        least = least_multiplier(self.setting.auction)
        values, counts = np.unique(self._values[: self._round + 1], axis=0, return_counts=True)
        shares = counts / counts.sum()

        @cache
        def affordable(index: int) -> bool:
            payments = mean_payments(
                self.setting.auction, rates, values, max(self._multiplier_at(index), least)
            )
            return float(payments @ shares) <= pace

        first_affordable = _first_true(affordable, start=self._index)
        self._binding = first_affordable > 0
        self._index = max(first_affordable - 1, 0)


def _first_true(holds: Callable[[int], bool], start: int) -> int:
    """The least index from 0 up at which a condition holds, given that it then holds for good.

    The answer is usually near `start`, so this brackets it in doubling steps, and then bisects.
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


class Pacer(Paced):
    """Paces a budget for any planner: by default ftl, or under bandit feedback optimist.

    1. Find the λ at which best responses to the planner's win rates, over the latest values, would
       just spend what is left in the rounds that are left.
    2. Have the planner bid with payments weighed by α + λ, capped at what is left.
    3. When prices rise, a planner that remembers cheaper times stops winning. So once it has won
       far less than it promised, by Page's cumulative sum, start a new one. From then on, allow for
       the share of promised wins that have lately come.

    `learner` is the planner. The Lagrangian is that of the paper's Algorithm 2, but λ is solved for
    and not stepped, and nothing is proved.

    >>> from pabbench.testing import bids_against
    >>> bids = bids_against(Pacer, [0.35] * 200, budget=20.0)
    >>> sum(bid for bid in bids if bid is not None and bid >= 4)  # ticks paid, of the 200
    200
    """

    feedback = "any"
    needs_budget = True

    def __init__(
        self,
        setting: Setting,
        rng: np.random.Generator,
        learner: PlannerName | PlannerChoice | None = None,
    ) -> None:
        choice = learner or ("ftl" if setting.feedback == "full" else "optimist")
        self._choice = PLANNERS[choice] if isinstance(choice, str) else choice
        super().__init__(setting, rng, planner_from(self._choice, setting, rng))
        self._shortfall = self._unspent = self._won_lately = self._promised_lately = 0.0

    def _share_delivered(self) -> float:
        has_been_misled = self._started > 0
        return (self._won_lately + 1) / (self._promised_lately + 1) if has_been_misled else 1.0

    def observe(self, feedback: Feedback) -> None:
        super().observe(feedback)
        if feedback.bid is None:
            return
        promised = float(self._rates[np.arange(len(feedback.bid)), feedback.bid].sum())
        self._won_lately = _MEMORY * self._won_lately + feedback.units
        self._promised_lately = _MEMORY * self._promised_lately + promised
        # Page's cumulative sum: the shortfall beyond half of what was promised.
        self._shortfall = max(self._shortfall + promised / 2 - feedback.units, 0.0)
        even_share = self._budget / self.setting.rounds
        self._unspent = self._unspent + even_share - feedback.payment if self._shortfall else 0.0
        is_significant = self._shortfall > len(feedback.bid) * math.log(self.setting.rounds + 1)
        if is_significant and self._unspent > _MOST_UNSPENT * self._remaining:
            self._planner = planner_from(self._choice, self.setting, self.rng)
            self._shortfall, self._update_at, self._started = 0.0, self._round, self._round
            self._won_lately = self._promised_lately = 0.0
