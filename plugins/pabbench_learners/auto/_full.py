"""The team of planners that `auto` plays under full feedback."""

import math
from functools import cached_property

import numpy as np

from pabbench import Feedback, Floats, Planner, Setting, Ticks
from pabbench_learners._parts.experts import ExpertWeights, FlipFlopRate
from pabbench_learners._parts.hindsight import HindsightBids, chance_of_scoring
from pabbench_learners._parts.outstanding import Outstanding
from pabbench_learners.forecasting.ensemble import Ensemble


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
        return chance_of_scoring(self._round, self.setting.rounds)
