"""Turns JSON or XML into a table, with a row for each record and nested keys joined by dots."""

import json
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import polars as pl

from pabbench._logs.cells.labels import fold
from pabbench._logs.readers.json import parse_json
from pabbench._logs.readers.table import MAX_COLUMNS, Table, make_table
from pabbench._logs.readers.xml import TEXT, parse_xml
from pabbench.errors import InputError

MAX_BYTES = 128 * 2**20
MAX_DEPTH = 32
MAX_CELLS = 50_000_000
# A comment is no JSON, but the parser's complaint about it says more than a CSV reader's.
_JSON_START = re.compile(
    rb'\s*(?:(?://|#|/\*)[^\n]*\n\s*){0,5}(\{\s*["}]|\[\s*([\[{"\]]|[-\d.,eE+\s]+(\]\s*)?\Z))'
)
_XML_START = re.compile(rb"\s*<([?!]|[\w:.-]+(\s+[\w:.-]+\s*=|\s*/?>\s*<))")

_Path = tuple[str, ...]  # the keys that lead to a value


def read_records(name: str, text: bytes, wanted: Sequence[str]) -> Table | None:
    """Reads the text as records, or returns None if it is neither JSON nor XML.

    The rows come from the list that has the most of the `wanted` names, and then from the longest.
    Records in a nested list, such as the bids of each auction, also get the fields around them.
    """
    is_json = _JSON_START.match(text)
    if not is_json and not _XML_START.match(text):
        return None
    if len(text) > MAX_BYTES:
        raise InputError(
            f"{name}: larger than the limit of {MAX_BYTES // 2**20} MiB for JSON and XML; "
            "split it, or convert it to CSV or Parquet"
        )
    if is_json:
        document = parse_json(name, text.decode(errors="replace"), MAX_DEPTH)
    else:
        document = parse_xml(name, text, MAX_DEPTH)
    layout = _Layout(name, document)
    rows_at = layout.best_list({fold(each) for each in wanted})
    fields = layout.fields_of(rows_at, {fold(each) for each in wanted})
    if not fields:
        raise InputError(f"{name}: there are no records")
    if len(fields) > MAX_COLUMNS or len(fields) * layout.counts[rows_at] > MAX_CELLS:
        raise InputError(f"{name}: past the limit of {MAX_COLUMNS:,} keys or {MAX_CELLS:,} cells")
    rows = list(layout.rows(document, (), rows_at, {}))
    body = pl.DataFrame(
        {str(n): _column([row.get(f) for row in rows]) for n, f in enumerate(fields)}
    )
    table = make_table(name, list(fields.values()), body, first_row=1)
    table.point_is_decimal = True
    table.short_names = {
        column: _endings(path) for column, path in zip(table.columns, fields, strict=True)
    }
    if rows_at:
        table.remarks.append(f"a row for each of {'.'.join(rows_at)}")
    if layout.childless:
        table.warnings.append(
            f"{name}: records with no {rows_at[-1]} left out: {layout.childless:,}"
        )
    return table


class _Layout:
    """Records which paths of a document hold lists, and which hold single values."""

    def __init__(self, name: str, document: Any) -> None:
        self._name = name
        self._lists: set[_Path] = set()
        self._leaves: dict[_Path, None] = {}
        self.counts: Counter[_Path] = Counter()
        self.childless = 0
        self._survey(document, (), 0)

    def _survey(self, value: Any, path: _Path, depth: int) -> None:
        if depth > 2 * MAX_DEPTH or len(path) > MAX_DEPTH:
            raise InputError(f"{self._name}: nested deeper than the limit of {MAX_DEPTH} levels")
        if isinstance(value, list):
            self._lists.add(path)
            for item in value:
                self._survey(item, path, depth + 1)
            return
        self.counts[path] += 1
        if len(self.counts) > 10 * MAX_COLUMNS:
            raise InputError(f"{self._name}: past the limit of {MAX_COLUMNS:,} keys")
        if isinstance(value, dict):
            for key, item in value.items():
                if key == TEXT:
                    self._leaves[path] = None
                else:
                    self._survey(item, (*path, key), depth + 1)
        else:
            self._leaves[path] = None

    def _lists_along(self, path: _Path) -> list[_Path]:
        return [path[:length] for length in range(len(path) + 1) if path[:length] in self._lists]

    def best_list(self, wanted: set[str]) -> _Path:
        """Returns the path of the list of rows. A document with no list is itself the one row."""
        found: dict[_Path, set[str]] = defaultdict(set)
        widths: Counter[_Path] = Counter()
        for leaf in self._leaves:
            owner = max(self._lists_along(leaf), default=())
            found[owner] |= wanted & _endings(leaf)
            widths[owner] += 1

        def merit(path: _Path) -> tuple[int, bool, int]:
            names = set().union(*(found[outer] for outer in [(), *self._lists_along(path)]))
            # A list that adds none of the names would only repeat the records around it.
            return (
                len(names),
                bool(found[path]) or (not wanted and widths[path] > 1),
                self.counts[path],
            )

        return max(sorted({(), *self._lists}), key=merit)

    def fields_of(self, rows_at: _Path, wanted: set[str]) -> dict[_Path, str]:
        """Names each path that a row has. A name starts inside the outermost list."""
        around = self._lists_along(rows_at)
        outermost = around[0] if around else ()
        fields, outside = {}, {}
        for leaf in self._leaves:
            lists = self._lists_along(leaf)
            if not lists and around:
                outside[leaf] = ".".join(leaf)
            elif not lists or lists[-1] in around:
                keys = leaf[len(outermost) :] or leaf[-1:] or ("price",)
                fields[leaf] = ".".join(keys)
        # What describes the whole file is a column only where it is asked for.
        lacking = wanted.difference(*map(_endings, fields))
        return fields | {leaf: name for leaf, name in outside.items() if lacking & _endings(leaf)}

    def rows(
        self, value: Any, path: _Path, rows_at: _Path, inherited: dict[_Path, Any]
    ) -> Iterator[dict[_Path, Any]]:
        """Yields each record at `rows_at`, with the values of the records around it."""
        if isinstance(value, list):
            for item in value:
                yield from self.rows(item, path, rows_at, inherited)
            return
        row = inherited | dict(self._values(value, path, rows_at))
        if path == rows_at:
            yield row
            return
        key = rows_at[len(path)]
        inner = value.get(key) if isinstance(value, dict) else None
        if inner is None or inner == []:
            self.childless += 1
        else:
            yield from self.rows(inner, (*path, key), rows_at, row)

    def _values(self, value: Any, path: _Path, rows_at: _Path) -> Iterator[tuple[_Path, Any]]:
        """Yields the single values in a record, apart from those on the way to the rows."""
        if not isinstance(value, dict):
            yield path, value
            return
        for key, item in value.items():
            inner = (*path, key)
            if key == TEXT:
                yield path, item
            elif inner not in self._lists and inner != rows_at[: len(inner)]:
                yield from self._values(item, inner, rows_at)


def _endings(path: _Path) -> set[str]:
    """Returns the names that a column may be called by: its whole path, or its last keys."""
    return {fold(".".join(path[start:])) for start in range(len(path))}


def _column(cells: list[Any]) -> pl.Series:
    """Makes a column of numbers if all the cells are numbers, and otherwise a column of text."""
    present = [cell for cell in cells if cell is not None]
    if present and all(type(cell) in (int, float) and abs(cell) < 2**53 for cell in present):
        return pl.Series(cells, dtype=pl.Float64 if float in set(map(type, present)) else pl.Int64)
    return pl.Series([_text(cell) for cell in cells], dtype=pl.String)


def _text(cell: Any) -> str | None:
    if isinstance(cell, str):
        return cell if cell.isascii() else cell.encode(errors="replace").decode()
    # The exponent keeps a true number's point from being read as a thousands mark.
    return None if cell is None else f"{cell:.14e}" if isinstance(cell, float) else json.dumps(cell)
