"""Probes by which a bidder finds out whether lower bids would lower a uniform price."""

import math

import numpy as np

from pabbench import Floats, Setting, Ticks
from pabbench_learners._parts.planner import RULED_OUT, best_scoring

_FIRST_PROBE = 8  # Before this round, too little is known to tell what a probe would cost.
_SHARE_OF_GAIN = 0.004  # Probes may cost this share of what the whole run is expected to gain,
_SHARE_OF_ADVANTAGE = 0.02  # and this share of what shading has gained over truthful bids.


class Prober:
    """Puts a probe in the place of a plan now and then, if an allowance covers its expected cost.

    One kind of probe caps the last few bids at a random price, which shows whether winning fewer
    units would lower the price. The other kind shades more or less than planned. The allowance is
    small until shading proves to pay, so a price-taker soon does nothing but bid its values.
    """

    def __init__(self, setting: Setting, rng: np.random.Generator) -> None:
        self._setting, self._rng = setting, rng
        self._plans = self._proposals = 0
        self._mean_gain = self._mean_advantage = self._spent = 0.0

    def is_due(self) -> bool:
        """Tell whether to propose a probe in this round. Call it once in each round."""
        self._plans += 1
        return self._plans >= _FIRST_PROBE and self._rng.random() < 3 / math.sqrt(self._plans + 50)

    def choose(
        self, scores: Floats, planned: Ticks, truthful: Ticks, values: Floats, max_spend: int | None
    ) -> Ticks:
        """Return a probe, or the planned bid if by `scores` the probe would cost too much."""
        probe = self._draw(planned, truthful, values, max_spend)
        gains = scores[np.arange(len(scores)), [planned, truthful, probe]].sum(axis=1)
        planned_gain, truthful_gain, probes_gain = gains.tolist()
        self._proposals += 1
        step = 2 / (self._proposals + 1)  # The first estimates are the worst, so they fade faster.
        self._mean_gain += step * (planned_gain - self._mean_gain)
        self._mean_advantage += step * (planned_gain - truthful_gain - self._mean_advantage)
        allowance = _SHARE_OF_GAIN * self._mean_gain * self._setting.rounds
        allowance += _SHARE_OF_ADVANTAGE * self._mean_advantage * self._plans
        if self._spent + planned_gain - probes_gain > allowance:
            return planned
        self._spent += planned_gain - probes_gain
        return probe

    def _draw(
        self, planned: Ticks, truthful: Ticks, values: Floats, max_spend: int | None
    ) -> Ticks:
        auction = self._setting.auction
        if self._rng.random() < 0.5:
            aims = np.minimum(truthful, self._rng.random() * truthful[0])
            # Under "first-rejected" the first bid never sets a price that the bidder pays.
            kept = max(int(self._rng.integers(auction.demand)), auction.payment == "first-rejected")
            aims[:kept] = truthful[:kept]
        else:
            aims = truthful - (truthful - planned) * self._rng.uniform(0.6, 1.4)
        ticks = np.arange(auction.ticks + 1)
        nearness = -abs(ticks - aims[:, np.newaxis])
        nearness[ticks > np.maximum(truthful, planned)[:, np.newaxis]] = RULED_OUT
        return best_scoring(nearness, values, max_spend)
