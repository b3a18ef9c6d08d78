"""Settles bids in a product's auctions, exactly and under any payment rule.

Under a uniform price, a bidder who wins j lots pays one price for all of them:

- under "last-accepted", the less keen of its j-th bid and the last rival who is still accepted;
- under "first-rejected", the keener of the rival whom it pushed out and its own next bid.

These are the rivals' real prices, which may lie between the ticks of the grid or beyond its limit.
"""

from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pabbench._backtest.grid.prices import PriceGrid, without_noise
from pabbench._backtest.position import Position
from pabbench.auction import Auction
from pabbench.plugin import Floats, Ticks


class Settlement(NamedTuple):
    """What bids came to. Each array has a row for each auction and a column for each lot."""

    won: NDArray[np.bool_]
    prices: Floats  # what a unit was paid, or NaN if the lot was not won
    profits: Floats  # in the file's money


@dataclass(frozen=True)
class PricedLots:
    """The lots of one product on a grid. Each table has a row for each auction.

    The tables that are given are in the file's money, and those that end in `_ticks` count steps
    of the grid from its start.
    """

    position: Position
    grid: PriceGrid
    size: Decimal  # the money for one lot at a price of 1
    worths: Floats
    prices_to_beat: Floats
    last_accepted: Floats  # the last rival who is still accepted once this lot is won

    @cached_property
    def auction(self) -> Auction:
        return auction_on(self.grid, self.position)

    @cached_property
    def thresholds(self) -> Ticks:
        return self.grid.thresholds(self.prices_to_beat, self.position.ties)

    @property
    def last_values(self) -> Floats:
        """The last auction's values on the scale of 0 to 1. Only columns make the others differ."""
        if self.position.worth_columns:
            return self.grid.shares(self.worths[-1])
        return np.array([self.grid.share(Decimal(worth)) for worth in self.position.worths])

    @cached_property
    def worth_ticks(self) -> Floats:
        return self.grid.in_ticks(self.worths)

    @property
    def to_beat_ticks(self) -> Floats:
        return self._rival_ticks(self.prices_to_beat)

    @property
    def last_accepted_ticks(self) -> Floats:
        return self._rival_ticks(self.last_accepted)

    @property
    def tick_money(self) -> float:
        """The money that one tick makes on one lot."""
        return float(self.size * abs(self.grid.step))

    def settle(self, bids: Ticks, units: Ticks | None = None) -> Settlement:
        """Settles one bid in every auction, or a bid for each. A tick of -1 abstains.

        `units` gives the lots that were won, where a budget may have withdrawn some.
        """
        position, sign = self.position, self.position.sign
        bids = np.broadcast_to(bids, self.thresholds.shape)
        counts = (bids >= self.thresholds).sum(axis=1) if units is None else units
        won = np.arange(position.lots) < counts[:, np.newaxis]
        prices = np.array(self.grid.prices(range(self.grid.ticks + 1)))[bids]
        if position.payment != "as-bid":
            rows, last = np.arange(len(bids)), np.maximum(counts - 1, 0)
            if position.payment == "last-accepted":
                rival = or_missing(self.last_accepted[rows, last], self.grid, position)
                keenness = np.minimum(sign * prices[rows, last], sign * rival)
            else:
                rival = or_missing(self.prices_to_beat[rows, last], self.grid, position)
                own_rejected = np.where(won, -np.inf, sign * prices).max(axis=1)
                keenness = np.maximum(sign * rival, own_rejected)
            prices = sign * keenness[:, np.newaxis]
        prices = np.where(won, prices, np.nan)
        gains = without_noise(self.worths - float(position.alpha) * prices, self.worths, prices)
        return Settlement(won, prices, np.where(won, sign * float(self.size) * gains, 0.0))

    def _rival_ticks(self, prices: Floats) -> Floats:
        ticks = self.grid.in_ticks(or_missing(prices, self.grid, self.position))
        return np.minimum(ticks, self.grid.ticks + 1)


def auction_on(grid: PriceGrid, position: Position) -> Auction:
    """Returns the rules that the learners play by.

    Under a uniform price there is one unit more than the bidder wants, so that a rival is still
    accepted, and can set the price, when the bidder wins every lot.
    """
    floor = int(grid.start / grid.step) if position.weighs_payments else 0
    units = position.lots + (position.payment != "as-bid")
    rules = units, position.lots, grid.ticks, float(position.alpha), position.ties, floor
    return Auction(*rules, position.payment)


def or_missing(prices: Floats, grid: PriceGrid, position: Position) -> Floats:
    """Puts a price in place of each rival who is missing because units were left over.

    It is the grid's limit, but no more than 0 for a buyer who stated no floor.
    """
    is_free = position.side == "buy" and position.floor is None
    missing = min(float(grid.start), 0.0) if is_free else float(grid.start)
    return np.where(position.sign * prices == -np.inf, missing, prices)
