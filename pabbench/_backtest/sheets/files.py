"""Writes a sheet of bids as CSV, xlsx or JSON, and checks beforehand that it can."""

import os
from collections.abc import Callable, Iterable
from pathlib import Path

import polars as pl

from pabbench._report.files import replacing
from pabbench._text import spreadsheet_safe
from pabbench.errors import InputError

_MOST_XLSX_ROWS = 1_048_575  # besides the headings
_WIDEST_COLUMN = 60


def check_target(option: str, path: Path, inputs: Iterable[Path], results: Path) -> None:
    """Refuses a file that could not be written, or that is one of the `inputs`.

    The file's folder must exist, unless it is the `results` folder, which the run makes.
    """
    if path.suffix.lower() not in _WRITERS:
        raise InputError(f"{option} {path}: the name must end in .csv, .xlsx or .json")
    try:
        folder = path.resolve().parent
        if path.exists() and not path.is_file():
            raise InputError(f"{option} {path}: that is not a file")
        if any(path.exists() and each.exists() and path.samefile(each) for each in inputs):
            raise InputError(f"{option} {path} would overwrite an input file; choose another name")
        if folder.is_dir():
            if not os.access(folder, os.W_OK | os.X_OK):
                raise InputError(f"{option} {path}: the folder {folder} is not writable")
        elif folder != results.resolve():
            raise InputError(f"{option} {path}: there is no folder {path.parent}")
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(f"{option} {path}: {getattr(error, 'strerror', None) or error}") from None


def check_length(option: str, path: Path, rows: int) -> None:
    if path.suffix.lower() == ".xlsx" and rows > _MOST_XLSX_ROWS:
        raise InputError(
            f"{option} {path} would have {rows:,} rows, and a workbook holds {_MOST_XLSX_ROWS:,}; "
            "name a .csv or .json file"
        )


def write_sheet(sheet: pl.DataFrame, path: Path) -> None:
    """Writes the file whole or not at all, so that a failure leaves yesterday's sheet as it was."""
    with replacing(path.resolve()) as draft:
        _WRITERS[path.suffix.lower()](sheet, draft)


def _write_csv(sheet: pl.DataFrame, path: Path) -> None:
    is_ascii = True
    for name in sheet.select(pl.col(pl.String)).columns:
        texts = sheet[name].drop_nulls().unique().to_list()
        is_ascii &= all(text.isascii() for text in texts)
        risky = {text: safe for text in texts if (safe := spreadsheet_safe(text)) != text}
        sheet = sheet.with_columns(pl.col(name).replace(risky)) if risky else sheet
    # Excel reads a file as UTF-8 only if it starts with a byte order mark.
    sheet.write_csv(path, include_bom=not is_ascii, float_scientific=False)


def _write_json(sheet: pl.DataFrame, path: Path) -> None:
    sheet.write_json(path)


def _write_xlsx(sheet: pl.DataFrame, path: Path) -> None:
    import xlsxwriter

    # The file is opened here, so that a failure is an OSError. Rows are written as they come.
    with path.open("wb") as file, xlsxwriter.Workbook(file, {"constant_memory": True}) as book:
        page = book.add_worksheet("bids")
        page.freeze_panes(1, 0)
        page.write_row(0, 0, sheet.columns, book.add_format({"bold": True}))
        styles = {
            "chance": book.add_format({"num_format": "0%"}),
            **dict.fromkeys(
                sheet.select(pl.col(pl.String)).columns, book.add_format({"num_format": "@"})
            ),
        }
        by_type = {str: page.write_string, bool: page.write_boolean}
        for number, column in enumerate(sheet):
            longest = column.cast(pl.String).str.len_chars().to_frame().max().item() or 0
            width = min(max(longest, len(column.name)) + 2, _WIDEST_COLUMN)
            page.set_column(number, number, width, styles.get(column.name))
        for line, row in enumerate(sheet.iter_rows(), start=1):
            for number, cell in enumerate(row):
                if cell is not None:
                    by_type.get(type(cell), page.write_number)(line, number, cell)


_WRITERS: dict[str, Callable[[pl.DataFrame, Path], None]] = {
    ".csv": _write_csv,
    ".xlsx": _write_xlsx,
    ".json": _write_json,
}
