"""Paces a budget by a sample of forecasts, so that it spends when the market is cheap."""

import math
from bisect import bisect

import numpy as np

import pabbench
from pabbench import Bid, Feedback, Floats, Setting, Ticks
from pabbench_learners._parts.planner import has_marginals
from pabbench_learners.pacing._choice import PlannerChoice, planner_from
from pabbench_learners.pacing._floor import (
    if_worthwhile,
    mean_payments,
    planning_terms,
    shadow_price,
)
from pabbench_learners.pacing.patience import Patient

_SAMPLES = 120  # in a whole run, apart from the first rounds
_PRIOR_SHARE = 0.1  # of the budget, taken as paid just as predicted
_STEEPEST_TREND = 2.2  # in log prices, over a whole run
_STRETCHES, _CLEAR_TREND = 6, 0.8


class ForecastPacer(pabbench.Learner):
    """Sets the shadow price λ at which its past forecasts would just use up what is left.

    1. In sampled rounds, note what a best response to that round's forecast and values would pay
       at each of a grid of multipliers. A mean forecast would hide the cheap rounds.
    2. Expect the rounds left to be like all those so far. If the price level shows a clear trend,
       take the latest rounds instead, and carry the trend on to the end.
    3. Scale that by what it has really paid over what the samples predicted.
    4. Alternate between the two multipliers whose mean payments enclose the pace.

    Each bid is capped at what is left, so none is blocked. Nothing is proved about its regret.

    It is pabbench's own. `learner` is the planner, by default `patient`.

    >>> from pabbench.testing import bids_against
    >>> bids = bids_against(ForecastPacer, [0.35] * 200, budget=20.0)
    >>> sum(bid for bid in bids if bid is not None and bid >= 4)  # ticks paid, of the 200
    200
    """

    feedback = "any"
    needs_budget = True

    def __init__(
        self, setting: Setting, rng: np.random.Generator, learner: PlannerChoice | None = None
    ) -> None:
        super().__init__(setting, rng)
        assert setting.budget is not None
        self._planner = planner_from(learner or Patient, setting, rng)
        self._remaining = setting.budget
        auction = setting.auction
        # Finely spaced at first, and ending where one tick costs more than any unit is worth.
        steps = np.arange(160)
        alpha = auction.alpha_above_floor
        multipliers = (1 + alpha) * np.exp(0.035 * steps + 0.001 * steps**2) - 1
        if auction.floor:  # from 1 to 2, bids fall from the value to the floor
            multipliers = np.union1d(multipliers, np.linspace(1.01, 2, 100))
        self._multipliers = np.append(
            alpha, multipliers[1 : multipliers.searchsorted(auction.ticks) + 2]
        )
        self._times: list[int] = []
        self._log_levels: list[float] = []
        self._payments = np.zeros((_SAMPLES, len(self._multipliers)))
        self._round = self._next_sample = self._planned_at = 0
        self._owed = 0.0  # rounds at the lower of the two multipliers
        self._paid = self._predicted = _PRIOR_SHARE * setting.budget + 1e-9
        self.dual = 0.0

    def bid(self, values: Floats) -> Bid:
        if self._round >= self._next_sample:
            self._sample(values)
        if len(self._times) > self._planned_at + min(self._planned_at // 6, 8):
            self._planned_at = len(self._times)
            correction = self._paid / self._predicted
            self._rising_payments = (correction * self._expected_payments())[::-1].tolist()
        index = self._todays_index()
        self._predicted += self._latest_payments[index]
        auction, multiplier = self.setting.auction, self._multipliers.item(index)
        self.dual = shadow_price(auction, multiplier)
        lowered, multiplier = planning_terms(auction, values, multiplier)
        ticks_left = None if self._remaining >= len(values) else auction.to_ticks(self._remaining)
        bid = self._planner.plan(lowered, multiplier, ticks_left)
        return if_worthwhile(auction, bid, lowered, self._remaining)

    def observe(self, feedback: Feedback) -> None:
        assert feedback.remaining_budget is not None
        self._planner.observe(feedback)
        self._remaining = feedback.remaining_budget
        self._paid += feedback.payment
        self._round += 1

    def diagnostics(self) -> dict[str, float]:
        return {**self._planner.diagnostics(), "dual": self.dual}

    def _todays_index(self) -> int:
        pace = self._remaining / max(self.setting.rounds - self._round, 1)
        affordable = bisect(self._rising_payments, pace)
        if affordable == len(self._multipliers):
            return 0
        within, beyond = self._rising_payments[affordable - 1 : affordable + 1]
        self._owed += (pace - within) / (beyond - within)
        spends_more = self._owed >= 1
        self._owed -= spends_more
        return len(self._multipliers) - affordable - int(spends_more)

    def _sample(self, values: Floats) -> None:
        count, rates = len(self._times), self._planner.forecast(values)
        if count == len(self._payments):
            self._payments = np.vstack([self._payments, np.zeros_like(self._payments)])
        self._payments[count] = self._payments_by_multiplier(rates, values)
        self._latest_payments: list[float] = self._payments[count].tolist()
        self._times.append(self._round)
        self._log_levels.append(math.log(max(1 - rates.mean(), 0.0) + 0.02))
        # At random gaps, which no season can keep step with.
        gap = min(self._round / 16, self.setting.rounds / _SAMPLES)
        self._next_sample = self._round + 1 + int(2 * gap * self.rng.random())

    def _payments_by_multiplier(self, rates: Floats, values: Floats) -> Floats:
        auction, multipliers = self.setting.auction, self._multipliers
        # From a multiplier of 1 up no cap binds, so dearer money is the same as lower values.
        lowered = values / np.maximum(multipliers, 1.0)[:, np.newaxis]
        if auction.floor:
            terms = (planning_terms(auction, values, multiplier) for multiplier in multipliers)
            lowered = np.array([worth / max(cost, 1.0) for worth, cost in terms])
        payments = mean_payments(auction, rates, lowered, 1.0)
        if has_marginals(auction):
            for index in range(multipliers.searchsorted(1.0)):
                payments[index] = mean_payments(
                    auction, rates, values[np.newaxis], multipliers[index]
                )[0]
        payments[-1] = 0.0
        return payments

    def _expected_payments(self) -> Floats:
        """A round's mean payment from now on, at each multiplier."""
        times = np.array(self._times)
        payments = self._payments[: len(times)]
        weights = np.gradient(times) if len(times) > 1 else np.ones(1)
        slope = self._trend(times)
        if slope is None:
            mean: Floats = weights @ payments / weights.sum()
            return mean
        weights[times < times[-1] * 2 / 3] = 0.0
        latest, then = weights @ payments / weights.sum(), weights @ times / weights.sum()
        ahead = np.linspace(0.125, 0.875, 4) * (self.setting.rounds - self._round)
        factors = np.exp(slope * (self._round - then + ahead))
        # Prices higher by a factor are paid as if money cost that much more.
        multipliers = self._multipliers
        scaled = [
            factor * np.interp(factor * multipliers, multipliers, latest) for factor in factors
        ]
        expected: Floats = np.mean(scaled, axis=0)
        expected[-1] = 0.0
        return expected

    def _trend(self, times: Ticks) -> float | None:
        """The slope of the log price, if a line fits the means of equal stretches of time well."""
        if len(times) < 8 * _STRETCHES:
            return None
        stretches = times * _STRETCHES // (times[-1] + 1)
        means = np.bincount(stretches, self._log_levels) / np.maximum(np.bincount(stretches), 1)
        means -= means.mean()
        places = np.arange(_STRETCHES) - (_STRETCHES - 1) / 2
        if (places @ means) ** 2 <= _CLEAR_TREND * (places @ places) * (means @ means):
            return None
        slope = float(places @ means / (places @ places) * _STRETCHES / (times[-1] + 1))
        # One that would soon carry prices off the grid cannot last, so it is part of a cycle.
        return slope if abs(slope) * self.setting.rounds < _STEEPEST_TREND else None
