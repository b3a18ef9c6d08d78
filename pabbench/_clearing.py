"""Hands an auction and its rivals' bids to the C++ core."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pabbench import _core
from pabbench.errors import InputError

if TYPE_CHECKING:
    from pabbench.auction import Auction

MAX_UNITS = 100_000


def grid_of(auction: "Auction") -> _core.Grid:
    return _core.Grid(auction.demand, auction.ticks, auction.floor)


RivalRows = NDArray[np.float64] | list[ArrayLike]


def thresholds_by_round(auction: "Auction", rivals: RivalRows) -> NDArray[np.int64]:
    """Turn each round's row of rivals into thresholds. A list's rows may differ in length."""
    rules = auction.units, grid_of(auction), auction.ties == "win"
    if isinstance(rivals, np.ndarray) and rivals.dtype != object:
        return _core.thresholds(rivals, *rules)
    thresholds = np.empty((len(rivals), auction.demand), dtype=np.int64)
    for index, row in enumerate(rivals):
        thresholds[index] = _core.thresholds(rival_row(row)[np.newaxis], *rules)
    return thresholds


def marginal_count(auction: "Auction") -> int:
    """Return how many of the rivals' highest bids can bear on what the bidder pays.

    These marginal rivals are the lowest of the highest: one for each unit of demand, and one more.
    """
    return min(auction.demand + 1, auction.units)


def marginal_rivals(auction: "Auction", rivals: RivalRows) -> NDArray[np.float64]:
    """Return the marginal rivals of each round, highest first. A missing bid is 0."""
    count = marginal_count(auction)
    marginal = np.zeros((len(rivals), count))
    for index, row in enumerate(rivals):
        kept = np.sort(rival_row(row))[::-1][auction.units - count : auction.units]
        marginal[index, : len(kept)] = kept
    return marginal


def rival_row(rivals: ArrayLike) -> NDArray[np.float64]:
    """Return a checked copy of one round's rival bids. The C++ round loop calls this too."""
    try:
        row = np.array(rivals, dtype=np.float64)
    except (TypeError, ValueError):
        row = None
    if row is None or row.ndim != 1:
        raise InputError(f"a round's rivals must be a flat list of numbers, not {rivals!r:.200}")
    return row
