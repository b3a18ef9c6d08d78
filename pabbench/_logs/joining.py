"""Reads the file of `--join`, and matches its rows with the auctions of a log."""

from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from pabbench._logs.cells.labels import holds_dates
from pabbench._logs.faults import BadRows
from pabbench._logs.filtering import rule_for
from pabbench._logs.options import LogOptions
from pabbench._logs.readers.sources import read_tables
from pabbench._logs.readers.table import Table
from pabbench._logs.rows import KNOWN, RowReader, stack_rows
from pabbench._logs.timeline import Timeline
from pabbench._messages import located
from pabbench.errors import InputError


def read_joined_tables(options: LogOptions) -> list[Table]:
    """Opens the joined file. The log's `--sheet` and `--encoding` do not apply to it."""
    names = [name for name in options.column_names if name not in options.auction_columns]
    wanted = LogOptions(auction=options.auction_columns or ["key"], columns=names)
    with located("--join"):
        try:
            return read_tables(options.join, wanted)
        except InputError:  # a workbook may have no sheet with all of those columns
            return read_tables(options.join, LogOptions(auction=[]))


class JoinedFile:
    """The rows of a second file, with the numbers that it adds to the auctions of a log.

    The file is read as a log of its own, whose key is the columns that it shares with the log. So
    dates are compared as dates, and `--where` keeps its rows too, if it has the rule's column.
    """

    def __init__(self, tables: Sequence[Table], log: Timeline, carried: dict[str, str]) -> None:
        self.name, self._tables, self._log = tables[0].name, tables, log
        self._known = [KNOWN + name for name in carried]
        self.remarks = [f"{self.name}: {remark}" for each in tables for remark in each.remarks]
        self.warnings = [warning for table in tables for warning in table.warnings]
        shared = self._shared_columns()
        self._own_key = {key: f"key{index}" for index, key in enumerate(shared)}
        options = self._options(list(shared.values()))
        bad_rows = BadRows(options.skip_bad_rows)
        rows = stack_rows(
            RowReader(table, tables, options, bad_rows, carried=carried).read_keys()
            for table in tables
        )
        if rows.is_empty():
            raise InputError(f"--join: {self.name} has no rows, or none that pass --where")
        self._timeline = Timeline(tables, options, bad_rows)
        rows = self._timeline.arrange(rows)[0].sort("auction", maintain_order=True)
        self.rows = self._timeline.keys[rows["auction"]].with_columns(
            rows[["table", "row", *self._known]]
        )
        if bad_rows.count:
            self.warnings.append(
                f"bad rows left out: {bad_rows.count:,}. The first: {bad_rows.example}"
            )
        if not carried:
            self.warnings.append(
                f"--join {self.name} adds nothing: name its columns in --costs, --values or "
                "--features"
            )
        self._matched_on = ", ".join(map(repr, shared.values()))
        self._pairs = [pair for key in shared for pair in self._comparable(key)]

    def _shared_columns(self) -> dict[str, str]:
        """Maps the log's keys to this file's columns. A lone column of dates needs no name."""
        log, table = self._log, self._tables[0]
        shared: dict[str, str] = {}
        for key in log.by:
            if table.matches(log.columns[key]) and (key, log.options.auction) != ("key0", None):
                column = table.column("--join", log.columns[key])
                if column not in shared.values():
                    shared[key] = column
        if (log.dated or log.date_parts) and not set(shared) & {*log.dated, *log.date_parts}:
            dates = [name for name in table.columns if holds_dates(table.cells[name], log.options)]
            if len(dates) == 1:
                shared = {(log.dated or ["day"])[0]: dates[0]} | shared
            elif dates:
                shared = {}
        if not shared:
            keys = ", ".join(dict.fromkeys(repr(log.columns[key]) for key in log.by))
            raise InputError(
                f"--join: {self.name} lacks the key of the log, which is {keys}. Its columns are "
                f"{', '.join(map(repr, table.columns)):.300}; give the key the same name in both"
            )
        return shared

    def _options(self, key: list[str]) -> LogOptions:
        """Describes this file. The log's notation counts only where the file leaves a doubt."""
        log, table = self._log.options, self._tables[0]
        rules = [str(rule) for rule in log.filters if table.matches(rule_for(table, rule).column)]
        options = LogOptions(
            auction=key, where=rules, time_zone=log.time_zone, skip_bad_rows=log.skip_bad_rows
        )
        return replace(options, dates=log.dates, decimal=log.decimal)

    def _comparable(self, key: str) -> list[tuple[pl.Expr, pl.Expr]]:
        """Lists what must be equal in one key: an expression for the log, and one for this file."""
        log, own = self._log.keys, self._own_key[key]
        if own not in self._timeline.dated or key not in ("day", *self._log.dated):
            return [(_plain(pl.col(key)), _plain(pl.col(own)))]
        if key == "day":
            return [(pl.col("day"), pl.col(f"{own} day"))]
        parts = ["day"]
        if self.rows[f"{own} clock"].n_unique() > 1:  # otherwise it has one row for a whole day
            is_zoned = log[f"{key} instant"].count(), self.rows[f"{own} instant"].count()
            parts = ["instant"] if all(is_zoned) else ["day", "clock"]
            if any(is_zoned) and not all(is_zoned) and self._log.options.time_zone is None:
                self.warnings.append(
                    f"only one of the log and {self.name} says in which zone its times are, so "
                    "they are matched as written. Name the other's zone with --time-zone"
                )
        pairs = [(pl.col(f"{key} {part}"), pl.col(f"{own} {part}")) for part in parts]
        if parts == ["day", "clock"] and self._repeats(own, self.rows).any():
            pairs.append((_is_repeat(key), _is_repeat(own)))
        if parts == ["day"] and self.rows[own].str.contains(_MONTH_ONLY).all():
            pairs = [(pl.col(f"{key} day").dt.month_start(), pl.col(f"{own} day"))]
        if (
            log[f"{key} rest"].n_unique() > 1
            and self.rows[f"{own} rest"].n_unique() > 1
            and "clock" not in parts
        ):
            pairs.append((_plain(pl.col(f"{key} rest")), _plain(pl.col(f"{own} rest"))))
        return pairs

    @staticmethod
    def _repeats(key: str, rows: pl.DataFrame) -> pl.Series:
        return rows.select(_is_repeat(key)).to_series()

    def labels_of(self, key: str) -> pl.Series | None:
        """Returns this file's cells for one of the log's keys, in order, if it has that key."""
        return self.rows[self._own_key[key]] if key in self._own_key else None

    def match(self, auctions: pl.DataFrame) -> pl.Series:
        """Returns, for each auction, the index of its row in `rows`, or null if it has none."""
        on = [str(number) for number in range(len(self._pairs))]
        left, right = (
            frame.select(pair[side].alias(name) for name, pair in zip(on, self._pairs, strict=True))
            for side, frame in enumerate((auctions, self.rows))
        )
        rows = right.with_row_index().group_by(on).agg(pl.first("index"), other=pl.last("index"))
        found = left.join(rows, on=on, how="left", maintain_order="left")
        for auction in (found["index"] != found["other"]).arg_true().head(1):
            first, other = (
                self.rows.row(found[c][auction], named=True) for c in ("index", "other")
            )
            raise InputError(
                f"--join would multiply rows: {self._place(first)} and {self._place(other)} both "
                f"match auction {auctions['name'][auction]!r} on {self._matched_on}. Keep one of "
                "them, or add the column that tells them apart to both files and to --auction"
            )
        return found["index"]

    def _place(self, row: dict[str, int]) -> str:
        return f"row {row['row']} of {self._tables[row['table']].name}"

    def add_to(self, past: pl.DataFrame, coming: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
        """Adds this file's numbers to the auctions, wherever the log has none of its own."""
        auctions = pl.concat([past, coming])
        index = self.match(auctions)
        if not index.count():
            raise InputError(
                f"--join: no row of {self.name} matches an auction on {self._matched_on}. Its "
                f"first row is {self.rows['name'][0]!r}, and the first auction {past['name'][0]!r}"
            )
        for column in self._known:
            added = self.rows[column].gather(index)
            own = auctions.get_column(column, default=added)
            for name in auctions["name"].filter(own != added).head(1):
                self.warnings.append(
                    f"the log and {self.name} differ in {column.removeprefix(KNOWN)!r}, first in "
                    f"auction {name!r}; the log's own numbers count"
                )
            auctions = auctions.with_columns(own.fill_null(added))
        self._report_unmatched(auctions.head(past.height), index)
        return auctions.head(past.height), auctions.tail(coming.height)

    def _report_unmatched(self, past: pl.DataFrame, index: pl.Series) -> None:
        lacks_a_number = pl.any_horizontal(False, *(past[name].is_null() for name in self._known))
        unmatched = past.filter(index.head(past.height).is_null(), lacks_a_number)["name"]
        if len(unmatched):
            self.warnings.append(
                f"--join leaves {len(unmatched):,} of {past.height:,} auctions unmatched, such as "
                f"{unmatched[0]!r}: {self.name} has no row with their {self._matched_on}"
            )
        remark = f"{self.name} joined on {self._matched_on}"
        if unused := self.rows.height - index.drop_nulls().n_unique():
            remark += f" (its rows that match no auction: {unused:,})"
        self.remarks.append(remark)


_MONTH_ONLY = r"^(\d{4}[-/]\d\d|\d\d?[-/.]\d{4}|\p{L}+\W*\d{4})$"


def _plain(text: pl.Expr) -> pl.Expr:
    """Removes letter case, leading zeros, zero seconds and the marks around a label."""
    text = text.str.to_lowercase().str.strip_chars(" _/").str.replace(r"^(\d+:\d\d):00$", "$1")
    return text.str.replace_all(r"(^|[^\d.])0+(\d)", "${1}${2}")


def _is_repeat(key: str) -> pl.Expr:
    """Says which rows are the second to show their local time."""
    instant = pl.col(f"{key} instant")
    is_later = instant > instant.min().over(f"{key} day", f"{key} clock")
    return pl.col("second") | is_later.fill_null(False)
