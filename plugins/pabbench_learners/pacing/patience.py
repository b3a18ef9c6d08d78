"""A wrapper that bids less where winning drives the rivals' prices up."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pabbench import Feedback, Floats, Planner, Setting, Ticks
from pabbench_learners._parts.closings import Closings
from pabbench_learners._parts.impact import BLOCK, CoinTest, ImpactFit
from pabbench_learners._parts.outstanding import Outstanding
from pabbench_learners._parts.planner import best_response, gain_of, log_bid_count
from pabbench_learners.forecasting.ensemble import Ensemble
from pabbench_learners.forecasting.levels import LevelFilter
from pabbench_learners.pacing._choice import PlannerChoice, can_wait, pass_features, planner_from

_DITHER = 0.2  # A coin raises or lowers the tax by this share.


class _UntaxedPlan(NamedTuple):
    """The planner's own bid in a round in which a taxed bid was played instead, and its terms."""

    bid: Ticks
    values: Floats
    multiplier: float


class Patient(Planner):
    """Takes a tax off every value, for what winning a unit will cost in higher prices later.

    1. Regress the log price on running means of the share of its demand that it has won.
    2. If one of those means explains much of the price, with a slope κ above 0, then winning one
       more unit in every round raises all payments by the share κ / demand. Set the tax to that
       share of a round's mean payment.
    3. Bid for the values less the tax. Under bandit feedback the planner makes that bid. Under
       full feedback the bid is a best response to the planner's forecast, while the planner goes
       on planning for the true values, and is told what its own bids would have won.

    Oblivious rivals may seem to react by chance. The tax then lowers the bidder's wins but not the
    rivals' prices, which takes κ back to 0.

    With full feedback there is a further safeguard, by which `Patient` keeps the regret bound of
    its planner. It adds up how much less it has earned than the planner's own bids would have, and
    drops the tax when that passes an allowance of the order of the regret of `Hedge`. Only an
    experiment can lift this limit: every 8 closings a coin toss raises or lowers the tax a little,
    and prices must clearly fall after the raises and rise after the cuts. Oblivious rivals pass
    that test with chance 1/T (Hoeffding's inequality).

    It is pabbench's own.

    Parameters
    ----------
    learner
        The planner to wrap, by default `Ensemble`, or `LevelFilter` under bandit feedback. Give
        its class or an instance, or in a suite its registered name.

    Examples
    --------
    >>> from pabbench.testing import bids_against
    >>> bids_against(Patient, [0.35] * 300)[-5:]
    [4, 4, 4, 4, 4]
    """

    feedback = "any"
    allows_delay = True

    _block_start: int | None = None  # This is the number of results before the present block.

    def __init__(
        self,
        setting: Setting,
        rng: np.random.Generator,
        learner: PlannerChoice | Planner | None = None,
    ) -> None:
        super().__init__(setting, rng)
        usual = Ensemble if setting.feedback == "full" else LevelFilter
        self._planner = planner_from(learner or usual, setting, rng)
        self.allows_delay = self.allows_delay and can_wait(self._planner)
        self._fit = ImpactFit()
        self._coins = CoinTest(setting.rounds) if setting.feedback == "full" else None
        auction = setting.auction
        self._allowance = auction.demand * math.sqrt(setting.rounds * log_bid_count(auction))
        self.tax = self._payment = self._block_price = 0.0
        self._round = self._block_start = self._block_units = 0
        self._dither = 0.0

    @cached_property
    def _outstanding(self) -> Outstanding[_UntaxedPlan | None]:
        return Outstanding(self.setting.delay)

    @cached_property
    def _closings(self) -> Closings:
        return Closings(self.setting.delay, self._round)

    def observe_features(self, features: Floats) -> None:
        pass_features(self._planner, features)

    def plan(self, values: Floats, price: float, max_spend: int | None) -> Ticks:
        self._values = values
        self._closings.add_plan()
        taxed = self._taxed(values, price) if self.tax else values
        if not (self.tax and self._coins):
            bid, untaxed = self._planner.plan(taxed, price, max_spend), None
        else:
            bid = best_response(self._planner.forecast(taxed), taxed, price, max_spend)
            untaxed = _UntaxedPlan(self._planner.plan(values, price, max_spend), values, price)
        self._outstanding.add(untaxed)
        return bid

    def _taxed(self, values: Floats, multiplier: float) -> Floats:
        # Higher prices matter less as the last round nears.
        rounds_left = max(self.setting.rounds - self._round - self._outstanding.lag - 1, 0)
        felt = 1 - math.exp(-rounds_left / self._fit.memory)
        return np.maximum(values - felt * multiplier * self.tax * (1 + self._dither), 0.0)

    def forecast(self, values: Floats) -> Floats:
        return self._planner.forecast(values)

    def win_rates(self) -> Floats:
        return self._planner.win_rates()

    def observe(self, feedback: Feedback) -> None:
        starts_closing = self._closings.add_result()
        untaxed = self._outstanding.settle()
        self._round += 1
        self._block_units += feedback.units
        paid = max(feedback.payment - self.setting.auction.floor_price * feedback.units, 0.0)
        self._payment += (paid - self._payment) / min(self._round, 64)
        if feedback.thresholds is not None:
            self._block_price += sum(feedback.thresholds.tolist())
            if untaxed and feedback.bid is not None:
                self._count_cost_of_tax(untaxed, feedback.bid, feedback.thresholds)
                feedback = self._result_of_untaxed_bid(untaxed, feedback)
        self._planner.observe(feedback)
        if starts_closing and self._closings.count % BLOCK == 0:
            self._end_block()

    def diagnostics(self) -> dict[str, float]:
        return {**self._planner.diagnostics(), "tax": self.tax}

    def _count_cost_of_tax(self, untaxed: _UntaxedPlan, bid: Ticks, thresholds: Ticks) -> None:
        """Take from the allowance how much less the bid earned than the planner's would have."""
        tick_cost = untaxed.multiplier / self.setting.auction.ticks
        terms = untaxed.values.tolist(), tick_cost, thresholds.tolist()
        self._allowance -= gain_of(untaxed.bid.tolist(), *terms)
        self._allowance += gain_of(bid.tolist(), *terms)

    def _result_of_untaxed_bid(self, untaxed: _UntaxedPlan, feedback: Feedback) -> Feedback:
        """Return the feedback that the planner would have had, if its own bid had been played."""
        assert feedback.thresholds is not None
        auction, bid = self.setting.auction, untaxed.bid
        units = int(np.count_nonzero(bid >= feedback.thresholds))
        payment = (sum(bid[:units].tolist()) + auction.floor * units) / auction.ticks
        worth = sum(untaxed.values[:units].tolist()) + auction.floor_price * units
        utility = worth - auction.alpha * payment
        cutoff = None
        if feedback.rivals is not None:
            accepted = feedback.rivals[: auction.units - units], bid[:units] / auction.ticks
            cutoff = float(np.concatenate(accepted).min())
        return feedback._replace(
            bid=bid, units=units, payment=payment, utility=utility, cutoff=cutoff
        )

    def _end_block(self) -> None:
        """Add the last block of rounds to the regression, and set the next block's tax."""
        auction = self.setting.auction
        rounds = BLOCK if self._block_start is None else self._round - self._block_start
        self._block_start, units = self._round, rounds * auction.demand
        if self._coins:
            price = self._block_price / (units * (auction.ticks + 1))
        else:
            price = 1 - float(self._planner.forecast(self._values).mean())
        log_price = math.log(max(price, 0.0) + 0.02)
        impact = self._fit.add(self._block_units / units, log_price)
        self._block_units, self._block_price = 0, 0.0
        self.tax = impact * self._payment / auction.demand
        if self._coins:
            self._coins.add(self._dither / _DITHER, log_price)
            if self._allowance < 0 and not self._coins.is_passed:
                self.tax = 0.0
            tossing = self.tax and not self._coins.is_passed
            self._dither = math.copysign(_DITHER, self.rng.random() - 0.5) if tossing else 0.0
