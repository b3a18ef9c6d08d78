"""The learner to pick when in doubt. The private modules beside this one hold its parts."""

import numpy as np

import pabbench
from pabbench import Bid, Feedback, Floats, Planner, Setting
from pabbench_learners._uniform import uniform_planner
from pabbench_learners.auto._full import FullFeedbackTeam
from pabbench_learners.auto._holding import Holding
from pabbench_learners.forecasting.levels import LevelFilter
from pabbench_learners.pacing.forecast_pacer import ForecastPacer
from pabbench_learners.pacing.patience import Patient


class Auto(pabbench.Learner):
    """The one to pick: it has no parameters, and uses whatever feedback and budget there is.

    It is pabbench's own combination of other learners. From the inside out:

    1. A planner proposes a bid. Under full feedback a team chooses among the bid of `Ensemble`,
       the best bid so far, and a draw from exponential weights. Under bandit feedback the planner
       is `LevelFilter`.
    2. `Patient` lowers the bid if winning drives the rivals' prices up.
    3. Under a budget, `ForecastPacer` decides how heavily payments count against values. Without
       one, `Holding` keeps the bid within limits where the rivals then charge less.

    The forecasters use any features that prove useful, forecast past the rounds whose results are
    late, and under bandit feedback use the cut-off if it is shown.

    Under a uniform price, other planners take the place of steps 1 and 2. They bid the values, less
    whatever it pays to shade them by so as to lower the price of the other units.

    Examples
    --------
    >>> from pabbench.testing import bids_against
    >>> bids_against(Auto, [0.35] * 300)[-5:]
    [4, 4, 4, 4, 4]
    """

    feedback = "any"
    allows_delay = True
    payments = pabbench.PAYMENT_RULES

    def __init__(self, setting: Setting, rng: np.random.Generator) -> None:
        planner: Planner
        if setting.auction.payment == "as-bid":
            proposer = FullFeedbackTeam if setting.feedback == "full" else LevelFilter
            planner = Patient(setting, rng, proposer)
        else:
            planner = uniform_planner(setting)(setting, rng)
        wrapper = Holding if setting.budget is None else ForecastPacer
        self._learner = wrapper(setting, rng, planner)

    def observe_features(self, features: Floats) -> None:
        self._learner.observe_features(features)

    def bid(self, values: Floats) -> Bid:
        return self._learner.bid(values)

    def observe(self, feedback: Feedback) -> None:
        self._learner.observe(feedback)

    def diagnostics(self) -> dict[str, float]:
        return dict(self._learner.diagnostics())
