"""Filters the rows of a table, reads its columns as numbers, and names any cell that is bad."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial

import polars as pl

from pabbench._logs.cells.dates import AmbiguousDateError
from pabbench._logs.cells.labels import is_empty, is_total
from pabbench._logs.cells.numbers import AmbiguousNumberError, marks_shown, read_numbers
from pabbench._logs.faults import DECIMAL_DOUBT, BadRows, describe_cell
from pabbench._logs.filtering import COMPARISONS, compare_dates, compare_numbers, fitting, rule_for
from pabbench._logs.options import LogOptions
from pabbench._logs.readers.table import OVERFLOW, ROW, Table
from pabbench._logs.rules import Filter
from pabbench.errors import InputError

_EVIDENCE_ROWS = 2000


def decimal_evidence(
    table: Table, column: str, all_tables: Sequence[Table], mark_in_doubt: str
) -> set[str]:
    """Returns the decimal marks that other cells show, for a number that could be read two ways.

    The whole column is asked first, then the rest of its table, and then the other tables.
    """
    if marks := marks_shown([table.cells[column]]):
        return marks
    marks = marks_shown(table.cells.head(_EVIDENCE_ROWS))
    if table.shows_point or (mark_in_doubt == "point" and table.point_is_decimal):
        marks.add("point")
    if marks:
        return marks
    marks = marks_shown(cells for other in all_tables for cells in other.cells.head(_EVIDENCE_ROWS))
    return marks | {"point" for other in all_tables if other.shows_point}


@dataclass
class CellReader:
    """Keeps the rows of a table that pass the filters, and reads their columns as numbers."""

    table: Table
    all_tables: Sequence[Table]
    options: LogOptions
    bad_rows: BadRows
    filtered_out: int = 0
    _cells: pl.DataFrame = field(init=False)
    _bad: pl.Series | None = None

    def _passing(self, rule: Filter) -> pl.Series:
        """Says which of the remaining rows pass a rule."""
        rule = rule_for(self.table, rule)
        column = self.table.column(rule.option, rule.column)
        if rule.operator not in COMPARISONS:
            return fitting(self._cells[column], rule)
        try:
            # The whole column is read, since rows that are left out can show how dates are written.
            passes = compare_dates(rule, self.table.cells[column], self.options)
        except AmbiguousDateError as doubt:
            message = f"{self.table.name}: column {column!r}: {doubt.example!r} {doubt.describe()}"
            raise InputError(message) from None
        problem = (
            f"is not a {'number' if passes is None else 'date'}, as {rule.option} {rule} needs"
        )
        if passes is None:
            passes = compare_numbers(rule, self._numbers(column))
        else:
            passes = passes.filter(self.table.cells[ROW].is_in(self._cells[ROW].implode()))
        self._reject(passes.is_null() & ~is_empty(self._cells[column]), column, problem)
        return passes.fill_null(False)

    def _select_rows(self) -> None:
        """Leaves out rows that are too long, rows that fail `--where`, and a last row of totals."""
        table = self.table
        self._cells = table.cells
        if long_rows := table.long_rows():
            self.bad_rows.report(*long_rows)
            self._cells = self._cells.filter(~pl.col(OVERFLOW))
        height, dropped = self._cells.height, self.bad_rows.count
        # Globs go first, because they may remove rows that could not be compared.
        for rule in sorted(self.options.filters, key=lambda rule: rule.operator in COMPARISONS):
            self._cells, self._bad = self._cells.filter(self._passing(rule)), None
        self.filtered_out = height - self._cells.height - (self.bad_rows.count - dropped)
        # If the word also stands on other rows it is a name: a bidder may be called Total.
        labels = (cells for cells in self._cells if cells.dtype == pl.String)
        if any(
            is_total(cells.tail(1)).any() and (cells == cells[-1]).sum() == 1 for cells in labels
        ):
            place = f"{table.name}: row {self._cells[ROW][-1]}"
            self.bad_rows.report(1, f"{place} is a row of totals, not a bid")
            self._cells = self._cells.head(-1)

    def _reject(self, bad: pl.Series, column: str, problem: str) -> None:
        """Reports the rows that `bad` marks, and remembers them so that each counts only once."""
        bad = bad.fill_null(False)
        if self._bad is not None:
            bad = bad & ~self._bad
        if bad.any():
            row = self._cells[ROW].filter(bad)[0]
            self.bad_rows.report(int(bad.sum()), describe_cell(self.table, row, column, problem))
            self._bad = bad if self._bad is None else bad | self._bad

    def _numbers(self, column: str) -> pl.Series:
        evidence = partial(decimal_evidence, self.table, column, self.all_tables)
        try:
            return read_numbers(self._cells[column], self.options.decimal, evidence)
        except AmbiguousNumberError as doubt:
            row = self._cells[ROW][doubt.index]
            raise InputError(describe_cell(self.table, row, column, DECIMAL_DOUBT)) from None

    def _amounts(self, column: str, needed: pl.Series | bool = True) -> pl.Series:
        """Reads a column of quantities, which must be 0 or more in the rows that are `needed`."""
        amounts = self._numbers(column)
        self._reject(amounts.is_null() & needed, column, "is not a number")
        self._reject((amounts < 0) & needed, column, "is a negative quantity")
        return amounts
