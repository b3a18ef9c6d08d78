"""Decides which rows belong to one auction, and which auction came first."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import polars as pl

from pabbench._logs.cell_reader import decimal_evidence
from pabbench._logs.cells.dates import ORDER_OF_MANNER, AmbiguousDateError
from pabbench._logs.cells.labels import AS_LISTED, Labels, read_labels, tidy
from pabbench._logs.cells.numbers import AmbiguousNumberError
from pabbench._logs.cells.time_words import DAY, MONTH, MONTHS, YEAR, unit_of
from pabbench._logs.cells.zones import in_local_time
from pabbench._logs.faults import DECIMAL_DOUBT, BadRows, describe_cell
from pabbench._logs.options import LogOptions
from pabbench._logs.order_check import why_guessed
from pabbench._logs.readers.table import Table
from pabbench._logs.repeated_hour import split_repeated_hours
from pabbench._logs.rows import key_columns
from pabbench.errors import InputError

_MONTH_NUMBERS = {name: str(number) for name, number in MONTHS.items()}


@dataclass
class Timeline:
    """Gathers rows into auctions by their key columns, and warns if the order is in doubt.

    For speed, the keys are read only once for each distinct combination of their cells.

    After `arrange`, `keys` has a row for each auction. It holds the auction's `name`, `product` and
    local `day`, and says whether it is the `second` of a repeated hour. For each key column, such
    as key0, it holds the text and a "key0 rank". If the column has dates, there are also a
    "key0 day", "key0 clock", "key0 rest" and "key0 instant", as `in_local_time` gives them.
    """

    tables: Sequence[Table]
    options: LogOptions
    bad_rows: BadRows

    def __post_init__(self) -> None:
        self.columns = key_columns(self.tables[0], self.options)
        self.identity = [key for key in self.columns if key not in ("order", "closes")]
        if self.options.auction is None:
            self.columns = {"key0": "row", **self.columns}
            self.identity = ["key0", *self.identity]
        self.warnings: list[str] = []
        self.keys = pl.DataFrame()
        self.by: list[str] = []  # the keys that order the auctions, the leading one first
        self.dated: list[str] = []  # those of them that hold dates
        self.date_parts: list[str] = []  # the year, month and day, if they are three keys
        self.date_order: Any = self.options.dates  # as given, or else as the dates show it

    def arrange(self, rows: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame, str]:
        """Returns the rows with their `auction` number, the auctions, and how they were ordered."""
        rows = rows.with_row_index("index")
        if self.options.auction is None:
            rows = rows.with_columns(key0=pl.col("index") + 1)
        keys = list(self.columns)
        rows = rows.with_columns(first=pl.col("index").first().over(keys))
        distinct = rows.filter(pl.col("index") == pl.col("first"))
        labels = {key: self._read(key, distinct) for key in keys}
        if (good := self._without_bad_keys(rows, distinct, labels)) is not rows:
            self.bad_rows.require_survivors(good)
            return self.arrange(good.drop("index", "first"))

        by = sorted(self.identity, key=lambda key: self._precedence(key, labels[key]))
        self.by = by = ["order", *by] if "order" in labels else by
        self.dated = [key for key in by if labels[key].days is not None]
        if self.dated:
            self.date_order = ORDER_OF_MANNER.get(labels[self.dated[0]].manner, self.date_order)
        described = self._describe_keys(distinct, labels)
        described, rows = split_repeated_hours(described, rows, self._time_keys(), self.options)
        auctions = self._gather(described)
        self._warn_of_order(auctions, labels, by)

        numbered = auctions.select("first").with_row_index("auction").explode("first")
        number_of = np.empty(rows.height, np.uint32)
        number_of[numbered["first"].to_numpy()] = numbered["auction"].to_numpy()
        rows = rows.with_columns(auction=number_of[rows["first"].to_numpy()])
        steps = dict.fromkeys(f"{self.columns[key]} ({labels[key].manner})" for key in by)
        ordering = f"by {', then '.join(steps)}"
        if self.options.auction is None and "order" not in labels:
            ordering = "as listed, each row an auction"
        self.keys = auctions.drop("first", "tables")
        return rows, auctions.select("name", "product", "day"), ordering

    @property
    def name(self) -> pl.Expr:
        """The name of an auction, made from the texts of its keys."""
        texts = {self.columns[key]: key for key in self.identity}
        name = pl.concat_str(*texts.values(), separator=" ")
        name = name.str.replace_all(r"(:\d\d)\.0+([-+Z ]|$)", "${1}${2}")
        return pl.when("second").then(name + " (second)").otherwise(name)

    def _time_keys(self) -> list[str]:
        """Lists the keys that may hold an auction's time of day."""
        return [key for key in self.identity if key not in self.date_parts]

    def _describe_keys(self, distinct: pl.DataFrame, labels: dict[str, Labels]) -> pl.DataFrame:
        """Makes the columns of `keys` for each distinct combination of cells."""
        described = distinct.select("first", "table")
        for key, read in labels.items():
            columns = {key: tidy(distinct[key]), f"{key} rank": read.ranks}
            if read.stamps is not None:
                times = in_local_time(self.columns[key], read.stamps, self.options.time_zone)
                columns |= {f"{key} {part.name}": part for part in times}
            described = described.with_columns(**columns)
        if "product" not in labels:
            described = described.with_columns(product=pl.lit(None, pl.String))
        day = pl.col(f"{self.dated[0]} day") if self.dated else self._day_from_parts(described)
        return described.with_columns(day=day)

    def _day_from_parts(self, described: pl.DataFrame) -> pl.Expr:
        """Returns the dates that a year, a month and a day make up, or null if no keys do."""
        units = {unit_of(self.columns[key]): key for key in reversed(self.identity)}
        if {YEAR, MONTH, DAY} <= set(units) and self.options.dates != "none":
            parts = [units[YEAR], units[MONTH], units[DAY]]
            texts = (pl.col(key).str.to_lowercase().replace(_MONTH_NUMBERS) for key in parts)
            day = pl.concat_str(texts, separator="-").str.to_date("%Y-%m-%d", strict=False)
            if not described.select(day).to_series().has_nulls():
                self.date_parts = parts
                return day
        return pl.lit(None, pl.Date)

    def _gather(self, described: pl.DataFrame) -> pl.DataFrame:
        """Merges the combinations of cells that mean the same auction, and sorts the auctions."""
        identity = [*(f"{key} rank" for key in self.identity), "second"]
        if described.select(identity).n_unique() == described.height:
            auctions = described.with_columns(pl.concat_list("first"), tables=1).drop("table")
        else:
            latest = pl.selectors.matches("^(day|(order|closes) (rank|day))$")
            others = pl.selectors.exclude("first", "table", *identity) - latest
            auctions = described.group_by(identity).agg(
                "first",
                others.first(),
                latest.max(),  # an auction closes after its last bid
                tables=pl.col("table").n_unique(),
            )
        auctions = auctions.sort(*(f"{key} rank" for key in self.by), "second")
        if auctions["second"].any():  # the whole of an hour comes before its repeat
            position = pl.int_range(pl.len())
            auctions = auctions.with_columns(position=position)
            last = pl.col("position").filter("second").max().over("day")
            later = pl.when("second").then(last).otherwise("position")
            auctions = auctions.sort(later, "second", "position").drop("position")
        auctions = auctions.with_columns(name=self.name)
        if "product" in self.columns:  # each product keeps its first spelling
            auctions = auctions.with_columns(pl.col("product").first().over("product rank"))
        return auctions

    def _precedence(self, key: str, labels: Labels) -> tuple[bool, bool, int]:
        """Sorts key columns: dates lead, a year precedes its months, and the product is last."""
        units = [unit_of(self.columns[other]) for other in self.identity]
        unit = unit_of(self.columns[key]) if YEAR in units or len(set(units) - {None}) > 1 else None
        return labels.days is None, key == "product", 99 if unit is None else unit

    def _read(self, key: str, distinct: pl.DataFrame) -> Labels:
        """Ranks the cells of one key column, and names a cell that could be read in two ways."""
        if key == "key0" and self.options.auction is None:
            return Labels(distinct[key], None, AS_LISTED)

        def unfiltered_cells() -> list[str]:
            columns = (table.cells[key_columns(table, self.options)[key]] for table in self.tables)
            return [cell for cells in columns for cell in tidy(cells.unique())]

        name, text = self.columns[key], tidy(distinct[key])
        evidence = partial(decimal_evidence, self.tables[0], name, self.tables)
        try:
            return read_labels(name, text, self.options, unfiltered_cells, evidence)
        except AmbiguousNumberError:
            first = distinct.filter(text.str.contains("[.,]"))
            raise InputError(self._describe(first, key, DECIMAL_DOUBT)) from None
        except AmbiguousDateError as doubt:
            first = distinct.filter(text == doubt.example)
            message = self._describe(first if first.height else distinct, key, doubt.describe())
            raise InputError(message) from None

    def _describe(self, rows: pl.DataFrame, key: str, problem: str) -> str:
        table = self.tables[rows["table"][0]]
        return describe_cell(table, rows["row"][0], key_columns(table, self.options)[key], problem)

    def _without_bad_keys(
        self, rows: pl.DataFrame, distinct: pl.DataFrame, labels: dict[str, Labels]
    ) -> pl.DataFrame:
        """Reports and drops the rows with a bad key. It returns `rows` itself if there are none."""
        for key, read in labels.items():
            if read.ranks.has_nulls():
                is_bad = pl.col("first").is_in(
                    distinct["first"].filter(read.ranks.is_null()).implode()
                )
                problem = "does not say which auction the row belongs to"
                if read.days is not None:
                    problem = f"is not among the column's {read.manner} (see --dates)"
                bad = rows.filter(is_bad)
                self.bad_rows.report(bad.height, self._describe(bad, key, problem))
                return rows.filter(~is_bad)
        return rows

    def _warn_of_order(
        self, auctions: pl.DataFrame, labels: dict[str, Labels], by: list[str]
    ) -> None:
        """Warns of auctions that have a guessed order, or span several files."""
        column, leader = self.columns[by[0]], labels[by[0]]
        if leader.days is None and leader.manner != AS_LISTED:
            listed = auctions.select("product", label=by[0], place=pl.col("first").list.min())
            if reason := why_guessed(column, leader.manner, listed):
                self.warnings.append(
                    f"the order of the {auctions.height:,} auctions is a guess, and a wrong one "
                    f"shows learners the future. By {column!r} they run {reason}. Name a column "
                    "of dates or steps with --order"
                )
        if spread := auctions.filter(pl.col("tables") > 1)["name"].to_list():
            self.warnings.append(
                f"auction {spread[0]!r} has rows in more than one file; if the files overlap, "
                "its bids count twice"
            )
