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

    def shares(self, worths: Floats) -> Floats:
        """Does what `share` does for a table of values or costs, which the grid must span."""
        return np.clip(self.in_ticks(worths) / self.ticks, 0, 1) + 0.0

    def in_ticks(self, prices: Floats) -> Floats:
        """Counts the steps from the start to each price, which may lie anywhere."""
        start = np.array(float(self.start))
        return without_noise(prices - start, prices, start) / float(self.step)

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


def whole_ticks(ticks: Floats) -> Ticks:
    """Rounds down, and forgives the error of floats as the auction does."""
    whole: Ticks = np.floor(ticks + 1e-9 + 1e-14 * np.abs(ticks)).astype(np.int64)
    return whole


def without_noise(differences: Floats, first: Floats, second: Floats) -> Floats:
    """Rounds differences to the digits that their two terms can hold, so that 0.3 − 0.2 is 0.1."""
    sizes = np.fmax(np.abs(first), np.abs(second)).clip(1e-6, 1e13)
    scales = 10.0 ** (13 - np.floor(np.log10(sizes)))
    rounded: Floats = np.round(differences * scales) / scales
    return rounded
