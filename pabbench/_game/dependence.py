"""Tests the optimum's assumption that values are independent of rivals."""

import numpy as np

from pabbench import _core, _hindsight
from pabbench.plugin import Floats, Setting, Ticks

_MOST_ROUNDS, _MOST_CELLS = 1024, 2**18


class RoundSample:
    """A sample of bounded size, with one round drawn from each of equal stretches of the run."""

    def __init__(self, setting: Setting) -> None:
        self._auction = auction = setting.auction
        count = min(setting.rounds, _MOST_ROUNDS, max(_MOST_CELLS // auction.demand, 1))
        edges = np.arange(count + 1) * setting.rounds // count
        self._rounds = np.random.default_rng(0).integers(edges[:-1], edges[1:])
        self._values = np.zeros((count, auction.demand))
        self._thresholds = np.zeros((count, auction.demand), dtype=np.int64)

    def add(self, first_round: int, values: Floats, thresholds: Ticks) -> None:
        """Keep those of these consecutive rounds that belong to the sample."""
        part = slice(*self._rounds.searchsorted([first_round, first_round + len(values)]))
        rows = self._rounds[part] - first_round
        self._values[part], self._thresholds[part] = values[rows], thresholds[rows]

    def replay(self, win_rates: Floats, dual: float) -> dict[str, float]:
        """Return what the optimum's bids earn in these rounds, and would if they were shuffled.

        If values are independent of rivals, the two differ by chance alone, with about the
        `variance` that is returned too.
        """
        auction = self._auction
        distinct, position = np.unique(self._values, axis=0, return_inverse=True)
        bids = _hindsight.best_responses(auction, win_rates, distinct, dual)[0][position.ravel()]
        whole_values, payments = (
            self._values + auction.floor_price,
            (bids + auction.floor) / auction.ticks,
        )
        margins = _core.utility(whole_values, payments, auction.alpha) * (bids >= 0)
        rates = _hindsight.win_rates(_hindsight.count_thresholds(auction, self._thresholds))
        expected = (margins * rates[np.arange(auction.demand), bids]).sum(axis=1)
        earned = (margins * (bids >= self._thresholds)).sum(axis=1)
        return {
            "earned": float(earned.sum()),
            "expected": float(expected.sum()),
            "variance": float(((earned - expected) ** 2).sum()),
        }
