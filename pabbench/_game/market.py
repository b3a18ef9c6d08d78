"""Keeps the seller's figures in a market, where several learners bid in one auction."""

import math
from collections.abc import Sequence

import numpy as np

from pabbench._game.result import Series
from pabbench._game.windows import Windows
from pabbench.auction import Auction, Outcome
from pabbench.plugin import Floats, Ticks


class MarketBooks:
    """Records what was sold in each round, and for how much."""

    def __init__(self, auction: Auction, rounds: int) -> None:
        self._auction = auction
        self._windows = Windows(rounds)
        self._rows: list[tuple[float, ...]] = []

    def add(
        self, bids: Sequence[Ticks | None], outcomes: Sequence[Outcome], rivals: Floats
    ) -> None:
        """Record one round from each seat's bid and outcome, and the outside rivals' bids."""
        left = self._auction.units - sum(outcome.units for outcome in outcomes)
        prices = sorted(rivals.tolist(), reverse=True)[:left]
        for bid, outcome in zip(bids, outcomes, strict=True):
            if bid is not None:
                prices += (bid[: outcome.units] / self._auction.ticks).tolist()
        if self._auction.payment != "as-bid":
            prices = [self._uniform_price(bids, rivals)] * len(prices)
        revenue, sold = math.fsum(prices), len(prices)
        welfare = sum(outcome.value for outcome in outcomes)
        lowest, mean = (min(prices), revenue / sold) if sold else (math.nan, math.nan)
        self._rows.append((revenue, welfare, sold, lowest, mean))

    def _uniform_price(self, bids: Sequence[Ticks | None], rivals: Floats) -> float:
        """Return the K-th or the (K + 1)-st highest of all bids, or 0 if there are too few."""
        auction, everyone = self._auction, rivals.tolist()
        for bid in bids:
            if bid is not None:
                everyone += (bid / auction.ticks).tolist()
        place = auction.units - 1 if auction.payment == "last-accepted" else auction.units
        return sorted(everyone, reverse=True)[place] if place < len(everyone) else 0.0

    def post(self, first_round: int) -> None:
        """Add the rounds recorded since the last call to the means over time."""
        names = ("revenue", "welfare", "units", "lowest_price", "mean_price")
        self._windows.add(first_round, **dict(zip(names, np.array(self._rows).T, strict=True)))
        self._rows.clear()

    def close(self) -> Series:
        return self._windows.means()
