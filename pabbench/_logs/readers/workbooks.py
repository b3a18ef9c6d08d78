"""Reads workbooks, and makes a table of each sheet."""

import fnmatch
import io
import re
import zipfile

import fastexcel
import polars as pl

from pabbench._logs.cells.labels import matching
from pabbench._logs.options import LogOptions
from pabbench._logs.readers.files import ARCHIVE_ERRORS, File, chunks
from pabbench._logs.readers.stacked import find_stacked
from pabbench._logs.readers.table import HEADER_SEARCH_ROWS, Table, find_header, make_table
from pabbench._messages import unknown_name
from pabbench.errors import InputError

MAX_SHEET_CELLS = 50_000_000
_FAR_CELL = re.compile(rb'<c r="([A-Z]{2,3})\d')
_ERROR = b' t="e"'
_ROW_NUMBER = re.compile(rb'row r="(\d+)"')


def read_workbook(file: File, options: LogOptions) -> list[Table]:
    """Reads the sheets that `--sheet` names, or else the only sheet with the named columns."""
    try:
        with_errors = _survey_sheets(file)
        workbook = fastexcel.read_excel(_errors_as_text(file.data, with_errors))
        sheets = workbook.sheet_names
        if options.sheet is not None:
            names = pl.Series(sheets, dtype=pl.String)
            sheets = names.filter(matching(names, str(options.sheet))).to_list()
            if not sheets:
                problem = unknown_name("sheet", options.sheet, workbook.sheet_names)
                raise InputError(f"{file.name}: --sheet: {problem}")
        read = {sheet: _read_sheet(file, workbook, sheet, options) for sheet in sheets}
    except InputError:
        raise
    except (fastexcel.FastExcelError, *ARCHIVE_ERRORS) as error:
        cause = str(error).partition("\n")[0]
        raise InputError(f"{file.name}: not a readable workbook ({cause})") from None
    tables = {sheet: table for sheet, table in read.items() if table}
    if not tables:
        raise InputError(f"{file.name}: the workbook is empty")
    if options.sheet is not None:
        return list(tables.values())

    found = {
        sheet: sum(bool(table.matches(name)) for name in options.column_names)
        for sheet, table in tables.items()
    }
    best = [sheet for sheet in tables if found[sheet] == max(found.values())]
    if len(best) > 1:
        raise InputError(
            f"{file.name}: the bids could be on any of the sheets {', '.join(best)}; "
            "choose with --sheet NAME, or read them all with --sheet '*'"
        )
    return [tables[best[0]]]


def _read_sheet(
    file: File, workbook: fastexcel.ExcelReader, sheet: str, options: LogOptions
) -> Table | None:
    cells = workbook.load_sheet(sheet, header_row=None, skip_rows=0, dtypes="string").to_polars()
    if cells.is_empty():
        return None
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
    head = cells.head(HEADER_SEARCH_ROWS).rows()
    start, has_header = find_header(head, options.column_names)
    name = file.name if len(workbook.sheet_names) == 1 else f"{file.name}, sheet {sheet}"
    first = start + has_header
    header = head[start] if has_header else [""] * cells.width
    if stacked := find_stacked(head, start, options.column_names):
        header, first = stacked.titles, stacked.end
    table = make_table(name, header, cells.slice(first), first + 1)
    if stacked:
        stacked.finish(table)
    table.point_is_decimal = True
    return table


def _mixes_points_and_commas(cells: pl.DataFrame) -> bool:
    def anywhere(pattern: str) -> bool:
        return any(column.str.contains(pattern).any() for column in cells)

    return anywhere(r"\d,\d") and anywhere(r"^-?\d+\.\d{3}$")


def _errors_as_text(workbook: bytes, sheets: set[str]) -> bytes:
    """Marks error cells as text, since #DIV/0! would otherwise be read as an empty cell."""
    if not sheets:
        return workbook
    copy = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(workbook)) as old, zipfile.ZipFile(copy, "w") as new:
        for member in dict.fromkeys(old.namelist()):
            content = old.read(member)
            new.writestr(
                member, content.replace(_ERROR, b' t="str"') if member in sheets else content
            )
    return copy.getvalue()


def _survey_sheets(file: File) -> set[str]:
    """The members of an xlsx file that hold error cells.

    A vast sheet is refused: the reader allots memory for the whole rectangle, however empty it is.
    """
    with_errors: set[str] = set()
    if not file.data.startswith(b"PK"):
        return with_errors
    with zipfile.ZipFile(io.BytesIO(file.data)) as archive:
        for member in fnmatch.filter(archive.namelist(), "xl/worksheets/*.xml"):
            rows, columns = 0, 26
            with archive.open(member) as stream:
                for chunk in chunks(stream):
                    if _ERROR in chunk:
                        with_errors.add(member)
                    rows = max([rows, *map(int, _ROW_NUMBER.findall(chunk[-(2**16) :]))])
                    columns = max([columns, *map(_column_number, set(_FAR_CELL.findall(chunk)))])
            if rows * columns > MAX_SHEET_CELLS:
                raise InputError(
                    f"{file.name}: a sheet spans {rows:,} rows and {columns:,} columns, over the "
                    f"limit of {MAX_SHEET_CELLS:,} cells; look for a stray cell far from the table"
                )
    return with_errors


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))
