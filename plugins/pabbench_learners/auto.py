"""The learner to pick when in doubt."""

import math

import numpy as np

import pabbench
from pabbench import Bid, Feedback, Floats, Setting, Ticks, dag
from pabbench_learners._parts.bandit_blend import FilterOrOptimist
from pabbench_learners._parts.experts import ExpertWeights, FlipFlopRate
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
from pabbench_learners.pacing.forecast_pacer import ForecastPacer
from pabbench_learners.pacing.patience import Patient


class Auto(pabbench.Learner):
    """The one to pick: no parameters, and it uses whatever feedback and budget there is.

    It is pabbench's own combination. From the inside out:

    1. A planner forecasts the prices to beat: `Committee` under full feedback, and otherwise
       `LevelFilter` while prices move and `DriftOptimist` while they are steady.
    2. `Patient` holds it back if winning drives the rivals' prices up.
    3. Under a budget, `ForecastPacer` sets the multiplier on payments.

    >>> from pabbench.testing import bids_against
    >>> bids_against(Auto, [0.35] * 300)[-5:]
    [4, 4, 4, 4, 4]
    """

    feedback = "any"

    def __init__(self, setting: Setting, rng: np.random.Generator) -> None:
        paced = setting.budget is not None
        self._learner = ForecastPacer(setting, rng, _Unpaced) if paced else _Unpaced(setting, rng)

    def bid(self, values: Floats) -> Bid:
        return self._learner.bid(values)

    def observe(self, feedback: Feedback) -> None:
        self._learner.observe(feedback)

    def diagnostics(self) -> dict[str, float]:
        return self._learner.diagnostics()


class _Unpaced(Patient):
    def __init__(self, setting: Setting, rng: np.random.Generator) -> None:
        super().__init__(
            setting, rng, Committee if setting.feedback == "full" else FilterOrOptimist
        )


class Committee(Ensemble):
    """FlipFlop over three bids: the ensemble's, the leader, and a draw from exponential weights.

    It loses O(M·√T) to the best of them, and the third has the regret bound of Theorem 3.2.
    """

    def __init__(self, setting: Setting, rng: np.random.Generator) -> None:
        super().__init__(setting, rng)
        auction = setting.auction
        # Over a few rounds a lead is mostly noise, so the others must first make up a head start.
        head_start = auction.demand * math.log(setting.rounds + 1)
        self._bidders = ExpertWeights([head_start, 0.0, 0.0], FlipFlopRate)
        # The rate that is best in the worst case: a NOB bid earns between 0 and `demand`.
        self._first_rate = 2 * math.sqrt(log_bid_count(auction)) / auction.demand
        self._bid_prices = np.arange(auction.ticks + 1) / auction.ticks
        self._is_exact = has_marginals(auction)

    def plan(self, values: Floats, price: float, max_spend: int | None) -> Ticks:
        ensembles_bid = super().plan(values, price, max_spend)
        weights = self._bidders.weights
        if weights[0] == 1 and not self.is_scored:
            return ensembles_bid
        # Win rates are totals over the rounds seen, so this is a rate of 1/√t on total gains.
        rate = self._first_rate * self.past.seen / math.sqrt(self.past.seen + 1)
        scores = earnings(self.win_rates(), values, price, rate)
        loses_money = price * self._bid_prices > values[:, np.newaxis]
        np.putmask(scores, loses_money, RULED_OUT)
        leader = best_scoring(scores, values, max_spend)
        drawn = self._draw(scores, values, max_spend)
        self._bids = ensembles_bid, leader, drawn
        coin = self.rng.random()  # picks one of the three, in proportion to their weights
        if coin < weights[0]:
            return ensembles_bid
        return leader if coin < weights[0] + weights[1] else drawn

    def _draw(self, scores: Floats, values: Floats, max_spend: int | None) -> Ticks:
        if self._is_exact:
            return dag.sample(scores, values, self.rng, max_spend=max_spend)
        return cut_to(dag.sample(within_values(scores, values), values, self.rng), max_spend)

    def score(self, thresholds: list[int]) -> None:
        super().score(thresholds)
        gains = self.gains_of(np.array(self._bids), thresholds)
        # A scored round stands for those that were not, or the head start would last too long.
        self._bidders.reward([gain / self.chance_of_scoring() for gain in gains])
