"""Gives every value of a JSON or XML record a key of its own, so that none is lost in a dict.

A repeated key gets a hidden suffix. It later becomes a second column of the same name, which the
table treats as it treats a repeated name in the header of a CSV file.
"""

from collections import Counter
from collections.abc import Iterable
from typing import Any

TEXT = "\0text"  # the key of an XML element's own text, where it also has attributes


def distinct_keys(names: Iterable[str]) -> list[str]:
    """Returns the names, with a hidden suffix on each that has occurred before."""
    seen: Counter[str] = Counter()
    keys = []
    for name in names:
        seen[name] += 1
        keys.append(name if seen[name] == 1 else f"{name}\0{seen[name]}")
    return keys


def with_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Builds a dict that keeps every value of a repeated key."""
    fields = dict(pairs)
    if len(fields) == len(pairs):
        return fields
    names, values = zip(*pairs, strict=True)
    return dict(zip(distinct_keys(names), values, strict=True))


def visible(key: str) -> str:
    """Returns a key as the file wrote it, without any hidden suffix."""
    return key.partition("\0")[0]
