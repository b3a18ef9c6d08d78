"""Reads workbooks, and makes a table of each sheet."""

import fnmatch
import io
import zipfile
from dataclasses import replace
from typing import NamedTuple

import fastexcel
import polars as pl

from pabbench._logs.cells.labels import matching
from pabbench._logs.options import LogOptions
from pabbench._logs.readers.files import ARCHIVE_ERRORS, File
from pabbench._logs.readers.limits import Room, text_in
from pabbench._logs.readers.process import ReaderProcess
from pabbench._logs.readers.stacked import find_stacked
from pabbench._logs.readers.table import (
    HEADER_SEARCH_ROWS,
    MAX_COLUMNS,
    Row,
    Table,
    find_header,
    make_table,
)
from pabbench._messages import unknown_name
from pabbench.errors import InputError

MAX_SHEET_CELLS = 50_000_000
_ERROR_TYPES = b' t="e"', b" t='e'"
_ADVICE = "look for a stray cell far from the table"


class _Wanted(NamedTuple):
    """The sheet and the columns that the options name, as plain data for another process."""

    sheet: str | None
    names: list[str]
    numbers: list[int]


def read_workbook(
    file: File, options: LogOptions, process: ReaderProcess | None = None
) -> list[Table]:
    """Reads the sheets that `--sheet` names, or else the only sheet with the named columns.

    The file is decoded by `process`, or by a process of its own if none is given.
    """
    room = Room(file.name, file.unpacked_size or len(file.data))
    sheet = None if options.sheet is None else str(options.sheet)
    wanted = _Wanted(sheet, list(map(str, options.column_names)), options.column_numbers)
    with ReaderProcess() as own:
        arguments = file, wanted, room, MAX_SHEET_CELLS
        return (process or own).call(room, _ADVICE, _decode_workbook, *arguments)


def _decode_workbook(file: File, wanted: _Wanted, room: Room, most_cells: int) -> list[Table]:
    try:
        workbook = fastexcel.read_excel(_errors_as_text(file.data))
        sheets = workbook.sheet_names
        if wanted.sheet is not None:
            names = pl.Series(sheets, dtype=pl.String)
            sheets = names.filter(matching(names, wanted.sheet)).to_list()
            if not sheets:
                problem = unknown_name("sheet", wanted.sheet, workbook.sheet_names)
                raise InputError(f"{file.name}: --sheet: {problem}")
        read = {}
        for sheet in sheets:
            name = file.name if len(workbook.sheet_names) == 1 else f"{file.name}, sheet {sheet}"
            cells = _load_cells(workbook, sheet, replace(room, name=name), most_cells)
            read[sheet] = None if cells.is_empty() else _as_table(name, cells, wanted)
    except InputError:
        raise
    except (fastexcel.FastExcelError, *ARCHIVE_ERRORS) as error:
        cause = str(error).partition("\n")[0]
        raise InputError(f"{file.name}: not a readable workbook ({cause})") from None
    tables = {sheet: table for sheet, table in read.items() if table}
    if not tables:
        raise InputError(f"{file.name}: the workbook is empty")
    if wanted.sheet is not None:
        return list(tables.values())

    found = {
        sheet: sum(bool(table.matches(name)) for name in wanted.names)
        for sheet, table in tables.items()
    }
    best = [sheet for sheet in tables if found[sheet] == max(found.values())]
    if len(best) > 1:
        raise InputError(
            f"{file.name}: the bids could be on any of the sheets {', '.join(best)}; "
            "choose with --sheet NAME, or read them all with --sheet '*'"
        )
    return [tables[best[0]]]


def _load_cells(
    workbook: fastexcel.ExcelReader, sheet: str, room: Room, most_cells: int
) -> pl.DataFrame:
    """Loads every cell of a sheet as text."""
    loaded = workbook.load_sheet(sheet, header_row=None, skip_rows=0, dtypes="string")
    room.check_cells(loaded.height, loaded.width, _ADVICE)
    if loaded.height * loaded.width > most_cells:
        raise InputError(f"{room.name}: more than the limit of {most_cells:,} cells; {_ADVICE}")
    if loaded.width > MAX_COLUMNS:
        raise InputError(f"{room.name}: more than the limit of {MAX_COLUMNS:,} columns; {_ADVICE}")
    cells = loaded.to_polars()
    room.check_text(text_in(cells))
    if _mixes_points_and_commas(cells):
        # Only true numbers load as booleans. An exponent shields their decimal point from
        # being read as the thousands mark of the numbers that were typed as text.
        typed = workbook.load_sheet(sheet, header_row=None, skip_rows=0, dtypes="boolean")
        cells = cells.with_columns(
            pl.when(flags.is_not_null() & text.str.contains(r"^-?\d+\.\d{3}$"))
            .then(text + "e0")
            .otherwise(text)
            .alias(text.name)
            for text, flags in zip(cells, typed.to_polars(), strict=True)
        )
    return cells


def _as_table(name: str, cells: pl.DataFrame, wanted: _Wanted) -> Table:
    head = cells.head(HEADER_SEARCH_ROWS).rows()
    start, has_header = find_header(head, wanted.names)
    first = start + has_header
    header = _without_padding(head[start], wanted) if has_header else [""] * cells.width
    if stacked := find_stacked(head, start, wanted.names):
        header, first = stacked.titles, stacked.end
    table = make_table(name, header, cells.slice(first), first + 1)
    table.long_row_advice = "if the next column belongs to the table, give it a name in the header"
    if stacked:
        stacked.finish(table)
    table.point_is_decimal = True
    return table


def _without_padding(header: Row, wanted: _Wanted) -> Row:
    """Ends a header at its last name, or at the last column that an option names by its number.

    A sheet pads every row to the same width, which would hide a row that is too long.
    """
    named = [number for number, title in enumerate(header, 1) if title and title.strip()]
    return header[: max(named + wanted.numbers, default=len(header))]


def _mixes_points_and_commas(cells: pl.DataFrame) -> bool:
    def anywhere(pattern: str) -> bool:
        return any(column.str.contains(pattern).any() for column in cells)

    return anywhere(r"\d,\d") and anywhere(r"^-?\d+\.\d{3}$")


def _errors_as_text(workbook: bytes) -> bytes:
    """Marks error cells as text, since #DIV/0! would otherwise be read as an empty cell."""
    if not workbook.startswith(b"PK"):
        return workbook
    with zipfile.ZipFile(io.BytesIO(workbook)) as old:
        sheets = fnmatch.filter(old.namelist(), "xl/worksheets/*.xml")
        with_errors = {sheet for sheet in sheets if _has_errors(old.read(sheet))}
        if not with_errors:
            return workbook
        copy = io.BytesIO()
        with zipfile.ZipFile(copy, "w") as new:
            for member in dict.fromkeys(old.namelist()):
                content = old.read(member)
                if member in with_errors:
                    for spelling in _ERROR_TYPES:
                        content = content.replace(spelling, b' t="str"')
                new.writestr(member, content)
    return copy.getvalue()


def _has_errors(sheet: bytes) -> bool:
    return any(spelling in sheet for spelling in _ERROR_TYPES)
