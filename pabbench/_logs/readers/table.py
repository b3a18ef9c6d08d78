"""Holds a table as it was found in a file: its header, its cells, and the number of each row.

Every reader ends in `make_table`, and passes on all that it found. So the checks here hold for
every format: a row may not be longer than the header, and a name that is used may not belong to
two different columns.
"""

import fnmatch
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

import polars as pl

from pabbench._logs.cells.labels import fold
from pabbench._logs.options import names_in
from pabbench._messages import unknown_name
from pabbench.errors import InputError

ROW = "\0row"  # no header can hold these two names
OVERFLOW = "\0overflow"
HEADER_SEARCH_ROWS = 100
MAX_COLUMNS = 2000
MAX_NAME_LENGTH = 2000  # for a name that is joined from several rows or nested keys
_DATA_CELL = re.compile(
    r"\W*(?:[A-Z]{3} ?)?[-+]?\d[\d\W]*(?:[eET][-+]?\d[\d\W]*Z?|[A-Z]{3})?"  # a number or a date
    r"|(?i:nan|-?inf|#?n/?a|null|-)|#[A-Z/0]+[!?]"  # or what stands in for one
)

Row = Sequence[str | None]


@dataclass
class Table:
    """The cells of one file, sheet or data frame, under the `name` that messages call it by.

    `cells` has a column for each title in `header`, and then two more. ROW numbers the rows as a
    spreadsheet would, and OVERFLOW marks the rows that are longer than the header.

    `point_is_decimal` says that the format itself suggests a decimal point, as commas between
    cells do. `shows_point` says that a column with decimal points was parsed during reading.
    `short_names` holds, for each column, the other names that it may be called by, folded.
    """

    name: str
    header: list[str]
    cells: pl.DataFrame
    point_is_decimal: bool = False
    shows_point: bool = False
    remarks: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    short_names: dict[str, set[str]] = field(default_factory=dict)
    long_row_advice: str = "a cell that holds the separator needs quotation marks"

    @property
    def columns(self) -> list[str]:
        """The names of the file's own columns, which are all different."""
        return self.cells.columns[: len(self.header)]

    def long_rows(self) -> tuple[int, str] | None:
        """Counts the rows that are longer than the header and describes the first, if any is."""
        rows = self.cells.filter(OVERFLOW)[ROW]
        if rows.is_empty():
            return None
        problem = f"row {rows[0]} has more than {len(self.header)} cells"
        return len(rows), f"{self.name}: {problem}; {self.long_row_advice}"

    def matches(self, name: str) -> list[str]:
        """Lists the columns that `name` could mean, by the strictest comparison that finds any."""
        pairs = list(zip(self.columns, self.header, strict=True))
        aliases = {fold(name), fold(f"column{name}")}
        return (
            [column for column, title in pairs if name in (column, title)]
            or [column for column, title in pairs if fold(name) == fold(title)]
            or [column for column in self.columns if fold(column) in aliases]
            or [column for column, short in self.short_names.items() if aliases & short]
        )

    def listed(self, option: str, given: str | Sequence[str] | None) -> list[str]:
        """Finds the columns for a list of names and globs, or for one name that holds commas."""
        if isinstance(given, str) and self.matches(given):
            return [self.column(option, given)]
        columns = []
        for name in names_in(given):
            fitting = [] if self.matches(name) else self.fitting(name)
            columns += fitting or [self.column(option, name)]
        return columns

    def fitting(self, glob: str) -> list[str]:
        """Lists the columns that fit a glob."""
        found = [each for each in self.columns if fnmatch.fnmatchcase(fold(each), fold(glob))]
        # Sorting by number pairs the tenth price with the tenth quantity.
        return sorted(found, key=lambda each: [*map(int, re.findall(r"\d+", each))])

    def column(self, option: str, name: object) -> str:
        """Finds the one column that `name` means. Columns of one name must hold the same cells."""
        found = self.matches(str(name))
        if not found:
            raise InputError(f"{self.name}: {option}: {unknown_name('column', name, self.columns)}")
        if not all(self.cells[other].equals(self.cells[found[0]]) for other in found[1:]):
            raise InputError(
                f"{self.name}: {option}: {len(found)} different columns are called {name!r}; "
                f"choose one of {', '.join(found)}"
            )
        return found[0]


def names_found(row: Row, names: Sequence[str]) -> int:
    """Counts how many of the names stand in a row."""
    return len({fold(cell) for cell in row if cell} & set(map(fold, names)))


def filled(row: Row) -> list[str]:
    """Returns the cells of a row that are not blank, without the spaces around them."""
    return [cell.strip() for cell in row if cell and cell.strip()]


def is_data(cell: str) -> bool:
    """Says whether a cell holds a number or a date, or stands in for one."""
    return _DATA_CELL.fullmatch(cell) is not None


def find_header(rows: Sequence[Row], names: Sequence[str]) -> tuple[int, bool]:
    """Finds where the table starts among a file's first rows, and whether that row is a header."""
    indices = range(len(rows))
    named = max(indices, key=lambda index: names_found(rows[index], names))
    if names_found(rows[named], names):
        return named, True
    widths = [len(filled(row)) for row in rows]
    words = [sum(not is_data(cell) for cell in filled(row)) for row in rows]
    data = [index for index in indices if words[index] < widths[index]]
    if not data:
        return max(indices, key=widths.__getitem__), True
    usual_width = Counter(widths[index] for index in data).most_common(1)[0][0]
    first = next(index for index in data if widths[index] >= usual_width)
    if words[first] > words[data[-1]] and words[first] > widths[first] / 2:
        return first, True  # a header in which a few names are numbers
    above = [index for index in range(first) if widths[index] >= max(usual_width - 1, 1)]
    if usual_width == 1:
        # A title is as wide as the header here, so only an empty row tells the two apart.
        above = [index for index in above if index - 1 not in above][-1:]
    # Of equally wordy rows the first is the header, and the rest are units.
    header = max(above, key=words.__getitem__, default=first)
    return header, words[header] > widths[header] / 2 and header != first


def make_table(name: str, header: Row, body: pl.DataFrame, first_row: int) -> Table:
    """Names the columns of `body`, whose first row has the number `first_row` in the file.

    A row that fills the column just past the header is marked as too long. Columns beyond that one
    stand apart from the table, as notes in the margin of a sheet do, and are left out.
    """
    titles, columns = [" ".join((title or "").split()) for title in header], column_names(header)
    spill = _is_blank(body, len(titles)).not_() if body.width > len(titles) else pl.lit(False)
    cells = body.select(
        *(pl.nth(index).alias(column) for index, column in enumerate(columns)),
        pl.int_range(first_row, first_row + pl.len(), dtype=pl.UInt32).alias(ROW),
        spill.alias(OVERFLOW),
    )
    table = Table(name, titles, _without_filler(cells, titles))
    if first_row > 1 + any(titles):
        table.remarks.append(f"data from row {first_row}")
    return table


def column_names(header: Row) -> list[str]:
    """Gives each column its own name: column3 for a blank, and Unit#1 and Unit#2 for repeats."""
    cleaned = (" ".join((title or "").split()) for title in header)
    titles = [title or f"column{number}" for number, title in enumerate(cleaned, 1)]
    counts = Counter(titles)
    seen: Counter[str] = Counter()
    names = []
    for title in titles:
        name = title
        while name in counts and (counts[title] > 1 or name != title):
            seen[title] += 1
            name = f"{title}#{seen[title]}"
        names.append(name)
    return names


def _is_blank(frame: pl.DataFrame, index: int, title: str = "") -> pl.Expr:
    """Says which cells of a column are empty or only repeat `title`."""
    cell, column = pl.nth(index), frame.to_series(index)
    if column.dtype != pl.String or not column.count():
        return cell.is_null()
    text = cell.str.strip_chars(" \t\xa0\ufeff")
    return cell.is_null() | (text == "") | (text == title)


def _without_filler(cells: pl.DataFrame, titles: list[str]) -> pl.DataFrame:
    """Leaves out empty rows, and repeats of the header where files were joined."""
    # The first column rules out almost every row, so the others are read for a few only.
    suspects = cells.filter(_is_blank(cells, 0, titles[0]))
    blank = [_is_blank(cells, index, title) for index, title in enumerate(titles)]
    filler = suspects.filter(*blank, ~pl.col(OVERFLOW))[ROW]
    return cells.filter(~pl.col(ROW).is_in(filler.implode())) if len(filler) else cells
