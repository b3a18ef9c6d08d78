"""Turns whatever the user hands over (paths, a data frame or a list of prices) into tables."""

import io
import numbers
import os
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from pathlib import Path
from typing import Any

import polars as pl

from pabbench._logs.options import LogOptions
from pabbench._logs.readers.delimited import read_delimited
from pabbench._logs.readers.files import File, open_files
from pabbench._logs.readers.table import Table, make_table
from pabbench._logs.readers.workbooks import read_workbook
from pabbench.errors import InputError

MAX_PARQUET_CELLS = 200_000_000

# A source is a path, several paths, a polars or pandas data frame, or a sequence of prices.
Source = str | os.PathLike[str] | Iterable[Any] | pl.DataFrame | pl.LazyFrame


def read_tables(source: Source, options: LogOptions) -> list[Table]:
    """Returns a table for each file or sheet in `source`, or one table for data in memory."""
    if isinstance(source, pl.DataFrame | pl.LazyFrame):
        return [_from_frame("data frame", source.lazy().collect())]
    if hasattr(source, "iloc") and hasattr(source, "columns"):
        return [_from_pandas(source)]
    single = isinstance(source, str | os.PathLike) or not isinstance(source, Iterable)
    items: list[Any] = [source] if single else list(source)  # type: ignore[arg-type]
    if paths := paths_in(items):
        return _from_paths([Path(path) for path in paths], options)
    if items and all(isinstance(item, numbers.Real | Decimal) for item in items):
        prices = pl.DataFrame({"price": [float(str(item)) for item in items]})
        return [_from_frame("list of prices", prices)]
    raise InputError("the log must be a path, a list of paths, a data frame or a list of prices")


def paths_in(source: Source) -> list[str]:
    """Returns the paths that `source` consists of, or an empty list if it is anything else."""
    items = source if isinstance(source, list | tuple) else [source]
    paths = [os.fspath(item) for item in items if isinstance(item, str | os.PathLike)]
    return paths if len(paths) == len(items) else []


def _from_paths(paths: list[Path], options: LogOptions) -> list[Table]:
    files = [file for path in paths for file in open_files(path)]
    if len(files) == 1:
        return _from_file(files[0], options)
    first_with: dict[bytes, File] = {}
    for file in files:
        if (twin := first_with.setdefault(file.data, file)) is not file:
            raise InputError(f"{file.name} repeats {twin.name}: every bid would count twice")
    # A workbook is parsed on one core, so several are read side by side.
    with ThreadPoolExecutor(min(4, pl.thread_pool_size())) as pool:
        read = pool.map(lambda file: _from_file(file, options), files)
        return [table for tables in read for table in tables]


def _from_file(file: File, options: LogOptions) -> list[Table]:
    if file.kind == "workbook":
        return read_workbook(file, options)
    return [_from_parquet(file) if file.kind == "parquet" else read_delimited(file, options)]


def _from_parquet(file: File) -> Table:
    try:
        scan = pl.scan_parquet(io.BytesIO(file.data))
        if scan.select(pl.len()).collect().item() * len(scan.collect_schema()) > MAX_PARQUET_CELLS:
            raise InputError(f"{file.name}: more than the limit of {MAX_PARQUET_CELLS:,} cells")
        return _from_frame(file.name, scan.collect())
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        raise InputError(f"{file.name}: not a readable Parquet file ({error})") from None


def _from_frame(name: str, frame: pl.DataFrame, header: list[str] | None = None) -> Table:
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


def _from_pandas(frame: Any) -> Table:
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
    return _from_frame("data frame", pl.DataFrame(columns), [str(name) for name in frame.columns])
