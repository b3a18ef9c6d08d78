"""A full-information learner that blends every forecast at hand."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from pabbench import Feedback, Floats, Planner, Setting, Ticks, dag
from pabbench_learners._parts.experts import AdaHedgeRate, ExpertWeights
from pabbench_learners._parts.outstanding import Outstanding
from pabbench_learners._parts.planner import NEGLIGIBLE, best_response, least_multiplier
from pabbench_learners.forecasting._analogues import DECAYS, Analogues
from pabbench_learners.forecasting._level_regression import LevelRegression
from pabbench_learners.forecasting._past import PastRounds

# Each of the regression's forecasts starts with this weight, and every other with 1.
_REGRESSION_PRIOR = 4.0
_SHORT_RUN = 400  # In a run of up to this many rounds, every round is scored.
_LEAST_SCORED = 0.2  # In a longer run, the share of scored rounds falls to this.
_LEAST_SCORED_WITH_READINGS = 0.1  # Useful features take time, and leave less doubt about weights.


class _Plan(NamedTuple):
    """The terms of a plan, and if its round is scored the best response to each forecast."""

    values: Floats
    multiplier: float
    responses: Ticks | None


class Ensemble(Planner):
    """Best-responds to a blend of the forecasts of tracker, regression and past analogues.

    The analogues are the past rounds that followed prices most like the latest ones.

    1. When a result arrives, score each forecast that was made for its round by what a best
       response to it would have earned. A long run scores a random fifth of the rounds,
       or a tenth if there are useful features.
    2. Weigh the forecasts by those gains, using AdaHedge (de Rooij and others, 2014). Accuracy
       would be the wrong measure, since it is worth nothing at prices that nobody should bid.
    3. Play the best response to the blend.

    Where auctions close together, the tracker's forecasts for an auction come from the earlier
    auctions at the same place in their closings. All places share the regression and the weights.

    It is pabbench's own, and nothing is proved about the regret of the blend.

    Examples
    --------
    >>> from pabbench.testing import bids_against
    >>> bids_against(Ensemble, [0.15, 0.35, 0.65] * 40)[-6:]
    [2, 4, 7, 2, 4, 7]
    """

    allows_delay = True

    _responses: Ticks | None = None  # These belong to the round whose result is being scored.
    _tables: Floats | None = None  # These are the forecasts of the coming round, if it is scored.

    def __init__(self, setting: Setting, rng: np.random.Generator) -> None:
        super().__init__(setting, rng)
        auction, features = setting.auction, setting.feature_names
        self.past = PastRounds(auction, setting.rounds, setting.delay)
        self._regression = LevelRegression(auction, setting.rounds, setting.delay, features)
        prior = [1.0] * self.past.count + [_REGRESSION_PRIOR] * 2 + [1.0] * len(DECAYS)
        self._experts = ExpertWeights([0.0] * len(prior), AdaHedgeRate, prior)
        self._least_multiplier = least_multiplier(auction)
        self._next_scored = 1

    @cached_property
    def _outstanding(self) -> Outstanding[_Plan]:
        return Outstanding(self.setting.delay)

    @cached_property
    def _analogues(self) -> Analogues:
        return Analogues(self.setting.auction)

    @cached_property
    def _past_by_place(self) -> dict[int, PastRounds]:
        """The past rounds of each place. It is empty until some auctions have closed together."""
        return {}

    @cached_property
    def _closing_gains(self) -> list[list[float]]:
        """Each forecast's gain in each scored round of the latest closing."""
        return []

    @property
    def is_scored(self) -> bool:
        """Whether the coming round will count towards the weights of the forecasts."""
        return self.past.seen >= self._next_scored

    def observe_features(self, features: Floats) -> None:
        self._regression.see_features(features)

    def plan(self, values: Floats, price: float, max_spend: int | None) -> Ticks:
        self.values, self.multiplier, self._tables = values, price, None
        rates = self.forecast(values)
        responses = self._respond(self._tables) if self.is_scored else None
        self._outstanding.add(_Plan(values, price, responses))
        self.past.note_bid()
        self._regression.note_bid()
        return best_response(rates, values, price, max_spend)

    def forecast(self, values: Floats) -> Floats:
        self._regression.see(values)
        if self._closing_gains:
            # A closing's prices move together, so AdaHedge must take its rounds as one.
            self._experts.reward(np.sum(self._closing_gains, axis=0).tolist())
            self._closing_gains.clear()
        weights = self._experts.weights
        if self.is_scored:  # Scoring needs every forecast, so none is left out of the blend.
            self._tables = self._all_tables()
            return dag.blend(self._tables, weights)
        rates = self._coming_past().blend(weights)
        for index, weight in enumerate(weights[self.past.count :]):
            if self.past.seen and weight > NEGLIGIBLE:
                self._add_forecast(rates, index, weight)
        return rates

    def _add_forecast(self, table: Floats, index: int, weight: float) -> None:
        """Add one of the forecasts that follow the tracker's: the regression's two come first."""
        if index == 0:
            self._regression.add_analogues(table, weight)
        elif index == 1:
            self._regression.add_recent(table, weight)
        else:
            self._analogues.add_forecast(table, index - 2, self._outstanding.lag, weight)

    def _coming_past(self) -> PastRounds:
        return self._past_by_place.get(self._regression.places.coming, self.past)

    def _all_tables(self) -> Floats:
        tables = self._coming_past().tables(spare=len(self._experts.weights) - self.past.count)
        for index, table in enumerate(tables[self.past.count :]):
            self._add_forecast(table, index, 1.0)
        return tables

    def _respond(self, tables: Floats | None = None) -> Ticks:
        """Return the best response to each forecast of the coming round."""
        if tables is None:
            self._regression.see(self.values)  # The latest forecast may have been for other values.
            tables = self._all_tables()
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
        place = self._regression.add(feedback.thresholds)
        if place or self._past_by_place:
            self._past_at(place).add(feedback.thresholds)
        self.past.add(feedback.thresholds)
        self._analogues.add(feedback.thresholds)

    def _past_at(self, place: int) -> PastRounds:
        if not self._past_by_place:  # So far, all rounds had the first place.
            self._past_by_place[0] = self.past.without_delay()
        if place not in self._past_by_place:
            self._past_by_place[place] = PastRounds(self.setting.auction, self.setting.rounds)
        return self._past_by_place[place]

    def chance_of_scoring(self) -> float:
        """Return the chance with which a round is scored at this stage of the run."""
        if self.setting.rounds <= _SHORT_RUN:
            return 1.0
        if self._regression.has_readings:
            return min(max(50 / self.past.seen, _LEAST_SCORED_WITH_READINGS), 1.0)
        return min(max(80 / self.past.seen, _LEAST_SCORED), 1.0)

    def score(self, thresholds: list[int]) -> None:
        """Reward each forecast with what a best response to it earns, now that a result is in.

        Parameters
        ----------
        thresholds
            The least tick that won each unit in that round.
        """
        bids = self._respond() if self._responses is None else self._responses
        gains = self.gains_of(bids, thresholds)
        if self._past_by_place:
            self._closing_gains.append(gains)
        else:
            self._experts.reward(gains)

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
