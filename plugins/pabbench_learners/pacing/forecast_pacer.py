"""Paces a budget by a sample of forecasts, so that it spends when prices are low."""

from bisect import bisect
from functools import cached_property

import numpy as np

import pabbench
from pabbench import Bid, Feedback, Floats, Planner, Setting
from pabbench_learners._parts.outstanding import Outstanding
from pabbench_learners._parts.planner import has_marginals, least_multiplier
from pabbench_learners._uniform import uniform_planner
from pabbench_learners.pacing._choice import PlannerChoice, can_wait, pass_features, planner_from
from pabbench_learners.pacing._floor import (
    if_worthwhile,
    mean_payments,
    planning_terms,
    shadow_price,
)
from pabbench_learners.pacing._outlook import Outlook
from pabbench_learners.pacing._submitted import Submitted
from pabbench_learners.pacing._tables import Tables, coming_tables
from pabbench_learners.pacing.patience import Patient

_SAMPLES = 80  # About this many rounds of a run are sampled, and more at its start.
_PRIOR_SHARE = 0.1  # At first, this share of the budget counts as paid exactly as predicted.


class ForecastPacer(pabbench.Learner):
    """Sets the shadow price λ at which its past forecasts would just use up the budget.

    1. In sampled rounds, note what a best response to that round's forecast and values would pay,
       at each multiplier on a grid. A mean forecast would hide the cheap rounds.
    2. Expect the remaining rounds to be like all the rounds so far, but for the trends in the
       prices and in its own values. Each trend is shrunk by its own standard error.
    3. Scale the expected payments by the ratio of real payments to predicted ones so far.
    4. Find the two neighbouring multipliers whose expected payments enclose an even share of the
       remaining budget, and alternate between them.

    Each bid is capped at the remaining budget, less what is set aside for outstanding bids, so none
    is blocked. It is pabbench's own, and nothing is proved about its regret.

    Parameters
    ----------
    learner
        The planner to pace, by default `Patient`, or under a uniform price the planner of `Auto`.
        Give its class or an instance, or in a suite its registered name.

    Examples
    --------
    >>> from pabbench.testing import bids_against
    >>> bids = bids_against(ForecastPacer, [0.35] * 200, budget=20.0)
    >>> sum(bid for bid in bids if bid is not None and bid >= 4)  # ticks paid, of the 200
    200
    """

    feedback = "any"
    needs_budget = True
    allows_delay = True
    payments = pabbench.PAYMENT_RULES

    _next_plan = 0.0  # The expected payments are worked out again at the first sample from here on.
    _unplayed = 0

    def __init__(
        self,
        setting: Setting,
        rng: np.random.Generator,
        learner: PlannerChoice | Planner | None = None,
    ) -> None:
        super().__init__(setting, rng)
        assert setting.budget is not None
        usual = Patient if setting.auction.payment == "as-bid" else uniform_planner(setting)
        self._planner = planner_from(learner or usual, setting, rng)
        self.allows_delay = self.allows_delay and can_wait(self._planner)
        self._remaining = setting.budget
        auction = setting.auction
        # The multipliers are close together at first, and end where one tick costs more than any
        # unit is worth.
        steps = np.arange(160)
        alpha = auction.alpha_above_floor
        multipliers = (1 + alpha) * np.exp(0.035 * steps + 0.001 * steps**2) - 1
        if auction.floor:  # Between the multipliers 1 and 2, bids fall from the value to the floor.
            multipliers = np.union1d(multipliers, np.linspace(1.01, 2, 100))
        multipliers = multipliers[1 : multipliers.searchsorted(auction.ticks) + 2]
        # Multipliers below α are never played. They stand for higher values or lower prices later.
        unplayed = alpha * np.geomspace(0.4, 0.95, 12 if alpha else 0)
        self._multipliers = np.concatenate([unplayed, [alpha], multipliers])
        self._unplayed = len(unplayed)
        self._times: list[int] = []
        self._payments = np.zeros((_SAMPLES, len(self._multipliers)))
        self._round = self._next_sample = 0
        self._owed = 0.0  # This many rounds are still due at the lower of the two multipliers.
        self._paid = self._predicted = _PRIOR_SHARE * setting.budget + 1e-9
        self.dual = 0.0

    @cached_property
    def _predicted_payments(self) -> Outstanding[float]:
        return Outstanding(self.setting.delay)

    @cached_property
    def _submitted(self) -> Submitted:
        return Submitted(self.setting)

    @cached_property
    def _outlook(self) -> Outlook:
        return Outlook(self.setting)

    def observe_features(self, features: Floats) -> None:
        pass_features(self._planner, features)

    def bid(self, values: Floats) -> Bid:
        coming_round = self._round + self._submitted.lag
        self._outlook.values.append(values)
        if coming_round >= self._next_sample:
            self._sample(values, coming_round)
            if coming_round >= self._next_plan:
                self._plan_payments(coming_round)
        index = self._todays_index()
        self._predicted_payments.add(self._latest_payments[index])
        auction, multiplier = self.setting.auction, self._multipliers.item(index)
        self._outlook.multipliers.append(multiplier)
        self.dual = shadow_price(auction, multiplier)
        lowered, multiplier = planning_terms(auction, values, multiplier)
        available = self._submitted.available(self._remaining)
        ticks_left = None if available >= len(values) else auction.to_ticks(available)
        plan = self._planner.plan(lowered, multiplier, ticks_left)
        bid = if_worthwhile(auction, plan, lowered, available)
        self._submitted.add(plan, bid)
        return bid

    def observe(self, feedback: Feedback) -> None:
        assert feedback.remaining_budget is not None
        self._planner.observe(self._submitted.settle(feedback))
        if feedback.thresholds is not None:
            self._outlook.thresholds.append(feedback.thresholds)
        self._remaining = feedback.remaining_budget
        self._paid += feedback.payment
        self._predicted += self._predicted_payments.settle() or 0.0
        self._round += 1

    def diagnostics(self) -> dict[str, float]:
        return {**self._planner.diagnostics(), "dual": self.dual}

    def _todays_index(self) -> int:
        """Return the index of this round's multiplier, as step 4 describes."""
        pace = self._remaining / max(self.setting.rounds - self._round, 1)
        affordable = bisect(self._rising_payments, pace)
        if affordable >= len(self._multipliers) - self._unplayed:
            return self._unplayed
        within, beyond = self._rising_payments[affordable - 1 : affordable + 1]
        self._owed += (pace - within) / (beyond - within)
        spends_more = self._owed >= 1
        self._owed -= spends_more
        return len(self._multipliers) - affordable - int(spends_more)

    def _sample(self, values: Floats, coming_round: int) -> None:
        """Record this round's payment at each multiplier, and bring the trends up to date."""
        count, tables = len(self._times), coming_tables(self.setting.auction, self._planner, values)
        if count == len(self._payments):
            self._payments = np.vstack([self._payments, np.zeros_like(self._payments)])
        self._payments[count] = self._payments_by_multiplier(tables, values)
        self._latest_payments: list[float] = self._payments[count].tolist()
        self._times.append(coming_round)
        self._outlook.sum_up(coming_round, self._round, tables.rates)
        # The gaps are random, so that no season can keep step with them.
        gap = min(coming_round / 16, self.setting.rounds / _SAMPLES)
        self._next_sample = coming_round + 1 + int(2 * gap * self.rng.random())

    def _plan_payments(self, coming_round: int) -> None:
        """Work out the mean payment of a round from now on at each multiplier: steps 2 and 3."""
        times = np.array(self._times)
        expected = self._outlook.mean_payments(
            times, self._payments[: len(times)], self._multipliers, self._round
        )
        expected[-1] = 0.0
        self._rising_payments = (self._paid / self._predicted * expected)[::-1].tolist()
        self._next_plan = coming_round + min(coming_round / 6, self.setting.rounds / 15)

    def _payments_by_multiplier(self, tables: Tables, values: Floats) -> Floats:
        auction, multipliers = self.setting.auction, self._multipliers
        # At a multiplier of 1 or more no best response overbids, so raising the multiplier is the
        # same as lowering the values. One call then covers all of those multipliers.
        lowered = values / np.maximum(multipliers, 1.0)[:, np.newaxis]
        if auction.floor:
            terms = (planning_terms(auction, values, multiplier) for multiplier in multipliers)
            lowered = np.array([worth / max(cost, 1.0) for worth, cost in terms])
        payments = mean_payments(auction, tables, lowered, 1.0)
        if has_marginals(auction):
            for index in range(self._unplayed, multipliers.searchsorted(1.0)):
                payments[index] = mean_payments(
                    auction, tables, values[np.newaxis], multipliers[index]
                )[0]
        if self._unplayed:
            alpha = multipliers.item(self._unplayed)
            raised = np.minimum(values * (alpha / multipliers[: self._unplayed, np.newaxis]), 1.0)
            weight = max(alpha, least_multiplier(auction))
            payments[: self._unplayed] = mean_payments(auction, tables, raised, weight)
        payments[-1] = 0.0
        return payments
