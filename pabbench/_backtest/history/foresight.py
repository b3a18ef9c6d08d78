"""Works out perfect foresight, which is the most that any bidder could have earned on the grid."""

import numpy as np

from pabbench.auction import Auction
from pabbench.plugin import Floats, Ticks


def foresight(auction: Auction, values: Floats, thresholds: Ticks, budget: int | None) -> float:
    """Returns that utility on the auction's own scale. The `budget` is in ticks.

    Bids must not rise from lot to lot, so to win j lots the bidder bids the j-th threshold for all
    j. In each auction it takes the best j that does not overbid. Under a budget the result is the
    bound from Lagrangian duality, as if the last lot that the money reaches could be split.
    """
    lots = np.arange(1, auction.demand + 1)
    caps = [auction.to_ticks(worth) for worth in values.cumsum()]
    is_possible = (thresholds <= auction.ticks) & (lots * thresholds <= caps)
    payments = is_possible * lots * (thresholds + auction.floor) / auction.ticks
    worths = is_possible * (values + auction.floor_price).cumsum()
    gains = worths - auction.alpha * payments
    limit = np.inf if budget is None else budget / auction.ticks

    def best_at(dual: float) -> tuple[float, float]:
        """Returns the best total of gain less `dual` times payment, and its total payment."""
        scores = gains - dual * payments
        choice = np.arange(len(scores)), scores.argmax(axis=1)
        is_worthwhile = scores[choice] > 0
        return float(scores[choice] @ is_worthwhile), float(payments[choice] @ is_worthwhile)

    utility, spend = best_at(0.0)
    if spend <= limit:
        return utility
    low, high = 0.0, auction.ticks + 1.0
    for _ in range(80):
        middle = (low + high) / 2
        low, high = (middle, high) if best_at(middle)[1] > limit else (low, middle)
    return best_at(high)[0] + high * limit
