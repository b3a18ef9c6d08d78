"""Parses XML into the dicts and lists that JSON would hold, and expands or fetches nothing."""

import re
from collections.abc import Container
from typing import Any, NoReturn
from xml.parsers import expat

from pabbench._logs.cells.labels import fold
from pabbench._logs.readers.keys import TEXT, with_repeats
from pabbench._logs.readers.table import MAX_COLUMNS
from pabbench.errors import InputError

_SPARE_CHARACTERS = 2**20


def declared_encoding(data: bytes) -> str | None:
    """Returns the encoding that XML declares, unless it is one that the bytes show themselves."""
    found = re.match(rb"""<\?xml[^>]*encoding=["'](?!(?i:utf))([\w-]+)""", data[:200])
    return found[1].decode() if found else None


def parse_xml(name: str, text: bytes, max_depth: int, column_tags: Container[str] = ()) -> Any:
    """Parses a document, and drops its namespace prefixes.

    An element becomes a dict of its attributes and children, or its text if it has neither.
    Children that share a tag become a list. If the tag is among `column_tags`, which are
    folded, they become several columns of one name instead.
    """
    return _Parser(name, max_depth, column_tags).parse(text)


class _Parser:
    """Builds the document from the events of expat."""

    def __init__(self, name: str, max_depth: int, column_tags: Container[str]) -> None:
        self._name, self._max_depth, self._column_tags = name, max_depth, column_tags
        self._expat = expat.ParserCreate("utf-8")
        # Each open element has its attributes, its children by tag, and the pieces of its text.
        self._open: list[tuple[dict[str, str], dict[str, list[Any]], list[str]]] = [({}, {}, [])]
        self._declared_attributes = 0
        self._characters_left = 0

    def parse(self, text: bytes) -> Any:
        parser = self._expat
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = lambda piece: self._open[-1][2].append(piece)
        parser.EntityDeclHandler = parser.SkippedEntityHandler = self._refuse_entity
        parser.AttlistDeclHandler = self._declare_attribute
        self._characters_left = _SPARE_CHARACTERS + 2 * len(text)
        try:
            parser.Parse(text.lstrip(), True)
        except expat.ExpatError as error:
            raise InputError(f"{self._name}: not well-formed XML ({error})") from None
        ((root,),) = self._open[0][1].values()
        return root

    def _refuse(self, problem: str) -> NoReturn:
        raise InputError(f"{self._name}: line {self._expat.CurrentLineNumber}: {problem}")

    def _refuse_entity(self, entity: str, *_: object) -> None:
        self._refuse(f"the XML entity {entity!r:.40} is not expanded; write its text in its place")

    def _declare_attribute(self, *_: object) -> None:
        self._declared_attributes += 1
        if self._declared_attributes > MAX_COLUMNS:
            self._refuse(f"the DTD declares more than the limit of {MAX_COLUMNS:,} attributes")

    def _start(self, _: str, attributes: dict[str, str]) -> None:
        if len(self._open) > self._max_depth:
            self._refuse(f"nested deeper than the limit of {self._max_depth} levels")
        if self._declared_attributes:  # expat copies a declared default into every element
            self._characters_left -= sum(len(key) + len(text) for key, text in attributes.items())
            if self._characters_left < 0:
                self._refuse(
                    "the attribute defaults in the DTD expand past the limit for a file of its "
                    "size; remove them"
                )
        self._open.append((attributes, {}, []))

    def _end(self, tag: str) -> None:
        attributes, children, pieces = self._open.pop()
        content = "".join(pieces).strip() or None
        fields = self._fields(attributes, children) if attributes or children else {}
        value = fields | {TEXT: content} if fields and content else fields or content
        self._open[-1][1].setdefault(tag.rpartition(":")[2], []).append(value)

    def _fields(self, attributes: dict[str, str], children: dict[str, list[Any]]) -> dict[str, Any]:
        pairs: list[tuple[str, Any]] = [
            (key.rpartition(":")[2], text)
            for key, text in attributes.items()
            if not key.startswith(("xmlns", "xsi:"))
        ]
        for tag, values in children.items():
            if len(values) == 1 or fold(tag) in self._column_tags:
                pairs += [(tag, value) for value in values]
            else:
                pairs.append((tag, values))
        return with_repeats(pairs)
