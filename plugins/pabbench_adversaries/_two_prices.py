"""Places the two prices of the paper's lower bound on the grid."""

import numpy as np

from pabbench import Auction, Floats


def price_pair(auction: Auction) -> tuple[int, int, float]:
    """Return a low and a high price in ticks, and their break-even chance.

    That is the chance of the low price at which a bidder with values of 1 earns the same by bidding
    either price. Of all pairs on the grid, this one has the break-even chance nearest to ½.
    """
    ticks, alpha = auction.ticks, auction.alpha
    low = np.arange(ticks)
    ideal_high = (ticks + alpha * low) / (2 * alpha) if alpha > 0 else np.full(ticks, ticks)
    high = np.clip(np.rint(ideal_high), low + 1, ticks)
    break_even = (ticks - alpha * high) / (ticks - alpha * low)
    best = int(np.abs(break_even - 0.5).round(12).argmin())
    return int(low[best]), int(high[best]), float(break_even[best])


def rivals_at(auction: Auction, price: int) -> Floats:
    """Return rival bids against which `price` is the least winning tick for every unit."""
    tick = price if auction.ties == "win" else price - 1
    return np.full(auction.units if tick >= 0 else 0, tick / auction.ticks)
