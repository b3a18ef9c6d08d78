"""The one place where a backtest's stored figures, on a scale of 0 to 1, become money."""

from typing import Any

import msgspec


class Money(msgspec.Struct, frozen=True):
    """A backtest's own units. Bids from 0 to 1 span these two prices, which fall for a seller."""

    lot: float
    price_at_zero: float
    price_at_one: float
    scales: dict[str, float] = {}  # by product: the money for a unit of price and quantity
    pays_floor: bool = False  # stored payments are whole prices, not what lies above the floor

    def price(self, share: Any) -> Any:
        return self.price_at_zero + (self.price_at_one - self.price_at_zero) * share

    def size(self, product: str) -> float:
        """The money for a lot at a price of 1."""
        return self.lot * self.scales.get(product, 1.0)

    def gain(self, product: str, utility: Any) -> Any:
        return self.size(product) * abs(self.price_at_one - self.price_at_zero) * utility

    def spend(self, product: str, payment: Any, units: Any) -> Any:
        """For a seller, what it was paid."""
        base = 0.0 if self.pays_floor else self.price_at_zero
        return self.size(product) * (
            base * units + (self.price_at_one - self.price_at_zero) * payment
        )

    def convert(self, product: str, stored: dict[str, Any]) -> dict[str, Any]:
        """Totals or series, by the names that they have in the data frames."""
        gains = {n: self.gain(product, stored[n]) for n in ("utility", "optimum") if n in stored}
        prices = {n: self.price(stored[n]) for n in ("bid", "threshold") if n in stored}
        spend = self.spend(product, stored["spend"], stored["units"])
        return stored | gains | prices | {"spend": spend}


class OwnScale:
    """Stands in for `Money` in a run that is no backtest."""

    def price(self, share: Any) -> Any:
        return share

    def gain(self, product: str, utility: Any) -> Any:
        return utility

    def convert(self, product: str, stored: dict[str, Any]) -> dict[str, Any]:
        return stored
