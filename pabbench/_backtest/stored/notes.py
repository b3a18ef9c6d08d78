"""What a backtest keeps of its log, in the notes of the run's record.

These structures are part of the stored format, so a new field needs a default.
"""

from datetime import date

import msgspec


class ProductNotes(msgspec.Struct):
    """Describes one product. Each list but `best_bid` has an entry for each of its auctions."""

    places: list[int]  # each auction's position among the auctions of all products
    days: list[date] | None
    prices_to_beat: list[float | None]  # for the first lot
    references: list[float] | None  # what the prices are spreads over
    next_reference: float | None
    best_bid: list[float] | None
    best_profits: list[float]
    own_profits: list[float] | None
    foresight: float


class Words(msgspec.Struct):
    """The words that suit this bidder in tables and figures."""

    bid: str  # "bid" or "offer"
    price: str  # "price", "yield" or "spread"
    gain: str  # "profit" or "utility"
    spend: str  # "spend", "revenue" or "interest"
    relative_to: str | None


class BacktestNotes(msgspec.Struct):
    products: dict[str, ProductNotes]
    words: Words
    warnings: list[str]
    log_name: str
