"""Tests the optimum's assumption that values are independent of rivals."""

import numpy as np

from pabbench import _core, _hindsight
from pabbench._clearing import grid_of, marginal_count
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
        self._marginal = np.zeros((count, marginal_count(auction)))

    def add(
        self, first_round: int, values: Floats, thresholds: Ticks, marginal: Floats | None = None
    ) -> None:
        """Keep those of these consecutive rounds that belong to the sample."""
        part = slice(*self._rounds.searchsorted([first_round, first_round + len(values)]))
        rows = self._rounds[part] - first_round
        self._values[part], self._thresholds[part] = values[rows], thresholds[rows]
        if marginal is not None and marginal.size:
            self._marginal[part] = marginal[rows]

    def replay(
        self, win_rates: Floats, dual: float, payments: Floats | None = None
    ) -> dict[str, float]:
        """Return what the optimum's bids earn in these rounds, and would if they were shuffled.

        If values are independent of rivals, the two differ by chance alone, with about the
        `variance` that is returned too.
        """
        distinct, position = np.unique(self._values, axis=0, return_inverse=True)
        best = _hindsight.best_responses(self._auction, win_rates, distinct, dual, payments)[0]
        replayed = self._as_bid if payments is None else self._at_one_price
        earned, expected = replayed(best[position.ravel()])
        return {
            "earned": float(earned.sum()),
            "expected": float(expected.sum()),
            "variance": float(((earned - expected) ** 2).sum()),
        }

    def _as_bid(self, bids: Ticks) -> tuple[Floats, Floats]:
        """Return what each round's bid earns in its own round, and in the mean of all rounds."""
        auction = self._auction
        whole_values = self._values + auction.floor_price
        payments = (bids + auction.floor) / auction.ticks
        margins = _core.utility(whole_values, payments, auction.alpha) * (bids >= 0)
        earned = (margins * (bids >= self._thresholds)).sum(axis=1)
        return earned, (margins * self._chances(bids)).sum(axis=1)

    def _at_one_price(self, bids: Ticks) -> tuple[Floats, Floats]:
        """Return the same as `_as_bid`, under a uniform price."""
        auction, is_bidding = self._auction, bids[:, 0] >= 0
        table = _hindsight.sum_payments(auction, self._thresholds, self._marginal) / len(bids)
        chances = self._chances(bids)
        floors = auction.floor_price * chances.sum(axis=1)
        worth = (chances * self._values).sum(axis=1) + floors
        spend = table[np.arange(auction.demand), bids].sum(axis=1) + floors
        expected = _core.utility(worth, spend, auction.alpha) * is_bidding

        earned = np.zeros(len(bids))
        grid, rules = grid_of(auction), (marginal_count(auction), auction.payment)
        for row in np.flatnonzero(is_bidding):
            met = self._thresholds[row], self._marginal[row]
            _, value, ticks_paid = _core.clear(grid, self._values[row], bids[row], *met, *rules)
            earned[row] = value - auction.alpha * ticks_paid / auction.ticks
        return earned, expected

    def _chances(self, bids: Ticks) -> Floats:
        """Return the share of the sampled rounds in which each price of each bid would win."""
        rates = _hindsight.win_rates(_hindsight.count_thresholds(self._auction, self._thresholds))
        chances: Floats = rates[np.arange(self._auction.demand), bids]
        return chances
