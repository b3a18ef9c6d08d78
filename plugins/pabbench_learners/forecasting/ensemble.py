"""A full-information learner that blends every forecast at hand."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from pabbench import Feedback, Floats, Planner, Setting, Ticks, dag
from pabbench_learners._parts.experts import AdaHedgeRate, ExpertWeights
from pabbench_learners._parts.outstanding import Outstanding
from pabbench_learners._parts.planner import NEGLIGIBLE, best_response, least_multiplier
from pabbench_learners.forecasting._level_regression import LevelRegression
from pabbench_learners.forecasting._past import PastRounds

# Each of the regression's forecasts starts with this weight, and each of the tracker's with 1.
_REGRESSION_PRIOR = 10.0
_SHORT_RUN = 400  # In a run of up to this many rounds, every round is scored.
_LEAST_SCORED = 0.5  # In a longer run, the share of scored rounds falls to this.


class _Plan(NamedTuple):
    """The terms of a plan, and if its round is scored the best response to each forecast."""

    values: Floats
    multiplier: float
    responses: Ticks | None


class Ensemble(Planner):
    """Best-responds to a blend of the forecasts of tracker and regression.

    1. When a result arrives, score each forecast that was made for its round by what a best
       response to it would have earned. A long run scores a random half of the rounds.
    2. Weigh the forecasts by those gains, using AdaHedge (de Rooij and others, 2014). Accuracy
       would be the wrong measure, since it is worth nothing at prices that nobody should bid.
    3. Play the best response to the blend.

    If there are features, the regression's forecasts enter both with and without them, so features
    that stop being useful lose their weight.

    It is pabbench's own, and nothing is proved about the regret of the blend.

    Examples
    --------
    >>> from pabbench.testing import bids_against
    >>> bids_against(Ensemble, [0.15, 0.35, 0.65] * 40)[-6:]
    [2, 4, 7, 2, 4, 7]
    """

    allows_delay = True

    _responses: Ticks | None = None  # These belong to the round whose result is being scored.

    def __init__(self, setting: Setting, rng: np.random.Generator) -> None:
        super().__init__(setting, rng)
        auction, features = setting.auction, len(setting.feature_names)
        self.past = PastRounds(auction, setting.rounds, setting.delay)
        self._regression = LevelRegression(auction, setting.rounds, setting.delay, features)
        prior = [1.0] * self.past.count + [_REGRESSION_PRIOR] * (4 if features else 2)
        self._experts = ExpertWeights([0.0] * len(prior), AdaHedgeRate, prior)
        self._least_multiplier = least_multiplier(auction)
        self._next_scored = 1

    @cached_property
    def _outstanding(self) -> Outstanding[_Plan]:
        return Outstanding(self.setting.delay)

    @property
    def is_scored(self) -> bool:
        """Whether the coming round will count towards the weights of the forecasts."""
        return self.past.seen >= self._next_scored

    def observe_features(self, features: Floats) -> None:
        self._regression.see_features(features)

    def plan(self, values: Floats, price: float, max_spend: int | None) -> Ticks:
        self.values, self.multiplier = values, price
        rates = self.forecast(values)
        self._outstanding.add(_Plan(values, price, self._respond() if self.is_scored else None))
        self.past.note_bid()
        self._regression.note_bid()
        return best_response(rates, values, price, max_spend)

    def forecast(self, values: Floats) -> Floats:
        self._regression.see(values)
        weights = self._experts.weights
        rates = self.past.blend(weights)
        for index, weight in enumerate(weights[self.past.count :]):
            if self.past.seen and weight > NEGLIGIBLE:
                self._add_regression(rates, index, weight)
        return rates

    def _add_regression(self, table: Floats, index: int, weight: float) -> None:
        """Add one of the regression's forecasts. The first two of them ignore the features."""
        add = self._regression.add_recent if index % 2 else self._regression.add_analogues
        add(table, weight, informed=index >= 2)

    def _respond(self) -> Ticks:
        """Return the best response to each forecast of the coming round."""
        self._regression.see(self.values)  # The latest forecast may have been for other values.
        count = self.past.count
        tables = self.past.tables(spare=len(self._experts.weights) - count)
        for index in range(len(tables) - count):
            self._add_regression(tables[count + index], index, 1.0)
        multiplier = max(self.multiplier, self._least_multiplier)
        return dag.respond_to_each(tables, self.values, multiplier)

    def win_rates(self) -> Floats:
        all_history: Floats = self.past.averages[-1]
        return all_history

    def observe(self, feedback: Feedback) -> None:
        assert feedback.thresholds is not None
        if plan := self._outstanding.settle():
            self.values, self.multiplier, self._responses = plan
        else:  # A subclass has planned in its own way.
            self._regression.see(self.values)
            self._responses = self._respond() if self.is_scored else None
        if self._responses is not None:
            self.score(feedback.thresholds.tolist())
            self._responses = None
        if self.is_scored:
            self._next_scored += int(self.rng.geometric(self.chance_of_scoring()))
        self.past.add(feedback.thresholds)
        self._regression.add(feedback.thresholds)

    def chance_of_scoring(self) -> float:
        """Return the chance with which a round is scored at this stage of the run."""
        if self.setting.rounds <= _SHORT_RUN:
            return 1.0
        return min(max(200 / self.past.seen, _LEAST_SCORED), 1.0)

    def score(self, thresholds: list[int]) -> None:
        """Reward each forecast with what a best response to it earns, now that a result is in.

        Parameters
        ----------
        thresholds
            The least tick that won each unit in that round.
        """
        bids = self._respond() if self._responses is None else self._responses
        self._experts.reward(self.gains_of(bids, thresholds))

    def gains_of(self, bids: Ticks, thresholds: list[int]) -> list[float]:
        """Return what each of several bids would have earned in the round that is being scored.

        Parameters
        ----------
        bids
            The bids in ticks, with a row for each.
        thresholds
            The least tick that won each unit in that round.
        """
        margins = self.values - self.multiplier / self.setting.auction.ticks * bids
        gains: list[float] = np.vecdot(margins, bids >= thresholds).tolist()
        return gains
