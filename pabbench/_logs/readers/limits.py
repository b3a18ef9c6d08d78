"""Keeps a table in proportion to its file, so that a small file cannot fill the memory.

Every format has ways to say much in few bytes: empty cells that are left out, a value that many
rows share, or a count of repeats. These limits apply to the result, however it was written.
"""

from dataclasses import dataclass

import polars as pl

from pabbench.errors import InputError

MIB = 2**20


@dataclass(frozen=True)
class Room:
    """What the table of the file `name` may take up, given its unpacked `size` in bytes."""

    name: str
    size: int

    @property
    def cells(self) -> int:
        """The most cells that the table may have, empty ones included."""
        return 2_000_000 + 10 * self.size

    @property
    def text(self) -> int:
        """The most text that all the cells together may hold."""
        return 32 * MIB + 100 * self.size

    @property
    def memory(self) -> int:
        """The most bytes that decoding a binary format may take."""
        return 200 * MIB + 100 * self.size

    def check_cells(self, rows: int, columns: int, advice: str) -> None:
        if rows * columns > self.cells:
            raise InputError(
                f"{self.name}: the table spans {rows:,} rows and {columns:,} columns, over the "
                f"limit of {self.cells:,} cells for a file of its size; {advice}"
            )

    def check_text(self, length: int) -> None:
        if length > self.text:
            raise InputError(
                f"{self.name}: its cells hold more than the limit of {self.text // MIB:,} MiB of "
                "text for a file of its size; remove any long text that many rows share"
            )


def text_in(cells: pl.DataFrame) -> int:
    """Counts the bytes of text in a frame. A text that many rows share counts for each."""
    texts = (column for column in cells if column.dtype == pl.String)
    return sum(int(column.str.len_bytes().cast(pl.Int64).sum()) for column in texts)
