"""A full-information learner for prices that move."""

import numpy as np

from pabbench import Feedback, Floats, Setting, Ticks
from pabbench_learners._parts.planner import FullHistory, best_response
from pabbench_learners.forecasting._past import Forecast


class Tracker(FullHistory):
    """Best-responds to forecasts that forget at different speeds, blended by their accuracy.

    1. Keep running means of the win rates, with memories of 2, 8, 32, ... rounds and for ever.
       Keep three further forecasts that replay all past price moves from the latest price level.
    2. Weigh the forecasts by their squared errors, using AdaHedge (de Rooij and others, 2014).
    3. Play the best response to the blend.

    It is pabbench's own, and nothing is proved about its regret.

    Examples
    --------
    >>> from pabbench.testing import bids_against
    >>> bids_against(Tracker, [0.35] * 50 + [0.65] * 5)[-6:]
    [4, 4, 6, 7, 7, 7]
    """

    allows_delay = True

    def __init__(self, setting: Setting, rng: np.random.Generator) -> None:
        super().__init__(setting, rng)
        self._forecast = Forecast(setting.auction, setting.rounds, setting.delay)

    def plan(self, values: Floats, price: float, max_spend: int | None) -> Ticks:
        rates = self.forecast(values)
        self._forecast.note_bid()
        return best_response(rates, values, price, max_spend)

    def forecast(self, values: Floats) -> Floats:
        return self._forecast.win_rates()

    def observe(self, feedback: Feedback) -> None:
        super().observe(feedback)
        assert feedback.thresholds is not None
        self._forecast.add(feedback.thresholds)
