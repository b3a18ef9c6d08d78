"""Names bad cells and rows, and either stops at them or counts them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from pabbench._logs.cells.labels import SPREADSHEET_ERROR, tidy
from pabbench._logs.readers.table import ROW, Table
from pabbench.errors import InputError

DECIMAL_DOUBT = (
    "could have a decimal mark or a thousands mark. "
    "Say --decimal point (1,234.5) or --decimal comma (1.234,5)"
)


@dataclass
class BadRows:
    """Stops at the first bad row or, with `--skip-bad-rows`, counts the bad rows."""

    skip: bool
    count: int = 0
    example: str = ""

    def report(self, count: int, first: str) -> None:
        """Takes note of `count` bad rows, the first of which the text `first` describes."""
        if not self.skip:
            more = f" ({count - 1:,} more like it)" if count > 1 else ""
            raise InputError(
                f"{first}{more}. Correct the file, or leave such rows out with --skip-bad-rows"
            )
        self.count += count
        self.example = self.example or first

    def require_survivors(self, rows: pl.DataFrame) -> None:
        """Refuses a log of which no row is left once the bad rows are gone."""
        if self.count and not rows.height:
            raise InputError(f"every row is bad. The first: {self.example}")


def describe_cell(table: Table, row: int, column: str, problem: str) -> str:
    """Returns a message that gives a cell's place and content, followed by `problem`."""
    cell = table.cells.filter(pl.col(ROW) == row)[column][0]
    content = "an empty cell" if cell is None or not str(cell).strip() else f"{cell!r:.60}"
    if re.match(SPREADSHEET_ERROR, str(cell)):
        content = f"the spreadsheet error {content}"
    return f"{table.name}: row {row}, column {column!r}: {content} {problem}"


def list_values(tables: Sequence[Table], option: str, column: str, limit: int = 30) -> str:
    """Lists the first `limit` distinct values of a column, for use in a message."""
    cells = pl.concat(tidy(table.cells[table.column(option, column)].unique()) for table in tables)
    values = cells.unique().sort()
    more = f" and {len(values) - limit:,} more" if len(values) > limit else ""
    return ", ".join(map(repr, values.head(limit))) + more
