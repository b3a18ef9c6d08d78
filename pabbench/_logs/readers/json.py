"""Parses JSON and JSON Lines into dicts and lists."""

import json
import re
from collections import Counter
from functools import partial
from typing import Any

from pabbench._logs.readers.keys import distinct_keys, visible, with_repeats
from pabbench._logs.readers.table import OVERFLOW
from pabbench.errors import InputError

_SPACE = re.compile(r"\s*")


def parse_json(name: str, text: str, max_depth: int) -> Any:
    """Parses a document. Several values in a row, as in JSON Lines, become one list."""
    decoder = json.JSONDecoder(
        parse_constant=lambda _: None, object_pairs_hook=partial(_object, name)
    )
    values, text, place = [], text.rstrip(), 0
    try:
        while place < len(text):
            space = _SPACE.match(text, place)
            value, place = decoder.raw_decode(text, space.end() if space else place)
            values.append(value)
    except RecursionError:
        raise InputError(f"{name}: nested deeper than the limit of {max_depth} levels") from None
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"{name}: not valid JSON ({error})") from None
    if len(values) > 1 and all(_holds_records(value) for value in values):
        values = [[record for page in values for record in page]]
    return _as_records(values[0] if len(values) == 1 else values)


def _object(name: str, pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Keeps every value of a repeated key, but refuses a key with two different lists."""
    fields = dict(pairs)
    if len(fields) == len(pairs):
        return fields
    # A list may hold the rows themselves, and then there is no telling which of two is meant.
    counts = Counter(key for key, _ in pairs)
    with_lists = {key for key, value in pairs if counts[key] > 1 and _holds_a_list(value)}
    for key, value in pairs:
        if key in with_lists and value != fields[key]:
            raise InputError(
                f"{name}: one object has the key {key!r:.60} twice, with different lists; "
                "rename one of them, or join them"
            )
    return fields | with_repeats([pair for pair in pairs if pair[0] not in with_lists])


def _holds_a_list(value: Any) -> bool:
    if isinstance(value, dict):
        return any(map(_holds_a_list, value.values()))
    return isinstance(value, list)


def _holds_records(value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(item, dict) for item in value)


def _as_records(document: Any) -> Any:
    """Turns the other usual layouts of a table into a list of records."""
    if isinstance(document, list) and document and all(isinstance(r, list) for r in document):
        has_header = all(
            isinstance(cell, str) and any(map(str.isalpha, cell)) for cell in document[0]
        )
        numbers = [f"column{n}" for n in range(1, max(map(len, document)) + 1)]
        return _named(document[0], document[1:]) if has_header else _named(numbers, document)
    if not isinstance(document, dict) or not document:
        return document
    header, rows = document.get("columns", document.get("fields")), document.get("data")
    if (
        isinstance(header, list)
        and isinstance(rows, list)
        and all(isinstance(r, list) for r in rows)
    ):
        return _named(header, rows)
    parts = list(document.values())
    if all(isinstance(part, list) and len(part) == len(parts[0]) for part in parts):
        if not any(isinstance(cell, dict | list) for part in parts for cell in part):
            return _named(list(document), list(zip(*parts, strict=True)))
    elif all(isinstance(part, dict) for part in parts) and len(parts) > 1:
        if all(key[:1].isdigit() for key in document):  # records are listed by number or by date
            return [{"key": visible(key)} | record for key, record in document.items()]
        if all(key.isdigit() for key in parts[0]):  # columns list their cells by row number
            return _from_numbered_cells(document)
    return document


def _from_numbered_cells(columns: dict[str, dict[str, Any]]) -> list[dict[str, Any]]:
    """Makes a record for each row number that any of the columns has."""
    records: dict[str, dict[str, Any]] = {}
    for name, cells in columns.items():
        for row, cell in cells.items():
            records.setdefault(row, {})[name] = cell
    return list(records.values())


def _named(header: list[Any], rows: list[Any]) -> list[dict[str, Any]]:
    """Makes a record of each row. A row that is longer than the header is marked with OVERFLOW."""
    keys = distinct_keys(map(str, header))
    records = [dict(zip(keys, row, strict=False)) for row in rows]
    for record, row in zip(records, rows, strict=True):
        if len(row) > len(keys) and any(cell not in (None, "") for cell in row[len(keys) :]):
            record[OVERFLOW] = True
    return records
