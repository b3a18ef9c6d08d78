"""A bandit learner that infers a moving price level from its own wins."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from pabbench import Feedback, Floats, Planner, Setting, Ticks
from pabbench_learners._parts.outstanding import Outstanding
from pabbench_learners._parts.planner import NEGLIGIBLE, best_response, empty_table
from pabbench_learners.forecasting._bounds import bounds_from
from pabbench_learners.forecasting._informed_models import InformedModels
from pabbench_learners.forecasting._level_model import LevelModel, Round

_TILT = 0.25  # The random shift of a forecast starts at this share of the noise's deviation.


class LevelFilter(Planner):
    """Infers the price level from how many units it wins, and best-responds to that forecast.

    The price to beat for unit j is taken to be level + season + β × own values + slope × j + noise.
    Winning k units then says that the level lay between two points. For each size of noise:

    1. Keep the posterior of the level, and of how it moves, on a grid (a hidden Markov filter).
    2. Fit the season, β and the slope by online Newton steps on the log-likelihood.

    The forecasts for the sizes of noise are averaged by their likelihoods. Each plan shifts the
    forecast by a small random amount, because without varied bids the noise cannot be told from β.

    A cut-off that a rival has set gives one unit's exact price, and a cut-off that the bidder has
    set gives a bound. Under a delay the posterior is moved on to the coming round. If the features
    or the bidder's values tell something about prices, two further models use them, one as a
    measurement of the price and one as a cause. The three are averaged by their likelihoods too.

    It is pabbench's own, and nothing is proved about its regret.

    Examples
    --------
    >>> from pabbench.testing import bids_against
    >>> bids = bids_against(LevelFilter, [0.35] * 300)
    >>> max(set(bids), key=bids.count)  # the least that wins
    4
    """

    feedback = "any"  # It uses the cut-off of a cut-off scenario, but never the thresholds.
    allows_delay = True

    _features: list[float] | None = None  # These belong to the coming round.
    _latest = Round(value=0.0)  # This is the round that was last planned or forecast.
    _lag = 0  # That round had this many outstanding rounds before it.

    def __init__(self, setting: Setting, rng: np.random.Generator) -> None:
        super().__init__(setting, rng)
        self._model = LevelModel(setting.auction)
        self._round = 0

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Load a pickle. In those of older releases, the filter itself holds its model's state."""
        vars(self).update(state)
        if "_belief" in state and not isinstance(state.get("_model"), LevelModel):
            self._model = LevelModel(self.setting.auction)
            vars(self._model).update({name: state[name] for name in vars(self._model)})
            self._latest = Round(state.get("_value", 0.0))

    @cached_property
    def _outstanding(self) -> Outstanding[Round]:
        return Outstanding(self.setting.delay)

    @cached_property
    def _models(self) -> InformedModels:
        return InformedModels(self._model)

    def observe_features(self, features: Floats) -> None:
        if self.setting.feature_names:
            self._features = np.asarray(features, dtype=np.float64).tolist()

    def plan(self, values: Floats, price: float, max_spend: int | None) -> Ticks:
        tilt = self._size_of_tilt() * self.rng.standard_normal()
        rates = self._table(values, tilt)
        self.see(values)
        return best_response(rates, values, price, max_spend)

    def forecast(self, values: Floats) -> Floats:
        return self._table(values, 0.0)

    def win_rates(self) -> Floats:
        table = empty_table(self.setting.auction)
        self._model.add_long_run_rates(table)
        return table

    def see(self, values: Floats) -> None:
        """Note the coming round's values. Call this instead of `plan` if another learner bids.

        Parameters
        ----------
        values
            The bidder's value for each unit.
        """
        self._describe(values)
        self._outstanding.add(self._latest)
        self._features = None

    def prediction(self) -> tuple[float, float]:
        """Return the mean and the variance of the coming price, under the likeliest noise."""
        weights = self._models.weights
        return max(weights, key=weights.__getitem__).prediction(self._latest, self._lag)

    def observe(self, feedback: Feedback) -> None:
        known = self._outstanding.settle() or self._latest
        self._models.observe(known, bounds_from(feedback, self.setting.auction))
        self._round += 1

    def _describe(self, values: Floats) -> None:
        """Set `_latest` and `_lag` for the coming round."""
        value, self._lag = sum(values.tolist()), self._outstanding.lag
        features = self._features or [math.nan] * len(self.setting.feature_names)
        # The bidder's own values may say as much about the rivals as any feature does.
        self._latest = self._models.describe(value, [value, *features])

    def _size_of_tilt(self) -> float:
        spread = sum([weight * model.spread() for model, weight in self._models.weights.items()])
        size: float = _TILT * spread / (1 + self._round / 200) ** 0.25
        return size

    def _table(self, values: Floats, tilt: float) -> Floats:
        """Return the win rates of the coming round, with all prices shifted by `tilt`."""
        self._describe(values)
        rounds = [*self._outstanding][: self._lag] if self._lag else []
        rounds.append(self._latest)
        table = empty_table(self.setting.auction)
        for model, weight in self._models.weights.items():
            if weight > NEGLIGIBLE:
                model.add_forecast(table, rounds, tilt, weight)
        return table
