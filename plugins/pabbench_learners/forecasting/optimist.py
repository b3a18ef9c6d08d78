"""A bandit learner that best-responds to the highest win rates which the evidence allows."""

import math

import numpy as np

from pabbench import Feedback, Floats, Planner, Setting, Ticks
from pabbench_learners._parts.planner import best_response


class Optimist(Planner):
    """Best-responds to upper confidence bounds on the win rates.

    1. Count the tries and the wins of each price, on each unit.
    2. Bound each win rate from above, by Wilson's score interval.
    3. Tighten the bounds. A price wins no more often than a higher price, or than the same price
       on an earlier unit, so the bounds of those apply to it too.
    4. Play the best response to the bounds.

    This is the principle of the UCB algorithms. Nothing is proved about this variant.

    Examples
    --------
    >>> from pabbench.testing import bids_against
    >>> bids = bids_against(Optimist, [0.35] * 300)
    >>> max(set(bids), key=bids.count)  # the least that wins
    4
    """

    feedback = "bandit"
    allows_delay = True

    def __init__(self, setting: Setting, rng: np.random.Generator) -> None:
        super().__init__(setting, rng)
        demand, width = setting.auction.demand, setting.auction.ticks + 1
        self.counts = np.zeros((2, demand, width))  # The tries come first, and then the wins.
        self.age = 0  # This is the number of rounds that the counts cover.
        self._row_starts = width * np.arange(demand)
        self.prices = np.arange(width)
        spans = 4 ** np.arange(math.ceil(math.log(width, 4)))
        self._window_ends = np.minimum(self.prices + spans[:, np.newaxis], width)
        self._sums = np.zeros((2, demand, width + 1))
        self.revise()

    def plan(self, values: Floats, price: float, max_spend: int | None) -> Ticks:
        return best_response(self.win_rates(), values, price, max_spend)

    def win_rates(self) -> Floats:
        return self._bounds

    def observe(self, feedback: Feedback) -> None:
        if feedback.bid is None:
            return
        cells = self._row_starts + feedback.bid
        tries, wins = self.counts.reshape(2, -1)
        tries[cells] += 1
        wins[cells[: feedback.units]] += 1
        self.age += 1
        if np.count_nonzero(tries[cells] > self._revise_at[cells]):
            self.revise()

    def revise(self) -> None:
        """Recompute the bounds. They then stand until some price's tries grow by an eighth."""
        self._revise_at = self.counts[0].ravel() * 1.125
        # A price wins no more often than higher prices, so their tries may be pooled with its own.
        # While there are too few rounds to tell near prices apart, slightly lower ones join in.
        blur = int(len(self.prices) / (2 * math.cbrt(self.age + 1)))
        window_starts = np.maximum(self.prices - blur, 0)[np.newaxis]
        np.cumsum(self.counts, axis=2, out=self._sums[:, :, 1:])
        tries, wins = self._sums.take(self._window_ends, 2) - self._sums.take(window_starts, 2)
        bounds = _upper_bounds(tries, wins, self.age).min(axis=1)
        bounds = np.minimum.accumulate(bounds[:, ::-1], axis=1)[:, ::-1]
        self._bounds: Floats = np.minimum.accumulate(bounds, axis=0)


def _upper_bounds(tries: Floats, wins: Floats, rounds: int) -> Floats:
    """Return Wilson's upper bounds, widened for prices that had a small share of the rounds."""
    some_tries = np.maximum(tries, 1.0)
    z2 = np.log1p((rounds + 1) / some_tries)
    spread = np.sqrt(z2 * (wins * (tries - wins) / some_tries + z2 / 4))
    bounds: Floats = (wins + z2 / 2 + spread) / (tries + z2)
    return bounds
