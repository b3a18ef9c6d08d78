"""Holds limits on the bids where that keeps the rivals' prices down."""

import math
from typing import NamedTuple

import numpy as np

import pabbench
from pabbench import Feedback, Floats, Planner, Setting, Ticks
from pabbench_learners._parts.outstanding import Outstanding
from pabbench_learners._parts.planner import gain_of, log_bid_count
from pabbench_learners.auto._influence import RegretGuard
from pabbench_learners.auto._limits import Limits, LimitSearch
from pabbench_learners.auto._trials import Trials


class _Round(NamedTuple):
    plan: Ticks
    values: Floats
    limits: Limits | None


class Holding(pabbench.Learner):
    """Tries whether the plans earn more in the long run if they are held within limits.

    A best response ignores what a bid does to later prices. So now and then `Trials` proposes some
    limits, and `LimitSearch` improves on them until they have lost a small stake. With full
    feedback, `RegretGuard` bounds what the limits can cost against oblivious rivals.
    """

    feedback = "any"
    allows_delay = True

    def __init__(self, setting: Setting, rng: np.random.Generator, planner: Planner) -> None:
        super().__init__(setting, rng)
        self._planner = planner
        auction, rounds = setting.auction, setting.rounds
        allowance = 8 * auction.demand * math.sqrt(rounds * log_bid_count(auction))
        self._guard = RegretGuard(allowance, rounds, rng)
        self._outstanding: Outstanding[_Round] = Outstanding(setting.delay)
        self._trials = Trials(setting)
        self._search: LimitSearch | None = None

    @property
    def _limits(self) -> Limits | None:
        if self._search and not self._search.is_paused and self._guard.allows_limits:
            return self._search.limits
        return None

    def observe_features(self, features: Floats) -> None:
        self._planner.observe_features(features)

    def bid(self, values: Floats) -> Ticks:
        plan, limits = self._planner.bid(values), self._limits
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
            self._search = self._trials.add(feedback)

    def diagnostics(self) -> dict[str, float]:
        cap = self._limits.cap / self.setting.auction.ticks if self._limits else 1.0
        return {**self._planner.diagnostics(), "cap": cap}

    def _score(self, search: LimitSearch, played: _Round, feedback: Feedback) -> None:
        if feedback.thresholds is not None:
            assert feedback.bid is not None
            auction, thresholds = self.setting.auction, feedback.thresholds.tolist()
            terms = played.values.tolist(), auction.alpha_above_floor / auction.ticks, thresholds
            cost = gain_of(played.plan.tolist(), *terms) - gain_of(feedback.bid.tolist(), *terms)
            self._guard.add(cost, price=sum(thresholds))
        if not self._guard.is_testing:
            search.add(played.limits, feedback.utility / self._trials.usual_gain)
        if search.has_failed or self._trials.is_refuted_by(feedback):
            self._trials.end(search)
            self._search = None
