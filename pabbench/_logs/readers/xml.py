"""Parses XML into the dicts and lists that JSON would hold, and expands or fetches nothing."""

import re
from typing import Any, NoReturn
from xml.parsers import expat

from pabbench.errors import InputError

TEXT = ""  # the key of an element's own text, where it also has attributes


def declared_encoding(data: bytes) -> str | None:
    """Returns the encoding that XML declares, unless it is one that the bytes show themselves."""
    found = re.match(rb"""<\?xml[^>]*encoding=["'](?!(?i:utf))([\w-]+)""", data[:200])
    return found[1].decode() if found else None


def parse_xml(name: str, text: bytes, max_depth: int) -> Any:
    """Parses a document, and drops its namespace prefixes.

    An element becomes a dict of its attributes and children, or its text if it has neither.
    Children that share a tag become a list.
    """
    parser = expat.ParserCreate("utf-8")
    parser.buffer_text = True
    open_elements: list[tuple[dict[str, Any], list[str]]] = [({}, [])]

    def refuse(problem: str) -> NoReturn:
        raise InputError(f"{name}: line {parser.CurrentLineNumber}: {problem}")

    def start(_: str, attributes: dict[str, str]) -> None:
        if len(open_elements) > max_depth:
            refuse(f"nested deeper than the limit of {max_depth} levels")
        own = (key for key in attributes if not key.startswith(("xmlns", "xsi:")))
        open_elements.append(({key.rpartition(":")[2]: attributes[key] for key in own}, []))

    def end(tag: str) -> None:
        fields, pieces = open_elements.pop()
        content = "".join(pieces).strip() or None
        value = fields | {TEXT: content} if fields and content else fields or content
        siblings, key = open_elements[-1][0], tag.rpartition(":")[2]
        if key not in siblings:
            siblings[key] = value
        elif isinstance(siblings[key], list):
            siblings[key].append(value)
        else:
            siblings[key] = [siblings[key], value]

    def entity(entity_name: str, *_: object) -> None:
        refuse(f"the XML entity {entity_name!r:.40} is not expanded; write its text in its place")

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = lambda piece: open_elements[-1][1].append(piece)
    parser.EntityDeclHandler = parser.SkippedEntityHandler = entity
    try:
        parser.Parse(text.lstrip(), True)
    except expat.ExpatError as error:
        raise InputError(f"{name}: not well-formed XML ({error})") from None
    (root,) = open_elements[0][0].values()
    return root
