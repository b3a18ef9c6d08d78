"""The planner for a uniform price and bandit feedback."""

import math

import numpy as np

from pabbench import Feedback, Floats, Planner, Setting, Ticks
from pabbench_learners._parts.planner import best_scoring
from pabbench_learners._uniform.evidence import PriceEvidence
from pabbench_learners._uniform.response import Responder

_FIRST_PROBE = 8  # Before this round, too little is known to tell what a probe would cost.
_SHARE_OF_GAIN = 0.007  # Probes may cost this share of what the whole run is expected to gain,
_SHARE_OF_ADVANTAGE = 0.1  # and this share of what shading has gained over truthful bids.


class DemandReducer(Planner):
    """Starts from truthful bids, and lowers them as far as its own bids are seen to set the price.

    1. Play the best response to the tables of `PriceEvidence`.
    2. Now and then probe. One kind of probe caps the bids at a random price, which shows whether
       winning fewer units would lower the price. The other kind shades more or less than planned.
    3. Leave out any probe whose expected cost the allowance does not cover. That allowance is
       small until shading proves to pay, so a price-taker soon does nothing but bid its values.
    """

    feedback = "any"  # It uses the cut-off if that is shown.
    allows_delay = True
    payments = ("last-accepted", "first-rejected")

    def __init__(self, setting: Setting, rng: np.random.Generator) -> None:
        super().__init__(setting, rng)
        self._evidence, self._responder = PriceEvidence(setting.auction), Responder(setting.auction)
        self._units = np.arange(setting.auction.demand)
        self._plans = self._chances = 0
        self._mean_gain = self._mean_advantage = self._cost_of_probes = 0.0

    def plan(self, values: Floats, price: float, max_spend: int | None) -> Ticks:
        scores = self._responder.scores(self.win_rates(), self.payment_rates(), values, price)
        bid = best_scoring(scores, values, max_spend)
        self._plans += 1
        if self._plans < _FIRST_PROBE or self.rng.random() > 3 / math.sqrt(self._plans + 50):
            return bid
        truthful = self._responder.truthful_bid(values, price, max_spend)
        probe = self._draw_probe(bid, truthful, values, max_spend)
        planned_gain, truthful_gain, probes_gain = scores[self._units, [bid, truthful, probe]].sum(1)
        self._chances += 1
        step = 2 / (self._chances + 1)  # The first estimates are the worst, so they fade faster.
        self._mean_gain += step * (planned_gain - self._mean_gain)
        self._mean_advantage += step * (planned_gain - truthful_gain - self._mean_advantage)
        if self._cost_of_probes + planned_gain - probes_gain > self._allowance():
            return bid
        self._cost_of_probes += planned_gain - probes_gain
        return probe

    def win_rates(self) -> Floats:
        return self._evidence.rates

    def payment_rates(self) -> Floats:
        return self._evidence.payments

    def observe(self, feedback: Feedback) -> None:
        self._evidence.add(feedback)

    def _allowance(self) -> float:
        from_gain = _SHARE_OF_GAIN * self._mean_gain * self.setting.rounds
        return from_gain + _SHARE_OF_ADVANTAGE * self._mean_advantage * self._plans

    def _draw_probe(
        self, planned: Ticks, truthful: Ticks, values: Floats, max_spend: int | None
    ) -> Ticks:
        if self.rng.random() < 0.5:
            aims = np.minimum(truthful, self.rng.random() * truthful[0])
            if self.setting.auction.payment == "first-rejected":
                aims[0] = truthful[0]  # The first bid never sets a price that the bidder pays.
        else:
            aims = truthful - (truthful - planned) * self.rng.uniform(0.0, 1.6)
        ticks = np.arange(self.setting.auction.ticks + 1)
        distances = abs(ticks - aims[:, np.newaxis]) + 1e9 * (ticks > truthful[:, np.newaxis])
        return best_scoring(-distances, values, max_spend)
