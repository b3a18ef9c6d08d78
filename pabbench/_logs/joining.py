"""Reads the file of `--join`, and matches its rows with the auctions of a log."""

import contextlib
from collections.abc import Sequence
from dataclasses import replace
from datetime import date

import polars as pl

from pabbench._logs.cells.labels import fold, holds_dates
from pabbench._logs.faults import BadRows
from pabbench._logs.filtering import rule_for
from pabbench._logs.options import LogOptions, names_in
from pabbench._logs.readers.sources import read_tables
from pabbench._logs.readers.table import Table
from pabbench._logs.rows import KNOWN, RowReader, names_a_column, stack_rows
from pabbench._logs.timeline import Timeline
from pabbench._messages import located
from pabbench.errors import InputError

_MONTH_ONLY = r"^(\d{4}[-/]\d\d|\d\d?[-/.]\d{4}|\p{L}+\W*\d{4})$"


def read_joined_tables(options: LogOptions) -> list[list[Table]]:
    """Opens the joined files, and groups those that have the same columns as parts of one.

    The log's `--sheet` and `--encoding` do not apply to them.
    """
    if options.join is None:
        return []
    names = [*names_in(options.features), *names_in(options.columns)]
    names += filter(names_a_column, (options.supply, options.scale, options.reference_column))
    wanted = LogOptions(auction=options.auction_columns, order=options.order, columns=names)
    groups: dict[frozenset[str], list[Table]] = {}
    with located("--join"):
        for table in read_tables(options.join, wanted):
            groups.setdefault(frozenset(map(fold, table.columns)), []).append(table)
    return list(groups.values())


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
        self._timeline, rows = self._read(list(shared.values()), carried)
        self.rows = self._timeline.keys[rows["auction"]].with_columns(
            rows[["table", "row", *self._known]]
        )
        if (bad_rows := self._timeline.bad_rows).count:
            self.warnings.append(
                f"bad rows left out: {bad_rows.count:,}. The first: {bad_rows.example}"
            )
        if not carried:
            self.warnings.append(
                f"--join {self.name} adds nothing: name its columns in --costs, --values or "
                "--features"
            )
        self._matched_on = ", ".join(map(repr, shared.values()))
        for key, column in shared.items():
            if key in log.dated and fold(column) != fold(log.columns[key]):
                self._matched_on += f" ({column!r} is taken as the date of {log.columns[key]!r})"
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
            # If the log has that column too, it is another date than the key's.
            if len(dates) == 1 and not log.tables[0].matches(dates[0]):
                shared = {(log.dated or ["day"])[0]: dates[0]} | shared
            elif dates:
                shared = {}
        if not shared:
            keys = ", ".join(dict.fromkeys(repr(log.columns[key]) for key in log.by))
            raise InputError(
                f"--join: {self.name} lacks the key of the log, which is {keys}. Its columns are "
                f"{', '.join(map(repr, table.columns)):.300}; give the key the same name in both"
                " files, and name it in --auction"
            )
        return shared

    def _read(self, key: list[str], carried: dict[str, str]) -> tuple[Timeline, pl.DataFrame]:
        """Reads this file in its own notation, or in the log's where the file leaves a doubt."""
        log, table = self._log.options, self._tables[0]
        rules = [str(rule) for rule in log.filters if table.matches(rule_for(table, rule).column)]
        own = LogOptions(auction=key, where=rules, time_zone=log.time_zone)
        if log.dates != "none":
            with contextlib.suppress(InputError):  # the second reading reports what remains
                timeline, rows = self._arrange(own, carried)
                if timeline.keys["day"].n_unique() > 1:  # a lone date shows no order
                    return timeline, rows
        as_log = replace(own, dates=self._log.date_order, decimal=log.decimal)
        return self._arrange(replace(as_log, skip_bad_rows=log.skip_bad_rows), carried)

    def _arrange(
        self, options: LogOptions, carried: dict[str, str]
    ) -> tuple[Timeline, pl.DataFrame]:
        tables, bad_rows = self._tables, BadRows(options.skip_bad_rows)
        readers = (RowReader(table, tables, options, bad_rows, carried=carried) for table in tables)
        rows = stack_rows(reader.read_keys() for reader in readers)
        if rows.is_empty():
            raise InputError(f"--join: {self.name} has no rows, or none that pass --where")
        timeline = Timeline(tables, options, bad_rows)
        return timeline, timeline.arrange(rows)[0].sort("auction", maintain_order=True)

    def _comparable(self, key: str) -> list[tuple[pl.Expr, pl.Expr]]:
        """Lists what must be equal in one key: an expression for the log, and one for this file."""
        log, own = self._log.keys, self._own_key[key]
        if own not in self._timeline.dated or key not in ("day", *self._log.dated):
            return [(_plain(pl.col(key)), _plain(pl.col(own)))]
        if key == "day":
            return [(pl.col("day"), pl.col(f"{own} day"))]
        parts = ["day"]
        has_times = (log[f"{key} clock"].dt.total_seconds() > 0).any()
        if has_times and self.rows[f"{own} clock"].n_unique() > 1:  # or else a row is a whole day
            is_zoned = log[f"{key} instant"].count(), self.rows[f"{own} instant"].count()
            parts = ["instant"] if all(is_zoned) else ["day", "clock"]
            if any(is_zoned) and not all(is_zoned) and self._log.options.time_zone is None:
                self.warnings.append(
                    f"only one of the log and {self.name} says in which zone its times are, so "
                    "they are matched as written. Name the other's zone with --time-zone"
                )
        pairs = [(pl.col(f"{key} {part}"), pl.col(f"{own} {part}")) for part in parts]
        if parts == ["day", "clock"] and self.rows.select(_is_repeat(own).any()).item():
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

    def labels_of(self, key: str) -> pl.Series | None:
        """Returns this file's cells for one of the log's keys, in order, if it has that key."""
        return self.rows[self._own_key[key]] if key in self._own_key else None

    def last_day_of(self, past: pl.DataFrame) -> date:
        """Returns the log's last date in the key that it shares, which need not be its `day`."""
        shared = [f"{key} day" for key in self._own_key if key in self._log.dated]
        last: date = past[shared[0] if shared else "day"].sort()[-1]
        return last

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
                    f"{column.removeprefix(KNOWN)!r} is given twice, and differs first in auction "
                    f"{name!r}; {self.name} only fills the blanks of the files before it"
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
                f"{unmatched[0]!r}: {self.name} has no row with their key"
            )
        remark = f"{self.name} joined on {self._matched_on}"
        if unused := self.rows.height - index.drop_nulls().n_unique():
            remark += f" (its rows that match no auction: {unused:,})"
        self.remarks.append(remark)


def _plain(text: pl.Expr) -> pl.Expr:
    """Removes letter case, leading zeros, zero seconds and the marks around a label."""
    text = text.str.to_lowercase().str.strip_chars(" _/").str.replace(r"^(\d+:\d\d):00$", "$1")
    return text.str.replace_all(r"(^|[^\d.])0+(\d)", "${1}${2}")


def _is_repeat(key: str) -> pl.Expr:
    """Says which rows are the second to show their local time."""
    instant = pl.col(f"{key} instant")
    is_later = instant > instant.min().over(f"{key} day", f"{key} clock")
    return pl.col("second") | is_later.fill_null(False)
