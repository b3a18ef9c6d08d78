"""Spreads a budget over the rounds, for any planner."""

import math

import numpy as np

import pabbench
from pabbench import Feedback, Setting
from pabbench_learners._uniform import uniform_planner
from pabbench_learners.pacing._choice import PLANNERS, PlannerChoice, PlannerName, planner_from
from pabbench_learners.pacing._paced import Paced

# High prices are waited out until the underspend reaches this share of the remaining budget.
_MOST_UNSPENT = 0.15
_MEMORY = 0.97  # The running totals of wins keep this share from one round to the next.


class Pacer(Paced):
    """Paces a budget for any planner: by default ftl, or under bandit feedback optimist.

    1. Find the λ at which best responses to the planner's win rates, for the latest values, would
       just spend the remaining budget in the remaining rounds.
    2. Have the planner bid with payments weighed by α + λ, and cap the bid at the remaining budget.
    3. Replace the planner with a new one if it wins far fewer units than its win rates promised, as
       judged by Page's cumulative sum. That happens when prices rise and the planner remembers
       cheaper times. From then on, scale the promises by the share of them that lately came true.

    The Lagrangian is that of the paper's Algorithm 2, but λ is solved for instead of being moved in
    steps. Nothing is proved about its regret.

    Parameters
    ----------
    learner
        The planner to pace. Give its class, or in a suite its registered name. Under a uniform
        price and bandit feedback, the default is the planner of `Auto`.

    Examples
    --------
    >>> from pabbench.testing import bids_against
    >>> bids = bids_against(Pacer, [0.35] * 200, budget=20.0)
    >>> sum(bid for bid in bids if bid is not None and bid >= 4)  # ticks paid, of the 200
    200
    """

    feedback = "any"
    needs_budget = True
    payments = pabbench.PAYMENT_RULES

    _shortfall = _unspent = _won_lately = _promised_lately = 0.0

    def __init__(
        self,
        setting: Setting,
        rng: np.random.Generator,
        learner: PlannerName | PlannerChoice | None = None,
    ) -> None:
        choice = learner or _usual_planner(setting)
        planner_class = PLANNERS[choice] if isinstance(choice, str) else choice
        super().__init__(setting, rng, planner_from(planner_class, setting, rng))

    def _share_delivered(self) -> float:
        has_been_misled = self._started > 0
        return (self._won_lately + 1) / (self._promised_lately + 1) if has_been_misled else 1.0

    def observe(self, feedback: Feedback) -> None:
        super().observe(feedback)
        if feedback.bid is None or self._round <= self._started:
            return
        promised = float(self._rates[np.arange(len(feedback.bid)), feedback.bid].sum())
        self._won_lately = _MEMORY * self._won_lately + feedback.units
        self._promised_lately = _MEMORY * self._promised_lately + promised
        # Page's cumulative sum adds up how far the wins fall short of half of those promised.
        self._shortfall = max(self._shortfall + promised / 2 - feedback.units, 0.0)
        even_share = self._budget / self.setting.rounds
        self._unspent = self._unspent + even_share - feedback.payment if self._shortfall else 0.0
        is_significant = self._shortfall > len(feedback.bid) * math.log(self.setting.rounds + 1)
        if is_significant and self._unspent > _MOST_UNSPENT * self._remaining:
            self._planner = type(self._planner)(self.setting, self.rng)
            self._shortfall, self._update_at = 0.0, self._round
            self._started = self._round + self._submitted.lag
            self._won_lately = self._promised_lately = 0.0


def _usual_planner(setting: Setting) -> PlannerChoice:
    if setting.feedback == "full":
        return PLANNERS["ftl"]
    return PLANNERS["optimist"] if setting.auction.payment == "as-bid" else uniform_planner(setting)
