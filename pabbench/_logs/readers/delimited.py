"""Reads delimited text such as CSV. It finds the separator and the header, and polars reads on."""

import contextlib
import csv
import io
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import takewhile

import polars as pl

from pabbench._logs.cells.labels import fold
from pabbench._logs.options import LogOptions
from pabbench._logs.readers.encodings import to_utf8
from pabbench._logs.readers.files import File
from pabbench._logs.readers.limits import Room
from pabbench._logs.readers.records import read_records
from pabbench._logs.readers.stacked import find_stacked
from pabbench._logs.readers.table import (
    HEADER_SEARCH_ROWS,
    MAX_COLUMNS,
    ROW,
    Table,
    filled,
    find_header,
    make_table,
    names_found,
)
from pabbench._logs.readers.unsupported import refuse_fence
from pabbench._logs.readers.xml import declared_encoding
from pabbench.errors import InputError

_ALIGNED = "  "  # two or more spaces, so that a cell may hold single ones
_WHOLE_LINE = "\x1f"  # a separator that never occurs
_SEPARATORS = ["\t", ";", ",", "|", _ALIGNED, " ", _WHOLE_LINE]
_HEAD_BYTES = 2**18
_ONE_NUMBER = re.compile(r'"?[^\w,;]*(\d+|\d{1,3}([,. \xa0]\d{3})+)([.,]\d+)?[^\d,;]*;?')


def read_delimited(file: File, options: LogOptions) -> Table:
    """Reads a text file as delimited rows, or as JSON or XML if the text turns out to be that."""
    typed = options.column_names + [rule.pattern for rule in options.rules]
    encoding = options.encoding or declared_encoding(file.data)
    data, guessed_encoding = to_utf8(file.name, file.data, encoding, typed)
    if not options.skip_bad_rows:
        refuse_fence(file.name, data)
    table = read_records(file.name, data, options) or _read_rows(file, data, options)
    if guessed_encoding:
        table.remarks.append(f"text read as {guessed_encoding} (--encoding sets another)")
    return table


def _read_rows(file: File, data: bytes, options: LogOptions) -> Table:
    names = options.column_names
    head = data[:_HEAD_BYTES].decode(errors="ignore")
    if not re.search(r"\w", head):
        raise InputError(f"{file.name}: the file is empty")
    lines = head.split("\n", HEADER_SEARCH_ROWS)[:HEADER_SEARCH_ROWS]
    may_be_list = options.auction is None and not re.fullmatch(r"[2-9]|\d\d+", str(options.price))
    if may_be_list and _is_one_line_of_prices(lines):
        data = re.sub(rb"[;\s]+|,\s+" if re.search(rb"[;\s]", data.strip()) else b",", b"\n", data)
        lines = data[:_HEAD_BYTES].decode(errors="ignore").split("\n")[:HEADER_SEARCH_ROWS]

    separator = _find_separator(lines, names, may_be_list)
    rows = [_split(line, separator) for line in lines]
    start, has_header = find_header(rows, names)
    header, first = [""] * max(len(_trimmed(row)) for row in rows[start:]), start
    stacked = None
    if lines[start].count('"') % 2 == 0:
        stacked = find_stacked([row[: MAX_COLUMNS + 1] for row in rows], start, names)
    if stacked:
        header, first = _trimmed(stacked.titles), stacked.end
        start, has_header = first - 1, True
    elif has_header:
        header = _header(file.name, lines[start:], separator, start)
        first += 1 + "".join(header).count("\n")
    if len(header) > MAX_COLUMNS:
        raise InputError(f"{file.name}: more than the limit of {MAX_COLUMNS:,} columns")
    advice = "remove the empty lines or the unused columns"
    Room(file.name, len(data)).check_cells(data.count(b"\n"), len(header), advice)

    types = _number_types(header, rows[first:], options)
    text = _from_line(data, first)
    cells = _read_cells(file.name, text, separator, len(header) + 1, start + has_header, types)
    table = make_table(file.name, header, cells, start + has_header + 1)
    table.point_is_decimal = separator == ","
    table.shows_point = pl.Float64 in cells.dtypes
    if stacked:
        stacked.finish(table)
    _warn_if_cut_off(table, data, separator, len(rows[start]))
    return table


def _is_one_line_of_prices(lines: list[str]) -> bool:
    text = filled(lines)
    return (
        len(text) == 1
        and re.fullmatch(r"[-+\d.,;\s]+", text[0]) is not None
        and not re.fullmatch(r"[-+\d.]+(,\d+)?", text[0])
    )


def _is_column_of_prices(lines: list[str]) -> bool:
    titles = list(takewhile(lambda line: not _ONE_NUMBER.fullmatch(line.strip()), lines))
    prices = lines[len(titles) :]
    return (
        bool(prices)
        and all(_ONE_NUMBER.fullmatch(line.strip()) for line in prices)
        and not (titles and re.search(r"\w[,\t]\S", titles[-1]))
    )


def _split(line: str, separator: str) -> list[str]:
    try:
        return next(_records(line, separator, strict=False), [])
    except csv.Error:
        return [line]


def _records(text: str, separator: str, strict: bool) -> Iterator[list[str]]:
    if separator.startswith(" "):
        text = re.sub(r"(?m)^ +| +(?=\r?$)", "", text)
    if separator == _ALIGNED:
        text, separator = re.sub(r" {2,}", "\t", text), "\t"
    if separator != " ":
        text = re.sub(rf'" +(?={re.escape(separator)}|\r?\n)', '"', text)
    stream = io.StringIO(text, newline="")
    return csv.reader(stream, delimiter=separator, skipinitialspace=True, strict=strict)


def _find_separator(lines: list[str], names: Sequence[str], may_be_list: bool) -> str:
    """Picks the separator that reveals the most `names`, and then splits the most lines evenly."""
    if declared := re.fullmatch(r'"?sep=([\t -~])"?\s*', lines[0]):
        return declared[1]
    lines = [line for line in lines if line.strip()]
    if may_be_list and _is_column_of_prices(lines):
        return ";"  # a comma is part of the number

    def merit(separator: str) -> tuple[int, int]:
        rows = [_split(line, separator) for line in lines]
        widths = Counter(len(row) for row in rows if len(row) > 1)
        even_lines = max(widths.values(), default=0) or (
            len(rows) // 2 if separator == _WHOLE_LINE else 0
        )
        return max(names_found(row, names) for row in rows), even_lines

    return max(_SEPARATORS, key=merit)


def _from_line(data: bytes, line: int) -> bytes:
    offset = 0
    for _ in range(line):
        offset = data.find(b"\n", offset) + 1 or len(data)
    return data[offset:]


def _trimmed(row: list[str]) -> list[str]:
    """Drops the empty cells at the end of a row."""
    return row[: max((index + 1 for index, cell in enumerate(row) if cell.strip()), default=1)]


def _header(name: str, lines: list[str], separator: str, start: int) -> list[str]:
    header = _split("\n".join(lines), separator)  # a name may run over several lines
    if not filled(header):
        raise InputError(f"{name}: row {start + 1} should be the header, but names no column")
    # A trailing comma must not make room for the second half of an unquoted 12,5.
    return _trimmed(header) if separator == "," else header


def _number_types(
    header: list[str], rows: list[list[str]], options: LogOptions
) -> dict[int, pl.DataType]:
    """Finds the columns that start with plain numbers, which polars can parse as it reads."""
    amounts = {fold(str(name)) for name in (options.price, options.quantity, options.supply)}
    types: dict[int, pl.DataType] = {}
    for index, title in enumerate(header):
        cells = filled([row[index] for row in rows if index < len(row)])
        if not cells or not all(re.fullmatch(r"-?(0|[1-9][0-9]*)(\.[0-9]+)?", c) for c in cells):
            continue
        if not any("." in cell for cell in cells):
            types[index] = pl.Int64()
        # A point before exactly three digits could be a thousands mark.
        is_decimal = any(re.search(r"\.(\d\d?|\d{4,})$", cell) for cell in cells)
        if is_decimal and fold(title) in amounts and options.decimal != "comma":
            types[index] = pl.Float64()
    return types


def _read_cells(
    name: str, text: bytes, separator: str, width: int, start: int, types: dict[int, pl.DataType]
) -> pl.DataFrame:
    """Reads each row of `text` as `width` cells. They have the given `types` if all cells fit."""
    schema: dict[str, pl.DataType] = {str(index): pl.String() for index in range(width)}
    has_quotes = b'"' in text
    if separator.startswith(" ") and not has_quotes:
        lines = pl.Series([text.decode()]).str.replace_all(r"(?m)^ +", "")
        text, separator = lines.str.replace_all(f"{separator}+", "\t")[0].encode(), "\t"
    odd_quotes = has_quotes and (text.count(b'"') % 2 or f'{separator} "'.encode() in text)
    if not separator.startswith(" ") and not odd_quotes:
        # polars does not check the quotation marks around a number.
        for guess in [types, {}] if types and not has_quotes else [{}]:
            with contextlib.suppress(pl.exceptions.PolarsError):
                cells = pl.read_csv(
                    text,
                    has_header=False,
                    separator=separator,
                    schema=schema | {str(index): dtype for index, dtype in guess.items()},
                    truncate_ragged_lines=True,
                    missing_columns="insert",
                    extra_columns="ignore",
                )
                if not has_quotes or cells.height == text.count(b"\n") + (text[-1:] != b"\n"):
                    return cells
    # The quoting is irregular. The slower csv module tells a cell's line break from a stray quote.
    rows: list[list[str | None]] = []
    try:
        for row in _records(text.decode(), separator, strict=True):
            rows.append([*row[:width], *[None] * (width - len(row))])
    except csv.Error as error:
        place = f"{name}: row {start + len(rows) + 1}"
        raise InputError(f"{place}: a quotation mark is not closed properly ({error})") from None
    return pl.DataFrame(rows, schema=schema, orient="row")


def _warn_if_cut_off(table: Table, data: bytes, separator: str, width: int) -> None:
    last = _split(data[data.rfind(b"\n") + 1 :].decode(), separator)
    if filled(last) and len(last) < min(width, len(table.header)) and table.cells.height:
        table.warnings.append(
            f"{table.name}: the last row ({table.cells[ROW][-1]}) is short and has no line end, "
            "so the file may have been cut off"
        )
