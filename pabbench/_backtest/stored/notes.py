"""What a backtest keeps of its log, in the notes of the run's record.

These structures are part of the stored format, so a new field needs a default.
"""

from datetime import date

import msgspec


class ComingAuction(msgspec.Struct):
    """Describes one auction of a product's next closing."""

    name: str = ""
    day: date | None = None
    place_in_day: int = 0
    can_bid: bool = True  # whether the learners were asked, which needs every value or cost
    worths: list[float] | None = None
    reference: float | None = 0.0  # what its prices are spreads over, if that is known yet
    last_cutoff: float | None = None  # a whole price


class ProductNotes(msgspec.Struct):
    """Describes one product.

    Each list but `best_bid`, `best_margin` and `coming` has an entry for each of its auctions.
    """

    places: list[int]  # each auction's position among the auctions of all products
    days: list[date] | None
    prices_to_beat: list[float | None]  # for the first lot
    references: list[float] | None  # what the prices are spreads over
    next_reference: float | None
    best_bid: list[float] | None
    best_profits: list[float]
    own_profits: list[float] | None
    foresight: float
    closings: list[int] | None = None  # numbered over all products
    published: list[int] | None = None  # how many first auctions had their results out by this bid
    places_in_day: list[int] | None = None
    best_margin: list[float] | None = None
    coming: list[ComingAuction] | None = None


class Words(msgspec.Struct):
    """The words that suit this bidder in tables and figures."""

    bid: str  # "bid" or "offer"
    price: str  # "price", "yield" or "spread"
    gain: str  # "profit" or "utility"
    spend: str  # "spend", "revenue" or "interest"
    relative_to: str | None
    yardstick: str = "bid"  # or "margin": what the optimum keeps fixed

    @property
    def best(self) -> str:
        """What a person reads in place of "optimum"."""
        return f"best fixed {self.yardstick}"


class BacktestNotes(msgspec.Struct):
    products: dict[str, ProductNotes]
    words: Words
    warnings: list[str]
    log_name: str
    is_uniform_price: bool = False
    truthful_is_best: bool = False
    bids_on_leftover: bool = False  # the next bids have only what the replay left of the budget
