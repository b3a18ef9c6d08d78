"""Converts a backtest's stored figures, which are on a scale of 0 to 1, to money."""

from pathlib import Path
from typing import Any

import msgspec

from pabbench._store.record import RunRecord
from pabbench._store.scale import Scale
from pabbench.errors import InputError


class Money(Scale, frozen=True):
    """A backtest's own units. Bids from 0 to 1 span two prices, which fall for a seller."""

    lot: float
    price_at_zero: float
    price_at_one: float
    scales: dict[str, float] = msgspec.field(default_factory=dict)  # see `size`
    pays_floor: bool = False  # stored payments are whole prices, not what lies above the floor

    def price(self, share: Any) -> Any:
        return self.price_at_zero + (self.price_at_one - self.price_at_zero) * share

    def size(self, product: str) -> float:
        """Returns the money for one lot at a price of 1.

        `scales` gives each product's money for one unit of price and quantity.
        """
        return self.lot * self.scales.get(product, 1.0)

    def gain(self, product: str, utility: Any) -> Any:
        return self.size(product) * abs(self.price_at_one - self.price_at_zero) * utility

    def spend(self, product: str, payment: Any, units: Any) -> Any:
        """Returns what a buyer paid for so many `units`, or what a seller was paid."""
        base = 0.0 if self.pays_floor else self.price_at_zero
        return self.size(product) * (
            base * units + (self.price_at_one - self.price_at_zero) * payment
        )

    def convert(self, product: str, stored: dict[str, Any]) -> dict[str, Any]:
        """Converts totals or series, which are named as in the data frames."""
        gains = {n: self.gain(product, stored[n]) for n in ("utility", "optimum") if n in stored}
        prices = {n: self.price(stored[n]) for n in ("bid", "threshold") if n in stored}
        spend = self.spend(product, stored["spend"], stored["units"])
        return stored | gains | prices | {"spend": spend}


def with_money(record: RunRecord, folder: Path) -> RunRecord:
    """Decodes the record's `money`, so that the run's figures are shown in it."""
    try:
        money = msgspec.convert(record.money, Money | None)
    except msgspec.ValidationError as error:
        raise InputError(f"{folder} is damaged: its money ({error})") from None
    return msgspec.structs.replace(record, money=money)
