"""Signs, under full feedback, that the rivals' prices depend on the bidder's own past bids."""

import math
from collections.abc import Sequence

import numpy as np

from pabbench import Feedback
from pabbench_learners._parts.impact import BLOCK, CoinTest

_SPEEDS = 0.5 ** np.arange(5)[:, np.newaxis]  # The rivals may remember 1, 2, 4, 8 or 16 rounds.


def prices_follow_bids(results: Sequence[Feedback]) -> bool:
    """Tell whether past bids or cut-offs predict the price better than past prices do."""
    bids = np.array([result.bid for result in results])
    thresholds = np.array([result.thresholds for result in results])
    cutoffs = [result.cutoff or 0.0 for result in results]
    series = np.column_stack([thresholds.mean(axis=1), bids[:, 0], bids.mean(axis=1), cutoffs])
    running = [np.tile(series[0], (len(_SPEEDS), 1))]
    for row in series[1:-1]:
        running.append(running[-1] + _SPEEDS * (row - running[-1]))
    means, prices = running - np.mean(running, axis=0), series[1:, 0] - series[1:, 0].mean()
    sizes = np.sqrt((means**2).sum(axis=0) * (prices @ prices) + 1e-12)
    with_prices, *with_bids = (np.tensordot(prices, means, 1) / sizes).max(axis=0)
    return bool(max(with_bids) > max(with_prices, 2 / math.sqrt(len(prices))))


def rivals_sometimes_give_way(results: Sequence[Feedback], price: int) -> bool:
    """Tell whether this low price would have won every unit in at least one round in twenty."""
    thresholds = np.array([result.thresholds for result in results])
    return bool((thresholds[:, -1] <= price).mean() >= 0.05)


def prices_have_fallen(before: Sequence[Feedback], after: Sequence[Feedback]) -> bool:
    """Tell whether the mean threshold has fallen by a tenth or more."""
    earlier, later = (np.array([each.thresholds for each in part]) for part in (before, after))
    return bool(later.mean() < 0.9 * earlier.mean())


class RegretGuard:
    """Keeps the regret bound of the plans, although limits earn less than plans in each round.

    Limits may cost an `allowance`, which is of the order of the regret of `Hedge`. After half of
    that, a coin toss decides for each block of rounds whether they are held. Unless prices clearly
    fall in the held blocks and rise in the others, no limits are held once the allowance is gone.
    """

    def __init__(self, allowance: float, rounds: int, rng: np.random.Generator) -> None:
        self.allows_limits = True
        self._allowance, self._cost = allowance, 0.0
        self._rng, self._coins = rng, CoinTest(rounds)
        self._coin = self._latest_total = 0.0
        self._block: list[float] = []

    @property
    def is_testing(self) -> bool:
        return self._cost > self._allowance / 2 and not self._coins.is_passed

    def add(self, cost: float, price: float) -> None:
        """Note a round's price, and how much less its bid earned than the plan would have."""
        self._cost += max(cost, 0.0)
        if not self.is_testing:
            return
        self._block.append(price)
        if len(self._block) == 2 * BLOCK:
            self._coins.judge(self._coin, rise=sum(self._block) - self._latest_total)
            self._latest_total, self._block = sum(self._block), []
            can_toss = self._cost < self._allowance
            self._coin = math.copysign(can_toss, self._rng.random() - 0.5)
            self.allows_limits = self._coin > 0 or self._coins.is_passed
