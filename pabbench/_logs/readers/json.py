"""Parses JSON and JSON Lines into dicts and lists."""

import json
import re
from typing import Any

from pabbench.errors import InputError

_SPACE = re.compile(r"\s*")


def parse_json(name: str, text: str, max_depth: int) -> Any:
    """Parses a document. Several values in a row, as in JSON Lines, become one list."""
    decoder = json.JSONDecoder(parse_constant=lambda _: None)
    values, text, place = [], text.rstrip(), 0
    try:
        while place < len(text):
            space = _SPACE.match(text, place)
            value, place = decoder.raw_decode(text, space.end() if space else place)
            values.append(value)
    except RecursionError:
        raise InputError(f"{name}: nested deeper than the limit of {max_depth} levels") from None
    except ValueError as error:
        raise InputError(f"{name}: not valid JSON ({error})") from None
    if len(values) > 1 and all(_holds_records(value) for value in values):
        values = [[record for page in values for record in page]]
    return _as_records(values[0] if len(values) == 1 else values)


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
        if all(key[:1].isdigit() for key in document):  # records, by number or by date
            return [{"key": key} | record for key, record in document.items()]
        if all(key.isdigit() for key in parts[0]):  # columns, by row number
            return [{name: cells.get(row) for name, cells in document.items()} for row in parts[0]]
    return document


def _named(header: list[Any], rows: list[Any]) -> list[dict[str, Any]]:
    return [dict(zip(map(str, header), row, strict=False)) for row in rows]
