"""Expands `{ sweep = [...] }`, anywhere in a table, into a grid of tables."""

import itertools
import math
from collections.abc import Iterator, Mapping
from typing import Any

from pabbench.errors import InputError

MAX_GRID = 10_000

# A variant is a value without sweeps, with the key and the option of each choice that led to it.
_Variant = tuple[Any, list[tuple[str, Any]]]


def expand(table: Any) -> Iterator[tuple[Any, str]]:
    """Yield each point of the grid, with a suffix such as "[alpha=0.5]" that names the point."""
    for point, suffix, _ in expand_with_choices(table):
        yield point, suffix


def expand_with_choices(table: Any) -> Iterator[tuple[Any, str, dict[str, Any]]]:
    """Yield each point of the grid, its suffix, and the option that it takes for each swept key.

    An option that is a table or a list is given as text.
    """
    for point, choices in _variants(table, ""):
        tags = sorted(f"{key}={_tag(option)}".removeprefix("=") for key, option in choices)
        taken = {
            key or "name": _tag(option) if isinstance(option, Mapping | list) else option
            for key, option in choices
        }
        yield point, f"[{','.join(tags)}]" if tags else "", taken


def _variants(value: Any, key: str) -> list[_Variant]:
    if isinstance(value, Mapping) and "sweep" in value:
        options = value["sweep"]
        if len(value) > 1 or not isinstance(options, list) or not options:
            raise InputError(f"{key}: a sweep is written {{ sweep = [one or more values] }}")
        return [
            (variant, [(key, option), *tags])
            for option in options
            for variant, tags in _variants(option, key)
        ]
    if isinstance(value, Mapping):
        axes = [_variants(value[name], f"{key}.{name}".removeprefix(".")) for name in value]
        return [(dict(zip(value, point, strict=True)), tags) for point, tags in _grid(axes)]
    if isinstance(value, list) and _holds_a_table(value):
        return _grid([_variants(item, f"{key}.{n}") for n, item in enumerate(value, start=1)])
    return [(value, [])]


def _holds_a_table(items: list[Any]) -> bool:
    # A list of delays or prices can be as long as the run, but has few types.
    return any(issubclass(kind, Mapping) for kind in set(map(type, items)))


def _grid(axes: list[list[_Variant]]) -> list[_Variant]:
    size = math.prod(len(axis) for axis in axes)
    if size > MAX_GRID:
        raise InputError(f"the sweep has {size:,} points; the limit is {MAX_GRID:,}")
    return [
        ([value for value, _ in point], [tag for _, tags in point for tag in tags])
        for point in itertools.product(*axes)
    ]


def _tag(option: Any) -> str:
    """Name an option by its content, so that reordering or extending a sweep renames nothing."""
    if isinstance(option, Mapping):
        fields = sorted(
            f"{key}={_tag(value)}"
            for key, value in option.items()
            if key != "name" and not (isinstance(value, Mapping) and "sweep" in value)
        )
        return f"{option.get('name', '')}({','.join(fields)})".removesuffix("()")
    if isinstance(option, list):
        return f"({','.join(map(_tag, option))})"
    return str(option).lower() if isinstance(option, bool) else str(option)
