"""Finds the list of rows in a nested JSON or XML document, and flattens its records."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any

from pabbench._logs.cells.labels import fold
from pabbench._logs.readers.keys import TEXT, visible
from pabbench._logs.readers.table import MAX_COLUMNS, MAX_NAME_LENGTH, OVERFLOW
from pabbench.errors import InputError

MAX_DEPTH = 32

KeyPath = tuple[str, ...]  # the keys that lead to a value


class Nesting:
    """Records which paths of a document hold lists, and which hold single values."""

    def __init__(self, name: str, document: Any) -> None:
        self._name = name
        self._lists: set[KeyPath] = set()
        self._leaves: dict[KeyPath, None] = {}
        self.counts: Counter[KeyPath] = Counter()
        self.childless = 0
        self._survey(document, (), 0)

    def _survey(self, value: Any, path: KeyPath, depth: int) -> None:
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
        if self.counts[path] == 1 and sum(map(len, path)) > MAX_NAME_LENGTH:
            raise InputError(
                f"{self._name}: the name {dotted(path)[:40]!r}... is longer than the limit of "
                f"{MAX_NAME_LENGTH:,} characters"
            )
        if isinstance(value, dict):
            for key, item in value.items():
                if key == TEXT:
                    self._leaves[path] = None
                elif key != OVERFLOW:
                    self._survey(item, (*path, key), depth + 1)
        else:
            self._leaves[path] = None

    def _lists_along(self, path: KeyPath) -> list[KeyPath]:
        return [path[:length] for length in range(len(path) + 1) if path[:length] in self._lists]

    def best_list(self, wanted: set[str]) -> KeyPath:
        """Returns the path of the list of rows. A document with no list is itself the one row."""
        found: dict[KeyPath, set[str]] = defaultdict(set)
        widths: Counter[KeyPath] = Counter()
        for leaf in self._leaves:
            owner = max(self._lists_along(leaf), default=())
            found[owner] |= wanted & endings(leaf)
            widths[owner] += 1

        def merit(path: KeyPath) -> tuple[int, bool, int]:
            names = set().union(*(found[outer] for outer in [(), *self._lists_along(path)]))
            # A list that adds none of the names would only repeat the records around it.
            return (
                len(names),
                bool(found[path]) or (not wanted and widths[path] > 1),
                self.counts[path],
            )

        return max(sorted({(), *self._lists}), key=merit)

    def repeats_a_column(self, rows_at: KeyPath, of_each_bid: set[str]) -> bool:
        """Says whether the list at `rows_at` is only one value that a bid's record repeats.

        That is so if it lists single values, while a column that each bid has lies outside it.
        """
        if not rows_at or rows_at not in self._leaves:
            return False
        inside: set[str] = set()
        outside: set[str] = set()
        for leaf in self._leaves:
            (inside if leaf[: len(rows_at)] == rows_at else outside).update(endings(leaf))
        return bool(of_each_bid & (outside - inside))

    def fields_of(self, rows_at: KeyPath, wanted: set[str]) -> dict[KeyPath, str]:
        """Names each path that a row has. A name starts inside the outermost list."""
        around = self._lists_along(rows_at)
        outermost = around[0] if around else ()
        fields, outside = {}, {}
        for leaf in self._leaves:
            lists = self._lists_along(leaf)
            if not lists and around:
                outside[leaf] = dotted(leaf)
            elif not lists or lists[-1] in around:
                keys = leaf[len(outermost) :] or leaf[-1:] or ("price",)
                fields[leaf] = dotted(keys)
        # What describes the whole file is a column only where it is asked for.
        lacking = wanted.difference(*map(endings, fields))
        return fields | {leaf: name for leaf, name in outside.items() if lacking & endings(leaf)}

    def rows(
        self, value: Any, path: KeyPath, rows_at: KeyPath, inherited: dict[KeyPath, Any]
    ) -> Iterator[dict[KeyPath, Any]]:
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

    def _values(self, value: Any, path: KeyPath, rows_at: KeyPath) -> Iterator[tuple[KeyPath, Any]]:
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


def endings(path: KeyPath) -> set[str]:
    """Returns the names that a column may be called by: its whole path, or its last keys."""
    return {fold(dotted(path[start:])) for start in range(len(path))}


def dotted(path: KeyPath) -> str:
    """Joins the keys of a path into a name, as in "bids.offer.price"."""
    return ".".join(map(visible, path))
