"""Reads headers that run over several rows, as those of a statistical bulletin do."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from pabbench._logs.cells.labels import fold
from pabbench._logs.readers.table import (
    MAX_NAME_LENGTH,
    ROW,
    Row,
    Table,
    column_names,
    filled,
    is_data,
    names_found,
)

_WHOLE_DATE = r"\d{1,4}\W(\d\d?|\p{L}{3,9})\W\d{2,4}"


@dataclass(frozen=True)
class StackedHeader:
    """A header of several `rows` of one width. It starts at row `top`, and data at row `end`."""

    rows: list[list[str]]
    top: int
    end: int

    @property
    def titles(self) -> list[str]:
        """The words above each column, joined downwards. A word spans the blanks to its right."""
        titles, spanning = [], [""] * len(self.rows)
        for words in zip(*self.rows, strict=True):
            level = next((level for level, word in enumerate(words) if word), None)
            spanning = list(words) if level is None else [*spanning[:level], *words[level:]]
            titles.append(" ".join(dict.fromkeys(filter(None, spanning)))[:MAX_NAME_LENGTH])
        return titles

    def finish(self, table: Table) -> None:
        """Lets each row's own words name the columns too, and drops subheadings and notes."""
        by_row = [column_names(row) for row in [*self.rows, [""] * len(table.columns)]]
        for column, *names in zip(table.columns, *by_row, *self.rows, strict=False):
            table.short_names[column] = set(map(fold, filter(None, names)))
        table.remarks.append(f"header in rows {self.top + 1} to {self.top + len(self.rows)}")
        first, *others = (pl.col(name).cast(pl.String).fill_null("") for name in table.columns)
        if len(others) < 2:
            return
        is_note = pl.all_horizontal(cell.str.strip_chars() == "" for cell in others)
        notes = table.cells.filter(is_note, ~first.str.contains(_WHOLE_DATE))[ROW]
        if len(notes):
            table.cells = table.cells.filter(~pl.col(ROW).is_in(notes.implode()))
            table.remarks.append(f"subheadings and notes passed over: {len(notes):,}")


def find_stacked(rows: Sequence[Row], start: int, names: Sequence[str]) -> StackedHeader | None:
    """Returns the rows of words just above the data, unless one row names the columns well enough.

    `start` is the row at which `find_header` says that the table starts.
    """
    width = max(map(len, rows))
    cells = [[" ".join((c or "").split()) for c in row] + [""] * (width - len(row)) for row in rows]
    first = next((i for i in range(start, len(rows)) if _holds_data(cells[i])), None)
    if first is None:
        return None
    end = first
    while end > 0 and not any(cells[end - 1][1:]):  # pass over empty rows and subheadings
        end -= 1
    top = end
    while top > 0 and any(cells[top - 1][1:]) and not _holds_data(cells[top - 1]):
        top -= 1
    if end - top < 2:
        return None

    used = [column for column in range(width) if any(row[column] for row in cells[first:])]
    alone = cells[start] if top <= start < end else [""] * width
    header = StackedHeader(
        cells[top:end], top, first + 1 if _numbers_columns(cells[first]) else end
    )
    found = names_found([*header.titles, *(word for row in header.rows for word in row)], names)
    if _names_in(header.titles, used) > _names_in(alone, used) or found > names_found(alone, names):
        return header
    # The one row names every column, so rows above it are titles. Below it, words over several
    # columns of numbers are the rest of their names, or their units.
    numeric = [column for column in used if is_data(cells[first][column])]
    if top <= start < end - 1 and sum(bool(cells[end - 1][column]) for column in numeric) > 1:
        return StackedHeader(cells[start:end], start, header.end)
    return None


def _holds_data(row: list[str]) -> bool:
    return any(map(is_data, filled(row)))


def _names_in(titles: list[str], columns: list[int]) -> int:
    return len({titles[column] for column in columns} - {""})


def _numbers_columns(row: list[str]) -> bool:
    """Says whether a row only numbers the columns, as in 1, 2, 3, 4 or (1), (2), (3), (4)."""
    numbers = [re.sub(r"[()]", "", cell) for cell in filled(row)]
    return len(numbers) > 3 and numbers == [str(n + 1) for n in range(len(numbers))]
