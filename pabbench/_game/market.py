"""Several learners in one auction. Among equal bids, the earlier seat wins."""

import math
from collections.abc import Sequence

import numpy as np

from pabbench import _core
from pabbench._game.result import Series
from pabbench._game.windows import Windows
from pabbench.auction import Auction, Outcome
from pabbench.plugin import Floats, Ticks


def competition(seat: int, bids: Sequence[Ticks | None], rivals: Floats, ticks: int) -> Floats:
    """Everything that one seat bids against in the round loop."""
    others = [rivals]
    for other, bid in enumerate(bids):
        if bid is not None and other != seat:
            others.append(_core.competitor(bid, other < seat, ticks))
    return np.concatenate(others)


class MarketBooks:
    """The seller's side: what was sold in each round, and for how much."""

    def __init__(self, auction: Auction, rounds: int) -> None:
        self._auction = auction
        self._windows = Windows(rounds)
        self._rows: list[tuple[float, ...]] = []

    def add(
        self, bids: Sequence[Ticks | None], outcomes: Sequence[Outcome], rivals: Floats
    ) -> None:
        left = self._auction.units - sum(outcome.units for outcome in outcomes)
        prices = sorted(rivals.tolist(), reverse=True)[:left]
        for bid, outcome in zip(bids, outcomes, strict=True):
            if bid is not None:
                prices += (bid[: outcome.units] / self._auction.ticks).tolist()
        revenue, sold = math.fsum(prices), len(prices)
        welfare = sum(outcome.value for outcome in outcomes)
        lowest, mean = (min(prices), revenue / sold) if sold else (math.nan, math.nan)
        self._rows.append((revenue, welfare, sold, lowest, mean))

    def post(self, first_round: int) -> None:
        names = ("revenue", "welfare", "units", "lowest_price", "mean_price")
        self._windows.add(first_round, **dict(zip(names, np.array(self._rows).T, strict=True)))
        self._rows.clear()

    def close(self) -> Series:
        return self._windows.means()
