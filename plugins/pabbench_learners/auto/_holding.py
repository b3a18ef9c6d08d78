"""Holds limits on the bids where that keeps the rivals' prices down."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

import pabbench
from pabbench import Feedback, Floats, Planner, Setting, Ticks
from pabbench_learners._parts.outstanding import Outstanding
from pabbench_learners._parts.planner import gain_of, log_bid_count
from pabbench_learners.auto._influence import (
    RegretGuard,
    prices_follow_bids,
    rivals_sometimes_give_way,
)
from pabbench_learners.auto._limits import Limits, LimitSearch, step_below

_LEAST_ROUNDS = 500  # A shorter run could not repay a trial.
_STAKE = 0.13  # The trial of a cap may lose the usual gain of this many rounds, times √T.
_TOP_STAKE = 2.5  # The trial of a high top bid may lose that of this many rounds.
_FIRST_TRIAL = {"full": 48, "bandit": 128}  # The plans need this many rounds to settle.
_RECENT = 32  # The usual gain and price are means over this many rounds.


class _Round(NamedTuple):
    plan: Ticks
    values: Floats
    limits: Limits | None


class Holding(pabbench.Learner):
    """Tries whether the plans earn more in the long run if they are held within limits.

    A best response ignores what a bid does to later prices. So there are two kinds of trial:

    - A cap below the usual price pays if the rivals follow the bidder's prices down.
    - A high top bid with a low cap on the others pays if the rivals give way to a high bid.

    `LimitSearch` takes each trial from there, and ends it once it has lost a small stake. With full
    feedback a trial starts only if the prices so far show a sign that it could pay.
    """

    feedback = "any"
    allows_delay = True

    def __init__(self, setting: Setting, rng: np.random.Generator, planner: Planner) -> None:
        super().__init__(setting, rng)
        self._planner = planner
        self._stake = _STAKE * math.sqrt(setting.rounds)
        auction, rounds = setting.auction, setting.rounds
        allowance = 8 * auction.demand * math.sqrt(rounds * log_bid_count(auction))
        self._guard = RegretGuard(allowance, rounds, rng)
        self._outstanding: Outstanding[_Round] = Outstanding(setting.delay)
        self._search: LimitSearch | None = None
        self._has_tried_top = False
        self._usual_gain = 0.0
        # Only the rounds outside trials are kept and counted here.
        self._results: deque[Feedback] = deque(maxlen=256)
        self._free_rounds = 0
        # A late result would let a trial lose far more than its stake.
        can_try = rounds >= _LEAST_ROUNDS and setting.delay < self._stake
        self._next_trial = _FIRST_TRIAL[setting.feedback] if can_try else rounds

    def observe_features(self, features: Floats) -> None:
        self._planner.observe_features(features)

    def bid(self, values: Floats) -> Ticks:
        plan = self._planner.bid(values)
        limits = self._search.limits if self._search and self._guard.allows_limits else None
        self._outstanding.add(_Round(plan, values, limits))
        return limits.applied(plan, values, self.setting.auction) if limits else plan

    def observe(self, feedback: Feedback) -> None:
        self._planner.observe(feedback)
        played = self._outstanding.settle()
        if not played or feedback.bid is None:
            return
        if self._search:
            self._score(self._search, played, feedback)
        elif not played.limits:
            self._results.append(feedback)
            self._free_rounds += 1
            if self._next_trial <= self._free_rounds < self.setting.rounds / 2:
                self._search = self._new_trial()
                if not self._search:
                    self._next_trial = 2 * self._free_rounds

    def diagnostics(self) -> dict[str, float]:
        cap = self._search.limits.cap / self.setting.auction.ticks if self._search else 1.0
        return {**self._planner.diagnostics(), "cap": cap}

    def _new_trial(self) -> LimitSearch | None:
        auction, recent = self.setting.auction, list(self._results)[-_RECENT:]
        self._usual_gain = sum(result.utility for result in recent) / _RECENT
        units = sum(result.units for result in recent)
        paid = sum(result.payment for result in recent) - auction.floor_price * units
        if not 0 < self._usual_gain < 3 * auction.alpha * paid / _RECENT:
            return None  # There is nothing to compare with, or lower prices would add little.
        price, is_blind = auction.ticks * paid / units, self.setting.feedback != "full"
        low = int(0.6 * price)
        if not self._has_tried_top and (is_blind or rivals_sometimes_give_way(self._results, low)):
            self._has_tried_top = True
            return LimitSearch(Limits(low, auction.demand, auction.ticks), auction, _TOP_STAKE)
        if is_blind or prices_follow_bids(self._results):
            stake = self._stake if is_blind else 1.5 * self._stake  # A sign warrants more.
            return LimitSearch(Limits(step_below(price), auction.demand), auction, stake)
        return None

    def _score(self, search: LimitSearch, played: _Round, feedback: Feedback) -> None:
        if feedback.thresholds is not None:
            assert feedback.bid is not None
            auction, thresholds = self.setting.auction, feedback.thresholds.tolist()
            terms = played.values.tolist(), auction.alpha_above_floor / auction.ticks, thresholds
            cost = gain_of(played.plan.tolist(), *terms) - gain_of(feedback.bid.tolist(), *terms)
            self._guard.add(cost, price=sum(thresholds))
        if played.limits and not self._guard.is_testing:
            search.add(played.limits, feedback.utility / self._usual_gain)
        if search.has_failed:
            self._search = None
            if not search.limits.top:  # After a top bid, the cap has its turn at once.
                has_sign = search.batches or self.setting.feedback == "full"
                self._next_trial = self._free_rounds * (3 if has_sign else 16)
