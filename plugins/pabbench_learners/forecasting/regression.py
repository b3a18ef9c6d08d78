"""A full-information learner that predicts the price level, and replays its past errors."""

import numpy as np

from pabbench import Feedback, Floats, Setting, Ticks
from pabbench_learners._parts.planner import (
    FullHistory,
    best_response,
    empty_table,
    uninformed_rates,
)
from pabbench_learners.forecasting._level_regression import LevelRegression


class Regression(FullHistory):
    """Best-responds to a regression of the price level on its past, the season and own values.

    1. Look for a period in the price level, which is a round's mean threshold.
    2. Predict the level by a robust ridge regression on its running means, the season, the day of
       the week, its own values and the features that have proved useful. Where auctions close
       together, add the means of the same place in earlier closings. Each round is fitted on what
       was known when it was bid.
    3. Add past errors to the prediction, to get win rates. Half of the weight goes to the rounds
       with the nearest prediction (Lorenz's method of analogues), and half to the latest rounds.
    4. Play the best response to those win rates.

    It is pabbench's own, and nothing is proved about its regret. It is deterministic, so a hostile
    sequence can defeat it.

    Examples
    --------
    >>> from pabbench.testing import bids_against
    >>> bids_against(Regression, [0.15, 0.35, 0.65] * 40)[-6:]
    [2, 4, 7, 2, 4, 7]
    """

    allows_delay = True

    def __init__(self, setting: Setting, rng: np.random.Generator) -> None:
        super().__init__(setting, rng)
        features = setting.feature_names
        self._model = LevelRegression(setting.auction, setting.rounds, setting.delay, features)

    def observe_features(self, features: Floats) -> None:
        self._model.see_features(features)

    def plan(self, values: Floats, price: float, max_spend: int | None) -> Ticks:
        rates = self.forecast(values)
        self._model.note_bid()
        return best_response(rates, values, price, max_spend)

    def forecast(self, values: Floats) -> Floats:
        self._model.see(values)
        if not self.seen:
            return uninformed_rates(self.setting.auction)
        rates = empty_table(self.setting.auction)
        self._model.add_analogues(rates, 0.5)
        self._model.add_recent(rates, 0.5)
        return rates

    def observe(self, feedback: Feedback) -> None:
        super().observe(feedback)
        assert feedback.thresholds is not None
        self._model.add(feedback.thresholds)
