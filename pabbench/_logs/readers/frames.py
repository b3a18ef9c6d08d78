"""Turns data frames and Parquet files into tables."""

import io
from typing import Any

import polars as pl

from pabbench._logs.readers.files import File
from pabbench._logs.readers.limits import Room, text_in
from pabbench._logs.readers.process import ReaderProcess
from pabbench._logs.readers.table import Table, make_table
from pabbench.errors import InputError

MAX_PARQUET_CELLS = 200_000_000
_PARQUET_PACKING = 25  # Parquet is compressed inside, so each of its bytes counts as this many
_ADVICE = "keep only the columns that you need, or pass it as a data frame"


def read_parquet(file: File, process: ReaderProcess) -> Table:
    """Reads a Parquet file, which `process` decodes."""
    room = Room(file.name, _PARQUET_PACKING * len(file.data))
    return process.call(room, _ADVICE, _decode_parquet, file, room, MAX_PARQUET_CELLS)


def _decode_parquet(file: File, room: Room, most_cells: int) -> Table:
    try:
        scan = pl.scan_parquet(io.BytesIO(file.data))
        rows, columns = scan.select(pl.len()).collect().item(), len(scan.collect_schema())
        if rows * columns > most_cells:
            raise InputError(f"{file.name}: more than the limit of {most_cells:,} cells")
        room.check_cells(rows, columns, _ADVICE)
        table = from_polars(file.name, scan.collect())
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        raise InputError(f"{file.name}: not a readable Parquet file ({error})") from None
    room.check_text(text_in(table.cells))
    return table


def from_polars(name: str, frame: pl.DataFrame, header: list[str] | None = None) -> Table:
    """Makes a table of a frame. A `header` replaces its column names, and may repeat a name."""
    if not frame.width:
        raise InputError(f"{name}: there are no columns")
    body = pl.DataFrame([_plain(column) for column in frame])
    return make_table(name, header or frame.columns, body, first_row=1)


def _plain(column: pl.Series) -> pl.Series:
    """Converts a column to 64-bit floats, integers or text, as the readers of cells expect."""
    if column.dtype == pl.Float64:
        return column.fill_nan(None)
    if column.dtype.is_integer():
        return column
    if column.dtype.is_float() or column.dtype.is_decimal():
        # By way of text, a 32-bit 0.1 stays 0.1.
        return column.cast(pl.String).cast(pl.Float64).fill_nan(None)
    try:
        return column.cast(pl.String)
    except pl.exceptions.PolarsError:
        texts = [None if cell is None else str(cell) for cell in column.to_list()]
        return pl.Series(column.name, texts, dtype=pl.String)


def from_pandas(frame: Any) -> Table:
    """Converts a frame column by column, because `polars.from_pandas` would need pyarrow."""
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    columns = []
    for index in range(frame.shape[1]):
        column = frame.iloc[:, index]
        cells = column.to_numpy()
        if cells.dtype.kind not in "iufbM":
            pairs = zip(cells, column.isna(), strict=True)
            cells = [None if missing else str(cell) for cell, missing in pairs]
        elif cells.dtype.kind == "M":
            cells = cells.astype("datetime64[us]")
        columns.append(pl.Series(str(index), cells))
    return from_polars("data frame", pl.DataFrame(columns), [str(name) for name in frame.columns])
