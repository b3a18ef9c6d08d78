"""Turns JSON or XML into a table, with a row for each record and nested keys joined by dots."""

import json
import re
from typing import Any

import polars as pl

from pabbench._logs.cells.labels import fold
from pabbench._logs.options import LogOptions, names_in
from pabbench._logs.readers.json import parse_json
from pabbench._logs.readers.keys import visible
from pabbench._logs.readers.limits import Room
from pabbench._logs.readers.nesting import MAX_DEPTH, KeyPath, Nesting, dotted, endings
from pabbench._logs.readers.table import MAX_COLUMNS, OVERFLOW, Table, make_table
from pabbench._logs.readers.xml import parse_xml
from pabbench.errors import InputError

MAX_BYTES = 128 * 2**20
MAX_CELLS = 50_000_000
# A comment is no JSON, but the parser's complaint about it says more than a CSV reader's.
_JSON_START = re.compile(
    rb'\s*(?:(?://|#|/\*)[^\n]*\n\s*){0,5}(\{\s*["}]|\[\s*([\[{"\]]|[-\d.,eE+\s]+(\]\s*)?\Z))'
)
_XML_START = re.compile(rb"\s*<([?!]|[\w:.-]+(\s+[\w:.-]+\s*=|\s*/?>\s*<))")


def read_records(name: str, text: bytes, options: LogOptions) -> Table | None:
    """Reads the text as records, or returns None if it is neither JSON nor XML.

    The rows come from the list that has the most of the columns that the options name, and then
    from the longest. Records in a nested list, such as the bids of each auction, also get the
    fields of the records around them.
    """
    is_json = _JSON_START.match(text)
    if not is_json and not _XML_START.match(text):
        return None
    if len(text) > MAX_BYTES:
        raise InputError(
            f"{name}: larger than the limit of {MAX_BYTES // 2**20} MiB for JSON and XML; "
            "split it, or convert it to CSV or Parquet"
        )
    wanted = set(map(fold, options.column_names))
    if is_json:
        document = parse_json(name, text.decode(errors="replace"), MAX_DEPTH)
        nesting = Nesting(name, document)
    else:
        document, nesting = _parse_xml_records(name, text, wanted, options)
    rows_at = nesting.best_list(wanted)
    fields = nesting.fields_of(rows_at, wanted)
    if not fields:
        raise InputError(f"{name}: there are no records")
    if len(fields) > MAX_COLUMNS or len(fields) * nesting.counts[rows_at] > MAX_CELLS:
        raise InputError(f"{name}: past the limit of {MAX_COLUMNS:,} keys or {MAX_CELLS:,} cells")
    room = Room(name, len(text))
    room.check_cells(nesting.counts[rows_at], len(fields), "remove the keys that you do not need")

    rows = list(nesting.rows(document, (), rows_at, {}))
    # The mark of a row that is too long stands in the outermost record.
    body = _cells(rows, [*fields, (OVERFLOW,)], room)
    table = make_table(name, list(fields.values()), body, first_row=1)
    table.point_is_decimal = True
    table.long_row_advice = "look for a number with a comma in it, or a name missing in the header"
    table.short_names = {
        column: endings(path) for column, path in zip(table.columns, fields, strict=True)
    }
    if rows_at:
        table.remarks.append(f"a row for each of {dotted(rows_at)}")
    if nesting.childless:
        table.warnings.append(
            f"{name}: records with no {visible(rows_at[-1])} left out: {nesting.childless:,}"
        )
    return table


def _parse_xml_records(
    name: str, text: bytes, wanted: set[str], options: LogOptions
) -> tuple[Any, Nesting]:
    """Parses XML, in which a repeated tag may be a list of bids or two columns of one name."""
    listed = options.price, options.quantity, options.accepted
    of_each_bid = {fold(column) for columns in listed for column in names_in(columns)}
    # To ask for price#2 is to say that the repeats of <price> are columns.
    column_tags = {
        column.rpartition("#")[0].rpartition(".")[2] for column in wanted if "#" in column
    }
    while True:
        document = parse_xml(name, text, MAX_DEPTH, column_tags)
        nesting = Nesting(name, document)
        rows_at = nesting.best_list(wanted)
        if not nesting.repeats_a_column(rows_at, of_each_bid):
            return document, nesting
        if (tag := fold(visible(rows_at[-1]))) in column_tags:
            return document, nesting
        column_tags.add(tag)


def _cells(rows: list[dict[KeyPath, Any]], paths: list[KeyPath], room: Room) -> pl.DataFrame:
    """Makes a column for each path: of numbers if all its cells are, and otherwise of text."""
    columns, length, most = [], 0, room.text
    for number, path in enumerate(paths):
        cells = [row.get(path) for row in rows]
        present = [cell for cell in cells if cell is not None]
        if present and all(type(cell) in (int, float) and abs(cell) < 2**53 for cell in present):
            has_floats = float in set(map(type, present))
            columns.append(pl.Series(str(number), cells, pl.Float64 if has_floats else pl.Int64))
            continue
        # Many rows can inherit one long value, so the text is counted as it is copied.
        for index, cell in enumerate(cells):
            if cell is not None:
                cells[index] = text = _text(cell)
                length += len(text)
                if length > most:
                    room.check_text(length)
        columns.append(pl.Series(str(number), cells, pl.String))
    return pl.DataFrame(columns)


def _text(cell: Any) -> str:
    if isinstance(cell, str):
        return cell if cell.isascii() else cell.encode(errors="replace").decode()
    # The exponent keeps a true number's point from being read as a thousands mark.
    return f"{cell:.14e}" if isinstance(cell, float) else json.dumps(cell)
