"""How stored figures, which lie on the auction's scale of 0 to 1, become the figures to show."""

from typing import Any

import msgspec


class Scale(msgspec.Struct, frozen=True):
    """Shows every figure as it was stored. A subclass converts figures to other units.

    Each method takes a number or an array of numbers.
    """

    def price(self, share: Any) -> Any:
        """Converts a bid, which is stored as a share of the grid's range."""
        return share

    def gain(self, product: str, utility: Any) -> Any:
        """Converts a utility that was earned in the scenario named `product`."""
        return utility

    def convert(self, product: str, stored: dict[str, Any]) -> dict[str, Any]:
        """Converts totals or series, which are named as in the data frames."""
        return stored
