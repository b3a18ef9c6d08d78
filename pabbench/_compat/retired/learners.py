"""Released classes that `auto` was once made of, and the loading of their old pickles.

A class here that defines `__setstate__` brings the state of an older release up to date. Its own
pickles pass through unchanged. tests/compat/test_pickles.py loads what both releases wrote.
"""

import math
from typing import Any

import numpy as np

from pabbench import Auction, Feedback, Floats, Setting, Ticks
from pabbench._compat.retired.react import RegretTest
from pabbench_learners._parts.experts import ExpertWeights, FlipFlopRate
from pabbench_learners._parts.hindsight import HindsightBids
from pabbench_learners._parts.planner import has_marginals
from pabbench_learners.forecasting._level_regression import LevelRegression
from pabbench_learners.forecasting._past import Forecast, PastRounds
from pabbench_learners.forecasting.drift import DriftOptimist
from pabbench_learners.forecasting.ensemble import Ensemble
from pabbench_learners.forecasting.levels import LevelFilter
from pabbench_learners.literature.exp3 import Exp3

_LEAST_SPELL = 500  # rounds of exp3
_CHANCE_ON_SUSPICION = 0.15


class Committee(Ensemble):
    """Plays as `FullFeedbackTeam` does, but is an `Ensemble` instead of holding one."""

    def __init__(self, setting: Setting, rng: np.random.Generator) -> None:
        super().__init__(setting, rng)
        head_start = setting.auction.demand * math.log(setting.rounds + 1)
        self._bidders = ExpertWeights([head_start, 0.0, 0.0], FlipFlopRate)
        self._hindsight = HindsightBids(setting, rng)

    def plan(self, values: Floats, price: float, max_spend: int | None) -> Ticks:
        ensembles_bid = super().plan(values, price, max_spend)
        first, second, _ = self._bidders.weights
        if first == 1 and not self.is_scored:
            return ensembles_bid
        others = self._hindsight.propose(self.win_rates(), self.past.seen, values, price, max_spend)
        self._bids = ensembles_bid, *others
        coin = self.rng.random()
        return self._bids[int(coin >= first) + int(coin >= first + second)]

    def score(self, thresholds: list[int]) -> None:
        super().score(thresholds)
        gains = self.gains_of(np.array(self._bids), thresholds)
        self._bidders.reward([gain / self.chance_of_scoring() for gain in gains])

    def __getattr__(self, name: str) -> Any:
        """Serve the two counts that it had in commit 4502737, unless a subclass sets its own."""
        if name not in ("seen", "wins"):
            raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")
        return self.past.seen if name == "seen" else self.past.seen * self.win_rates()

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_panel" in state and "_bidders" not in state:  # Commit 4502737 built it on a tracker.
            Committee.__init__(self, state["setting"], state["rng"])
            self._take_over_from_tracker(state["_forecast"]._past, state["_panel"])
            state = {name: state[name] for name in state.keys() - {"seen", "wins", "_forecast"}}
        vars(self).update(state)
        if "_hindsight" not in state:
            self._hindsight = HindsightBids(self.setting, self.rng)

    def _take_over_from_tracker(self, past: PastRounds, bidders: ExpertWeights) -> None:
        """Keep what the tracker learnt, and start the regression from one typical round."""
        self.past, self._bidders, self._next_scored = past, bidders, past.seen + 1
        self.values, self.multiplier = np.ones(self.setting.auction.demand), 1.0
        self._regression.see(self.values)
        if past.seen:
            median_thresholds = (self.win_rates() < 0.5).sum(axis=1)
            self._regression.add(median_thresholds)


class FallbackOptimist(DriftOptimist):
    """A `DriftOptimist` that hands over to exp3 when some probe clearly earns more than its plans.

    Each spell of exp3 lasts as long as the run so far, and then the plans get another trial.
    """

    def __init__(self, setting: Setting, rng: np.random.Generator) -> None:
        super().__init__(setting, rng)
        self.round = self._spell_ends = 0
        self._test = RegretTest(setting.rounds)
        self._exp3: Exp3 | None = None

    @property
    def has_handed_over(self) -> bool:
        return self.round < self._spell_ends

    def plan(self, values: Floats, price: float, max_spend: int | None) -> Ticks:
        if self._exp3 and self.has_handed_over:
            return self._exp3.plan(values, price, max_spend)
        self._values, self._multiplier = values, price
        return super().plan(values, price, max_spend)

    def probe_chance(self, price: float) -> float:
        # Probes are more frequent while the evidence mounts, to settle the question soon.
        usual = super().probe_chance(price)
        return usual if self._test.suspect is None else max(usual, _CHANCE_ON_SUSPICION)

    def probe_height(self) -> float:
        self._height = super().probe_height() if self._test.suspect is None else self._test.suspect
        return self._height

    def win_rates(self) -> Floats:
        return (
            self._exp3.win_rates() if self._exp3 and self.has_handed_over else super().win_rates()
        )

    def observe(self, feedback: Feedback) -> None:
        if self._exp3 and self.has_handed_over:
            self._exp3.observe(feedback)
        else:
            self.count(feedback)
            paid = feedback.payment - self.setting.auction.floor_price * feedback.units
            gain = sum(self._values[: feedback.units].tolist()) - self._multiplier * paid
            if not self.probing:
                self._test.add_plan(gain)
            elif self._test.add_probe(self._height, gain) and has_marginals(self.setting.auction):
                self._exp3 = self._exp3 or Exp3(self.setting, self.rng)
                self._spell_ends = self.round + max(self.round, _LEAST_SPELL)
        self.round += 1

    def count(self, feedback: Feedback) -> None:
        super().observe(feedback)

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_probes" in state and "_test" not in state:  # Commit 4502737 never ended a hand-over.
            setting = state["setting"]
            self._test, self._exp3 = RegretTest(setting.rounds), state["_fallback"]
            self.round = state["age"]
            self._spell_ends = self.round + setting.rounds if self._exp3 else 0
            # These stand in for a bid that awaits its result, whose terms were not kept.
            self._values, self._multiplier, self._height = np.zeros(0), 0.0, 0.0
        vars(self).update(state)


class FilterOrOptimist(LevelFilter):
    """Loads the bandit planner of commit 0d9b54a, which plays on as the filter that it held."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(vars(state["_filter"]) if "_filter" in state else state)


class ReleasedLevelRegression(LevelRegression):
    """Loads the regression of commit 0d9b54a, by going through its history again."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_states" in state:
            vars(self).update(state)
            return
        LevelRegression.__init__(self, Auction(1, 1, state["_scale"].ticks), rounds=1)
        self._thresholds = state["_thresholds"][:0]
        thresholds = [*state["_thresholds"], *state["_new_thresholds"]]
        values = [*state["_features"][:, 3], *state["_new_features"][3::6]]
        self._next_fit = len(thresholds)
        for row, value in zip(thresholds, values, strict=True):
            self._value = value
            self.add(row)
        self._fit_gap = state["_fit_gap"]
        if "_latest" in state:
            self._value = state["_latest"][3]


class ReleasedForecast(Forecast):
    """The tracker's `Forecast`, which in commit 4502737 kept the tables of `PastRounds` itself."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_past" not in state:
            count, demand, width = state["_averages"].shape
            # The number of rounds only has to give the same number of averages.
            self._past = past = PastRounds(Auction(demand, demand, width - 1), 4 ** (count - 1))
            past.averages, past._moves = state["_averages"], list(state["_moves"])
            past.seen, past._level = state["_seen"], state["_level"]
            past._steps = np.maximum(state["_least_steps"].ravel(), 1 / max(past.seen, 1))
            self._experts = state["_panel"]
        vars(self).update(state)
