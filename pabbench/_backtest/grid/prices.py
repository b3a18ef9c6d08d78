"""The prices that a bidder may name, and their ticks on the auction's scale of 0 to 1."""

from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from pabbench._backtest.stored.money import Money
from pabbench.plugin import Floats, Ticks

# Less than the gap between two decimals of 15 digits, and more than a float's rounding error.
_SAME_PRICE = 4.5e-16


@dataclass(frozen=True)
class PriceGrid:
    """Tick 0 is the least keen price: a buyer's floor, or a seller's ceiling."""

    start: Decimal
    step: Decimal  # negative for a seller
    ticks: int
    remarks: tuple[str, ...] = ()

    def price(self, tick: int) -> Decimal:
        return self.start + tick * self.step

    def prices(self, bid: Iterable[int]) -> list[float]:
        return [float(self.price(int(tick))) for tick in bid]

    def share(self, price: Decimal) -> float:
        return float((price - self.start) / (self.ticks * self.step))

    def snapped(self, prices: Iterable[float]) -> list[float]:
        """Grid prices without the error that they pick up on the way through the 0 to 1 scale."""
        return self.prices(round((Decimal(price) - self.start) / self.step) for price in prices)

    def money(self, lot: Decimal) -> Money:
        return Money(float(lot), float(self.start), float(self.price(self.ticks)))

    def thresholds(self, prices_to_beat: Floats, ties: str) -> Ticks:
        """The least tick that wins against each price; ticks + 1 if none does."""
        sign = 1 if self.step > 0 else -1
        grid = sign * np.array(self.prices(range(self.ticks + 1)))
        slack = _SAME_PRICE * np.abs(grid)
        if ties == "win":
            return np.searchsorted(grid + slack, sign * prices_to_beat, side="left")
        return np.searchsorted(grid - slack, sign * prices_to_beat, side="right")
