"""The team of planners that `auto` plays under full feedback."""

import math
from functools import cached_property

import numpy as np

from pabbench import Feedback, Floats, Planner, Setting, Ticks, dag
from pabbench_learners._parts.experts import ExpertWeights, FlipFlopRate
from pabbench_learners._parts.outstanding import Outstanding
from pabbench_learners._parts.planner import (
    RULED_OUT,
    best_scoring,
    cut_to,
    earnings,
    has_marginals,
    log_bid_count,
    within_values,
)
from pabbench_learners.forecasting.ensemble import Ensemble

_SHORT_RUN = 400  # In a run of up to this many rounds, every round is scored.
_LEAST_SCORED = 0.1  # In a longer run, the share of scored rounds falls to this.


class FullFeedbackTeam(Planner):
    """Chooses among three bids by what each has earned so far.

    1. Take the bid of `Ensemble`, and the two bids of `HindsightBids`.
    2. Play one of the three at random, in proportion to their weights.
    3. Update the weights by FlipFlop. In a long run, a random sample of the rounds is enough.

    FlipFlop loses O(M·√T) to the best of the three, and the third has the regret bound of
    Theorem 3.2. So the team keeps that bound, although nothing is proved about the ensemble.
    """

    allows_delay = True

    def __init__(self, setting: Setting, rng: np.random.Generator) -> None:
        super().__init__(setting, rng)
        self._ensemble = Ensemble(setting, rng)
        self._hindsight = HindsightBids(setting, rng)
        # Over a few rounds a lead is mostly noise, so the ensemble is given a head start.
        head_start = setting.auction.demand * math.log(setting.rounds + 1)
        self._bidders = ExpertWeights([head_start, 0.0, 0.0], FlipFlopRate)
        self._round = 0

    @cached_property
    def _outstanding(self) -> Outstanding[tuple[Ticks, ...]]:
        """The three bids of each outstanding round, or none where the round is not scored."""
        return Outstanding(self.setting.delay)

    def observe_features(self, features: Floats) -> None:
        self._ensemble.observe_features(features)

    def plan(self, values: Floats, price: float, max_spend: int | None) -> Ticks:
        ensembles_bid = self._ensemble.plan(values, price, max_spend)
        weights = self._bidders.weights
        is_scored = self._round > 0 and self.rng.random() < self._chance_of_scoring()
        if weights[0] == 1 and not is_scored:
            self._outstanding.add(())
            return ensembles_bid  # The other two bids would be neither played nor scored.
        leader, drawn = self._hindsight.propose(
            self._ensemble.win_rates(), self._round, values, price, max_spend
        )
        self._bids = ensembles_bid, leader, drawn
        self._outstanding.add(self._bids if is_scored else ())
        coin = self.rng.random()
        if coin < weights[0]:
            return ensembles_bid
        return leader if coin < weights[0] + weights[1] else drawn

    def forecast(self, values: Floats) -> Floats:
        return self._ensemble.forecast(values)

    def win_rates(self) -> Floats:
        return self._ensemble.win_rates()

    def observe(self, feedback: Feedback) -> None:
        assert feedback.thresholds is not None
        self._ensemble.observe(feedback)
        if bids := self._outstanding.settle():
            gains = self._ensemble.gains_of(np.array(bids), feedback.thresholds.tolist())
            # A scored round stands for the unscored ones, or the head start would last too long.
            chance = self._chance_of_scoring()
            self._bidders.reward([gain / chance for gain in gains])
        self._round += 1

    def _chance_of_scoring(self) -> float:
        if self.setting.rounds <= _SHORT_RUN:
            return 1.0
        return min(max(20 / self._round, _LEAST_SCORED), 1.0)


class HindsightBids:
    """Proposes the bid that would have earned most so far, and a draw from exponential weights."""

    def __init__(self, setting: Setting, rng: np.random.Generator) -> None:
        auction = setting.auction
        self._rng = rng
        # This rate is the best in the worst case, since a NOB bid earns between 0 and `demand`.
        self._first_rate = 2 * math.sqrt(log_bid_count(auction)) / auction.demand
        self._bid_prices = np.arange(auction.ticks + 1) / auction.ticks
        self._can_draw_exactly = has_marginals(auction)

    def propose(
        self, rates: Floats, rounds: int, values: Floats, multiplier: float, max_spend: int | None
    ) -> tuple[Ticks, Ticks]:
        """Return both bids, given the share of the past `rounds` rounds that each price won."""
        # The rates times `rounds` are total wins, so total gains are weighed at a rate of 1/√t.
        rate = self._first_rate * rounds / math.sqrt(rounds + 1)
        scores = earnings(rates, values, multiplier, rate)
        loses_money = multiplier * self._bid_prices > values[:, np.newaxis]
        np.putmask(scores, loses_money, RULED_OUT)
        leader = best_scoring(scores, values, max_spend)
        return leader, self._draw(scores, values, max_spend)

    def _draw(self, scores: Floats, values: Floats, max_spend: int | None) -> Ticks:
        if self._can_draw_exactly:
            return dag.sample(scores, values, self._rng, max_spend=max_spend)
        return cut_to(dag.sample(within_values(scores, values), values, self._rng), max_spend)
