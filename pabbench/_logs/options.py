"""Holds what the user says about a log: what its columns mean, and how its cells are written."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any, Literal, Self, get_args

from pabbench._logs.cells.decimals import Number
from pabbench._logs.cells.zones import check_zone
from pabbench._logs.rules import Filter, Filters, parse_filters
from pabbench._messages import unknown_name
from pabbench.errors import InputError

DateOrder = Literal["day-first", "month-first", "year-first", "none"]

MAX_PRODUCTS = 500
PREVIOUS = "previous"  # --relative-to takes this word for the previous price to beat
BY_DAY, EACH = "day", "each"  # --closes takes these words, or a column
# The suggested command has these in place of what the data does not prove.
BLANKS = {
    "auction": "<key-columns>",
    "price": "<price-column>",
    "quantity": "<quantity-column>",
    "supply": "<supply-or-accepted>",
    "side": "<buy-or-sell>",
    "values": "<your-values>",
    "costs": "<your-costs>",
    "worths": "<values-or-costs>",
}


def names_in(given: str | Sequence[str] | None) -> list[str]:
    """Returns the names in a list, or in one text that has commas between them."""
    if given is None:
        return []
    names = given if isinstance(given, list | tuple) else str(given).split(",")
    return [str(name) for name in names if str(name).strip()]


def refuse_blanks(words: Sequence[str]) -> None:
    """Refuses a suggested command in which a blank has not been filled in."""
    for word in words:
        if word in BLANKS.values():
            raise InputError(f"{word} is a blank in the suggested command; fill it in")


@dataclass(frozen=True, kw_only=True)
class LogOptions:
    """The options that describe a log. The docstring of `read_log` explains each of them."""

    auction: str | Sequence[str] | None = None
    price: str | Sequence[str] | None = None
    quantity: str | Sequence[str] | None = None
    supply: Number | None = None
    accepted: str | Sequence[str] | None = None
    where: Filters | None = None
    per: str | None = None
    order: str | None = None
    bidder: Filters | None = None
    sheet: str | None = None
    encoding: str | None = None
    decimal: Literal["point", "comma"] | None = None
    dates: DateOrder | None = None
    skip_bad_rows: bool = False
    negative: Filters | None = None
    each_row: bool = False
    scale: Number | None = None
    relative_to: str | None = None
    closes: str | None = None
    time_zone: str | None = None
    join: Any = None  # a path, a list of paths or a data frame
    features: str | Sequence[str] | None = None
    columns: str | Sequence[str] | None = None

    def __post_init__(self) -> None:
        if isinstance(self.join, list | tuple) and not self.join:
            object.__setattr__(self, "join", None)
        for listed in self.auction, self.price, self.quantity, self.columns:
            refuse_blanks(names_in(listed))
        for name in "auction", "quantity", "supply", "accepted", "bidder":
            if self.each_row and getattr(self, name) is not None:
                raise InputError(
                    f"--each-row takes no --{name}: each row is a whole auction, and its price "
                    "the clearing price"
                )
        if self.supply is not None and self.accepted is not None:
            raise InputError("give --supply or --accepted, not both")
        if self.decimal not in (None, "point", "comma"):
            raise InputError(unknown_name("--decimal", self.decimal, ["point", "comma"]))
        if self.dates not in (None, *get_args(DateOrder)):
            raise InputError(unknown_name("--dates", self.dates, get_args(DateOrder)))
        if self.time_zone is not None:
            check_zone(self.time_zone)

    @classmethod
    def of(cls, options: Mapping[str, Any]) -> Self:
        """Builds the options from keywords, and refuses a keyword that is not known."""
        known = [field.name for field in fields(cls)]
        for name in options:
            if name not in known:
                raise InputError(unknown_name("option", name, known))
        return cls(**options)

    @property
    def filters(self) -> list[Filter]:
        return parse_filters("--where", self.where)

    @property
    def own_rows(self) -> list[Filter]:
        return parse_filters("--bidder", self.bidder)

    @property
    def negative_rows(self) -> list[Filter]:
        return parse_filters("--negative", self.negative)

    @property
    def rules(self) -> list[Filter]:
        return self.filters + self.own_rows + self.negative_rows

    @property
    def auction_columns(self) -> list[str]:
        return names_in(self.auction)

    @property
    def reference_column(self) -> str | None:
        return None if self.relative_to == PREVIOUS else self.relative_to

    @property
    def closing_column(self) -> str | None:
        return None if self.closes in (BY_DAY, EACH) else self.closes

    @property
    def column_names(self) -> list[str]:
        """Every column name that the options mention. The header is found by these names."""
        names = self.auction_columns
        for listed in self.price, self.quantity, self.accepted, self.features, self.columns:
            names += [listed, *names_in(listed)] if isinstance(listed, str) else names_in(listed)
        single = self.supply, self.scale, self.per, self.order, self.reference_column
        names += [name for name in (*single, self.closing_column) if isinstance(name, str)]
        names += [reading.column for rule in self.rules for reading in rule.readings]
        return [name for name in dict.fromkeys(names) if any(map(str.isalpha, name))]

    @property
    def column_numbers(self) -> list[int]:
        """The numbers of the columns that the options call by a name such as "3" or "column3"."""
        names = [*self.column_names, str(self.per), str(self.order)]
        for listed in self.auction, self.price, self.quantity, self.accepted, self.features:
            names += names_in(listed)
        names += [rule.column for rule in self.rules]
        found = (re.fullmatch(r"(?i)(?:column)?(\d{1,5})", name.strip()) for name in names)
        return [int(number[1]) for number in found if number]
