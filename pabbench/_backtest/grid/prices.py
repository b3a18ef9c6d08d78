"""Converts between the prices that a bidder may name and the ticks of the auction."""

from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from pabbench._backtest.stored.money import Money
from pabbench.plugin import Floats, Ticks

# This is less than the gap between two decimals of 15 digits, and more than a float's error.
_SAME_PRICE = 4.5e-16


@dataclass(frozen=True)
class PriceGrid:
    """Evenly spaced prices. Tick 0 is the least keen: a buyer's floor or a seller's ceiling."""

    start: Decimal
    step: Decimal  # negative for a seller
    ticks: int
    remarks: tuple[str, ...] = ()

    def price(self, tick: int) -> Decimal:
        return self.start + tick * self.step

    def prices(self, bid: Iterable[int]) -> list[float]:
        return [float(self.price(int(tick))) for tick in bid]

    def share(self, price: Decimal) -> float:
        """Places a price on the auction's scale of 0 to 1."""
        return float((price - self.start) / (self.ticks * self.step))

    def snapped(self, prices: Iterable[float]) -> list[float]:
        """Removes the error that grid prices pick up on their way through the 0 to 1 scale."""
        return self.prices(round((Decimal(price) - self.start) / self.step) for price in prices)

    def money(self, lot: Decimal) -> Money:
        return Money(float(lot), float(self.start), float(self.price(self.ticks)))

    def thresholds(self, prices_to_beat: Floats, ties: str) -> Ticks:
        """Returns the least tick that wins against each price, or ticks + 1 if none does."""
        sign = 1 if self.step > 0 else -1
        grid = sign * np.array(self.prices(range(self.ticks + 1)))
        slack = _SAME_PRICE * np.abs(grid)
        if ties == "win":
            return np.searchsorted(grid + slack, sign * prices_to_beat, side="left")
        return np.searchsorted(grid - slack, sign * prices_to_beat, side="right")
