"""Decides which rows belong to one auction, and which auction came first."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import polars as pl

from pabbench._logs.cell_reader import decimal_evidence
from pabbench._logs.cells.dates import AmbiguousDateError
from pabbench._logs.cells.labels import AS_LISTED, Labels, read_labels, tidy
from pabbench._logs.cells.numbers import AmbiguousNumberError
from pabbench._logs.cells.time_words import YEAR, unit_of
from pabbench._logs.cures import curable_error, notation_cure
from pabbench._logs.faults import DECIMAL_CURE, DECIMAL_DOUBT, BadRows, describe_cell
from pabbench._logs.options import MAX_PRODUCTS, LogOptions
from pabbench._logs.order_check import why_guessed
from pabbench._logs.readers.table import Table
from pabbench._logs.rows import key_columns


@dataclass
class Timeline:
    """Gathers rows into auctions by their key columns, and warns if the order is in doubt.

    For speed, the keys are read only once for each distinct combination of their cells.
    """

    tables: Sequence[Table]
    options: LogOptions
    bad_rows: BadRows

    def __post_init__(self) -> None:
        self.columns = key_columns(self.tables[0], self.options)
        self.identity = [key for key in self.columns if key != "order"]
        self.warnings: list[str] = []

    def arrange(self, rows: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame, str]:
        """Returns the rows with their `auction` number, the auctions, and how they were ordered."""
        rows = rows.with_row_index("index")
        if self.options.auction is None:
            rows = rows.with_columns(key0=pl.col("index") + 1)
            self.columns = {"key0": "row", **self.columns}
            self.identity = ["key0", *self.identity]
        keys = list(self.columns)
        rows = rows.with_columns(first=pl.col("index").first().over(keys))
        distinct = rows.filter(pl.col("index") == pl.col("first"))
        labels = {key: self._read(key, distinct) for key in keys}
        if (good := self._without_bad_keys(rows, distinct, labels)) is not rows:
            self.bad_rows.require_survivors(good)
            return self.arrange(good.drop("index", "first"))

        by = sorted(self.identity, key=lambda key: self._precedence(key, labels[key]))
        by = ["order", *by] if "order" in labels else by
        days = next((labels[key].days for key in by if labels[key].days is not None), None)
        texts = {key: tidy(distinct[key]) for key in self.identity}
        named_by = {self.columns[key]: text for key, text in texts.items()}
        auctions = (
            distinct.select(
                "first",
                "table",
                name=pl.concat_str(*named_by.values(), separator=" "),
                label=tidy(distinct[by[0]]),
                product=texts.get("product", pl.lit(None, pl.String)),
                day=pl.lit(None, pl.Date) if days is None else days,
                **{f"{key} rank": labels[key].ranks for key in keys},
            )
            .group_by(f"{key} rank" for key in self.identity)
            .agg(
                "first",
                pl.col("name", "product", "label").first(),
                pl.col("day", "^order rank$").max(),  # an auction closes after its last bid
                tables=pl.col("table").n_unique(),
            )
            .sort(f"{key} rank" for key in by)
        )
        if "product" in labels:  # each product keeps its first spelling
            auctions = auctions.with_columns(pl.col("product").first().over("product rank"))
        self._warn_of_order(auctions, labels, by)

        numbered = auctions.select("first").with_row_index("auction").explode("first")
        number_of = np.empty(rows.height, np.uint32)
        number_of[numbered["first"].to_numpy()] = numbered["auction"].to_numpy()
        rows = rows.with_columns(auction=number_of[rows["first"].to_numpy()])
        steps = dict.fromkeys(f"{self.columns[key]} ({labels[key].manner})" for key in by)
        ordering = f"by {', then '.join(steps)}"
        if self.options.auction is None and "order" not in labels:
            ordering = "as listed, each row an auction"
        return rows, auctions.select("name", "product", "day"), ordering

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
            raise curable_error(self._describe(first, key, DECIMAL_DOUBT), DECIMAL_CURE) from None
        except AmbiguousDateError as doubt:
            first = distinct.filter(text == doubt.example)
            message = self._describe(first if first.height else distinct, key, doubt.describe())
            raise curable_error(message, notation_cure("dates", doubt.orders[0])) from None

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
        """Warns of auctions that share a time, have a guessed order, or span several files."""
        has_days = not auctions["day"].has_nulls()
        time = pl.col("day" if has_days else f"{by[0]} rank")
        is_same = time == time.shift()
        if not has_days and unit_of(self.columns[by[0]]) is not None:
            for key in by[1:]:
                if unit_of(self.columns[key]) is not None:
                    is_same &= pl.col(f"{key} rank") == pl.col(f"{key} rank").shift()
        together = auctions.filter(is_same.over("product"))
        if together.height:
            shared = "their date" if has_days else f"their {self.columns[by[0]]}"
            self.warnings.append(
                f"{together.height:,} auctions (such as {together['name'][0]!r}) share {shared} "
                "with the one before. If they closed together, learners see results that no "
                f"bidder had, which flatters them: {self._advice(auctions, by)}"
            )
        column, leader = self.columns[by[0]], labels[by[0]]
        if leader.days is None and leader.manner != AS_LISTED:
            listed = auctions.select("product", "label", place=pl.col("first").list.min())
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

    def _advice(self, auctions: pl.DataFrame, by: list[str]) -> str:
        """Says how to separate auctions that share a time.

        It offers a column for `--per` only if that column's values recur and are not too many.
        """
        most = min(MAX_PRODUCTS, max(auctions.height - 1, 1))
        spare = [key for key in self.identity if key not in (by[0], "product")]
        recurring = [key for key in spare if auctions[f"{key} rank"].n_unique() <= most]
        if self.options.per is not None:
            return "keep one kind of auction with --where"
        if recurring:
            return f"give each product its own learner with --per {self.columns[recurring[-1]]!r}"
        return "keep one kind of auction with --where, or name a finer column with --order"
