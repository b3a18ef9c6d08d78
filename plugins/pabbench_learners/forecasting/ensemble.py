"""A full-information learner that blends every forecast at hand."""

import numpy as np

from pabbench import Feedback, Floats, Planner, Setting, Ticks, dag
from pabbench_learners._parts.experts import AdaHedgeRate, ExpertWeights
from pabbench_learners._parts.planner import NEGLIGIBLE, best_response, least_multiplier
from pabbench_learners.forecasting._level_regression import LevelRegression
from pabbench_learners.forecasting._past import PastRounds

# Each of the regression's two forecasts starts with this weight, and each of the tracker's with 1.
_REGRESSION_PRIOR = 10.0
_SHORT_RUN = 400  # In a run of up to this many rounds, every round is scored.
_LEAST_SCORED = 0.1  # In a longer run, the share of scored rounds falls to this.


class Ensemble(Planner):
    """Best-responds to a blend of the forecasts of tracker and regression.

    1. Score each forecast by what a best response to it would have earned in the last round. In a
       long run it is enough to score a random tenth of the rounds.
    2. Weigh the forecasts by those gains, using AdaHedge (de Rooij and others, 2014). Accuracy
       would be the wrong measure, since it is worth nothing at prices that nobody should bid.
    3. Play the best response to the blend.

    It is pabbench's own, and nothing is proved about the regret of the blend.

    Examples
    --------
    >>> from pabbench.testing import bids_against
    >>> bids_against(Ensemble, [0.15, 0.35, 0.65] * 40)[-6:]
    [2, 4, 7, 2, 4, 7]
    """

    def __init__(self, setting: Setting, rng: np.random.Generator) -> None:
        super().__init__(setting, rng)
        self.past = PastRounds(setting.auction, setting.rounds)
        self._regression = LevelRegression(setting.auction, setting.rounds)
        prior = [1.0] * self.past.count + [_REGRESSION_PRIOR] * 2
        self._experts = ExpertWeights([0.0] * len(prior), AdaHedgeRate, prior)
        self._least_multiplier = least_multiplier(setting.auction)
        self._next_scored = 1

    @property
    def is_scored(self) -> bool:
        """Whether the coming round will count towards the weights of the forecasts."""
        return self.past.seen == self._next_scored

    def plan(self, values: Floats, price: float, max_spend: int | None) -> Ticks:
        self.values, self.multiplier = values, price
        return best_response(self.forecast(values), values, price, max_spend)

    def forecast(self, values: Floats) -> Floats:
        self._regression.see(values)
        weights = self._experts.weights
        rates = self.past.blend(weights)
        if self.past.seen and weights[-2] > NEGLIGIBLE:
            self._regression.add_analogues(rates, weights[-2])
        if self.past.seen and weights[-1] > NEGLIGIBLE:
            self._regression.add_recent(rates, weights[-1])
        return rates

    def win_rates(self) -> Floats:
        all_history: Floats = self.past.averages[-1]
        return all_history

    def observe(self, feedback: Feedback) -> None:
        assert feedback.thresholds is not None
        self._regression.see(self.values)  # A later forecast may have been for other values.
        if self.is_scored:
            self.score(feedback.thresholds.tolist())
            self._next_scored += int(self.rng.geometric(self.chance_of_scoring()))
        self.past.add(feedback.thresholds)
        self._regression.add(feedback.thresholds)

    def chance_of_scoring(self) -> float:
        """Return the chance with which a round is scored at this stage of the run."""
        if self.setting.rounds <= _SHORT_RUN:
            return 1.0
        return min(max(20 / self.past.seen, _LEAST_SCORED), 1.0)

    def score(self, thresholds: list[int]) -> None:
        """Reward each forecast with what a best response to it earns in the round just planned.

        Parameters
        ----------
        thresholds
            The least tick that won each unit in that round.
        """
        tables = self.past.tables(spare=2)
        self._regression.add_analogues(tables[-2], 1.0)
        self._regression.add_recent(tables[-1], 1.0)
        bids = dag.respond_to_each(
            tables, self.values, max(self.multiplier, self._least_multiplier)
        )
        self._experts.reward(self.gains_of(bids, thresholds))

    def gains_of(self, bids: Ticks, thresholds: list[int]) -> list[float]:
        """Return what each of several bids would have earned in the round just planned.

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
