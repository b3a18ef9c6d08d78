"""Turns whatever the user hands over (paths, a data frame or a list of prices) into tables."""

import math
import numbers
import os
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from pathlib import Path
from typing import Any

import polars as pl

from pabbench._logs.options import LogOptions, refuse_blanks
from pabbench._logs.readers.delimited import read_delimited
from pabbench._logs.readers.files import File, open_files
from pabbench._logs.readers.frames import from_pandas, from_polars, read_parquet
from pabbench._logs.readers.process import ReaderProcess
from pabbench._logs.readers.table import Table
from pabbench._logs.readers.workbooks import read_workbook
from pabbench.errors import InputError

# A source is a path, several paths, a polars or pandas data frame, or a sequence of prices.
Source = str | os.PathLike[str] | Iterable[Any] | pl.DataFrame | pl.LazyFrame


def read_tables(source: Source, options: LogOptions) -> list[Table]:
    """Returns a table for each file or sheet in `source`, or one table for data in memory."""
    if isinstance(source, pl.DataFrame | pl.LazyFrame):
        return [from_polars("data frame", source.lazy().collect())]
    if hasattr(source, "iloc") and hasattr(source, "columns"):
        return [from_pandas(source)]
    single = isinstance(source, str | os.PathLike) or not isinstance(source, Iterable)
    items: list[Any] = [source] if single else list(source)  # type: ignore[arg-type]
    if paths := paths_in(items):
        refuse_blanks(paths)
        return _from_paths([Path(path) for path in paths], options)
    if items and all(isinstance(item, numbers.Real | Decimal) for item in items):
        prices = pl.DataFrame({"price": [float(str(item)) for item in items]})
        return [from_polars("list of prices", prices)]
    raise InputError("the log must be a path, a list of paths, a data frame or a list of prices")


def paths_in(source: Source) -> list[str]:
    """Returns the paths that `source` consists of, or an empty list if it is anything else."""
    items = source if isinstance(source, list | tuple) else [source]
    paths = [os.fspath(item) for item in items if isinstance(item, str | os.PathLike)]
    return paths if len(paths) == len(items) else []


def _from_paths(paths: list[Path], options: LogOptions) -> list[Table]:
    files = [file for path in paths for file in open_files(path)]
    if len(files) == 1:
        return _from_files(files, options)
    first_with: dict[bytes, File] = {}
    for file in files:
        if (twin := first_with.setdefault(file.data, file)) is not file:
            raise InputError(f"{file.name} repeats {twin.name}: every bid would count twice")
    # A workbook is parsed on one core, so several batches of files are read side by side.
    threads = min(4, pl.thread_pool_size())
    size = math.ceil(len(files) / threads)
    batches = [files[start : start + size] for start in range(0, len(files), size)]
    with ThreadPoolExecutor(threads) as pool:
        read = pool.map(lambda batch: _from_files(batch, options), batches)
        return [table for tables in read for table in tables]


def _from_files(files: list[File], options: LogOptions) -> list[Table]:
    tables = []
    with ReaderProcess() as process:
        for file in files:
            if file.kind == "workbook":
                tables += read_workbook(file, options, process)
            elif file.kind == "parquet":
                tables.append(read_parquet(file, process))
            else:
                tables.append(read_delimited(file, options))
    return tables
