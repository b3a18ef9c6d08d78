"""Turns one table into rows of bids, each with the keys of its auction."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, TypeGuard

import polars as pl

from pabbench._logs.cell_reader import CellReader
from pabbench._logs.cells.decimals import Number, exact
from pabbench._logs.cells.labels import is_empty
from pabbench._logs.cells.yes_no import is_partly, read_yes_no
from pabbench._logs.options import LogOptions
from pabbench._logs.readers.table import ROW, Table
from pabbench.errors import InputError

KNOWN = "known "  # this comes before the name of a carried column


def key_columns(table: Table, options: LogOptions) -> dict[str, str]:
    """Finds the columns that identify and order the auctions.

    The result maps the names that the rows of bids use (`key0`, `key1` and so on, `product`,
    `order` and `closes`) to the names of the table's columns.
    """
    names = options.auction_columns
    if isinstance(options.auction, str) and table.matches(options.auction):
        names = [options.auction]  # this is one name, even if it holds a comma
    keys = {f"key{index}": table.column("--auction", name) for index, name in enumerate(names)}
    if options.per is not None:
        keys["product"] = table.column("--per", options.per)
    if options.order is not None:
        keys["order"] = table.column("--order", options.order)
    if options.closing_column is not None:
        keys["closes"] = table.column("--closes", options.closing_column)
    return keys


@dataclass
class RowReader(CellReader):
    """Reads the bids of one table, and counts those that were only partly accepted.

    `carried` maps each further column of numbers to the option that names it. `coming_rows` numbers
    the rows of auctions that are still to come, which hold no bids.
    """

    partly_accepted: int = 0
    carried: dict[str, str] = field(default_factory=dict)
    coming_rows: list[int] = field(default_factory=list)

    @property
    def price_columns(self) -> list[str]:
        return self.table.listed("--price", self.options.price) or self.table.columns[:1]

    @property
    def cells(self) -> pl.DataFrame:
        """The cells of the rows that passed the filters. They are known once `read` has run."""
        return self._cells

    def read(self) -> pl.DataFrame:
        """Returns a row for each bid. One row of the table may hold several bids.

        The columns are `row`, `price`, `quantity`, `own` and those of `key_columns`. There are
        also `supply`, `scale` and `reference` if the options ask for them and do not leave them to
        a joined file, and a column such as "known Wind" for each name that is `carried`.
        """
        options = self.options
        self._select_rows()
        if self.coming_rows:
            self._cells = self._cells.filter(~pl.col(ROW).is_in(self.coming_rows))
        shared = self._keys() | self._known()
        bids = [self._bids(*columns) for columns in self._bid_columns()]
        shared["own"] = pl.any_horizontal(False, *map(self._passing, options.own_rows))
        is_negative = pl.any_horizontal(False, *map(self._passing, options.negative_rows))
        if options.supply is not None and self._has(options.supply):
            shared["supply"] = self._column_or_number("--supply", options.supply)
        if options.scale is not None and self._has(options.scale):
            shared["scale"] = self._column_or_number("--scale", options.scale)
        if options.reference_column is not None and self._has(options.reference_column):
            shared["reference"] = self._reference(options.reference_column)
        parts = []
        for price, quantity, is_bid in bids:
            signed = pl.when(is_negative).then(-price.abs()).otherwise(price)
            rows = self._cells.select(row=ROW, price=signed, quantity=quantity, **shared)
            kept = is_bid if self._bad is None else ~self._bad & is_bid
            parts.append(rows if kept is True else rows.filter(kept))
        return parts[0] if len(parts) == 1 else pl.concat(parts).sort("row", maintain_order=True)

    def read_keys(self) -> pl.DataFrame:
        """Returns each row's `row`, its keys and its `carried` numbers, without reading any bid."""
        self._select_rows()
        return self._keys_and_known()

    def read_coming(self) -> pl.DataFrame:
        """Does what `read_keys` does for the `coming_rows`, which have passed the filters."""
        reader = RowReader(
            self.table, self.all_tables, self.options, self.bad_rows, carried=self.carried
        )
        reader._cells = self.table.cells.filter(pl.col(ROW).is_in(self.coming_rows))
        return reader._keys_and_known()

    def _keys_and_known(self) -> pl.DataFrame:
        rows = self._cells.select(row=ROW, **self._keys(), **self._known())
        return rows if self._bad is None else rows.filter(~self._bad)

    def lacks_result(self, cells: pl.DataFrame) -> pl.Series:
        """Says which of the table's rows have no price, no quantity and no award."""
        columns = [*self.price_columns, *self.table.listed("--quantity", self.options.quantity)]
        columns += self.table.listed("--accepted", self.options.accepted)
        return pl.select(pl.all_horizontal(is_empty(cells[name]) for name in columns)).to_series()

    def _has(self, given: Number) -> bool:
        """Says whether an option's number or column is here, and not left to a joined file."""
        is_joinable = self.options.join is not None and names_a_column(given)
        return not is_joinable or bool(self.table.matches(str(given)))

    def _keys(self) -> dict[str, Any]:
        keys = key_columns(self.table, self.options)
        return {key: _as_key(self._cells[column]) for key, column in keys.items()}

    def _known(self) -> dict[str, Any]:
        """Reads the carried columns, where a blank is null, and yes and no are 1 and 0."""
        known: dict[str, Any] = {}
        for name, option in self.carried.items():
            if not self.table.matches(name):  # another of the log's files has it
                known[f"{KNOWN}{name}"] = pl.lit(None, pl.Float64)
                continue
            column = self.table.column(option, name)
            cells, numbers = self._cells[column], self._numbers(column)
            if not numbers.count() and cells.dtype == pl.String:
                numbers = read_yes_no(cells).cast(pl.Float64)
            self._reject(numbers.is_null() & ~is_empty(cells), column, "is not a number")
            known[f"{KNOWN}{name}"] = numbers
        return known

    def _bid_columns(self) -> list[tuple[str, str | None, str | None]]:
        """Lists, for each bid in a row, the columns of its price, its quantity and its award."""
        table, options, prices = self.table, self.options, self.price_columns
        if len(prices) > 1 and options.auction is None:
            raise InputError("several --price columns are several bids, so they need --auction")
        paired = []
        for option, given in ("--quantity", options.quantity), ("--accepted", options.accepted):
            columns: list[str | None] = [*table.listed(option, given)]
            is_flag = (
                option == "--accepted" and len(columns) == 1 and self._is_flag(str(columns[0]))
            )
            if columns and len(columns) != len(prices) and not is_flag:
                raise InputError(
                    f"{table.name}: --price names {len(prices)} columns ({', '.join(prices)}) and "
                    f"{option} {len(columns)}; they are paired in order, so give one for each"
                )
            paired.append(columns * len(prices) if is_flag else columns or [None] * len(prices))
        return list(zip(prices, *paired, strict=True))

    def _bids(
        self, price_column: str, offered: str | None, accepted: str | None
    ) -> tuple[pl.Series, pl.Series, pl.Series | bool]:
        """Returns the price and quantity of one bid in each row, and which rows have that bid."""
        is_bid: pl.Series | bool = True
        if len(self.price_columns) > 1:  # a row need not use all its pairs
            amounts = offered or (accepted if accepted and not self._is_flag(accepted) else None)
            is_bid = ~is_empty(self._cells[price_column])
            if amounts:
                is_bid = is_bid | ~is_empty(self._cells[amounts])
        quantity = self._quantities(offered, accepted, is_bid)
        price = self._numbers(price_column)
        self._reject(price.is_null() & (quantity != 0) & is_bid, price_column, "is not a number")
        return price, quantity, is_bid

    def _is_flag(self, column: str) -> bool:
        """Says whether a column of awards holds yes or no rather than a quantity."""
        distinct = self._cells[column].unique().drop_nulls().cast(pl.String)
        numeric = distinct.filter(distinct.str.contains(r"\d"))
        return not read_yes_no(numeric).has_nulls() or 2 * len(numeric) < len(distinct)

    def _quantities(
        self, offered: str | None, accepted: str | None, needed: pl.Series | bool
    ) -> pl.Series:
        """Returns the quantity that each row bid for or, with `--accepted`, was awarded."""
        if accepted is None:
            ones = pl.ones(self._cells.height, eager=True)
            return self._amounts(offered, needed) if offered else ones
        if not self._is_flag(accepted):
            return self._amounts(accepted, needed)
        words = self._cells[accepted]
        answers = read_yes_no(words)
        problem = "is neither yes nor no (such as true/false or accepted/rejected) nor a quantity"
        self._reject(answers.is_null() & needed, accepted, problem)
        partly = [word for word in words.unique() if isinstance(word, str) and is_partly(word)]
        self.partly_accepted += int((words.is_in(partly) & needed).sum()) if partly else 0
        if not offered:
            return answers.cast(pl.Float64)
        return self._amounts(offered, answers & needed).fill_null(0) * answers.cast(pl.Float64)

    def _column_or_number(self, option: str, given: Number) -> pl.Series | float:
        """Reads an option that names a column, or gives a number or a fraction such as 1/4."""
        if names_a_column(given):
            column = self.table.column(option, given)
            amounts = self._amounts(column)
            if option == "--scale":
                self._reject(amounts == 0, column, "would make every profit 0")
            return amounts
        top, is_fraction, bottom = (
            given.partition("/") if isinstance(given, str) else (given, "", "")
        )
        amount, divisor = exact(option, top), exact(option, bottom) if is_fraction else 1
        if amount <= 0 or divisor <= 0:
            raise InputError(f"{option} must be above 0, not {given}")
        return float(amount / divisor)

    def _reference(self, name: str) -> pl.Series:
        column = self.table.column("--relative-to", name)
        if column in self.price_columns:
            raise InputError(
                f"--relative-to {name}: that is the auction's own result, which no bidder knew. "
                "Name a column known before the auction, or say --relative-to previous"
            )
        reference = self._numbers(column)
        self._reject(reference.is_null(), column, "is not a number")
        return reference


def stack_rows(parts: Iterable[pl.DataFrame]) -> pl.DataFrame:
    """Joins the rows of several tables, and gives each row the index of its `table`."""
    numbered = (part.with_columns(table=pl.lit(n, pl.UInt32)) for n, part in enumerate(parts))
    return pl.concat(numbered, how="vertical_relaxed", rechunk=True)


def names_a_column(given: object) -> TypeGuard[str]:
    """Says whether an option that also takes a number has been given a name."""
    if not isinstance(given, str) or not any(character.isalpha() for character in given):
        return False
    try:
        float(given)
    except ValueError:
        return True
    return False


def _as_key(cells: pl.Series) -> pl.Series:
    return cells if cells.dtype == pl.Int64 else cells.cast(pl.String)
