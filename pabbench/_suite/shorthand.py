"""Reads the short form of a plugin's entry, such as `mine[step=0.01|0.02,depth=3]`."""

import contextlib
import re
import tomllib
from typing import Any

from pabbench._messages import located
from pabbench.errors import InputError

_EXAMPLE = "as in mine[step=0.02,depth=3], or mine[step=0.01|0.02] for a sweep"
_PYTHON_WORDS = {"None": None, "True": True, "False": False}
_CLOSING = {"[": "]", "{": "}"}
# A token is a quoted text at the start of a value, or else one character.
_TOKEN = re.compile(r"""(?<=[=|,\[{])\s*(?:"(?:\\.|[^"\\])*"|'[^']*')|.""", re.DOTALL)


def split_entries(text: str) -> list[str]:
    """Split a list of entries or labels at the commas that stand outside brackets."""
    with located(text):
        return _split(text, ",")


def entry_from(text: str) -> str | dict[str, Any]:
    """Turn the short form into an entry as a suite has it. A plain name stays as it is.

    Unless the text sets a `label`, even a single value becomes a sweep. The parameters then show in
    the learner's label, and as columns of the data frames.
    """
    name, bracket, rest = text.strip().partition("[")
    if not bracket:
        return text
    with located(text):
        if not (name.strip() and rest.endswith("]")):
            raise InputError(f"write a name and then its parameters in brackets, {_EXAMPLE}")
        options = _options_in(rest[:-1])
        entry: dict[str, Any] = {"name": name.strip()}
        for parameter, values in options.items():
            is_plain = len(values) == 1 and "label" in options
            entry[parameter] = values[0] if is_plain else {"sweep": values}
        return entry


def _options_in(text: str) -> dict[str, list[Any]]:
    """Return the values that each parameter is to take."""
    options: dict[str, list[Any]] = {}
    for setting in filter(None, _split(text, ",")):
        parameter, equals, written = (part.strip() for part in setting.partition("="))
        if not (equals and parameter.isidentifier()):
            raise InputError(f"expected NAME=VALUE and not {setting!r}, {_EXAMPLE}")
        if parameter in options or parameter == "name":
            raise InputError(f"{parameter} is given twice; a sweep is written {parameter}=a|b")
        # The equals sign tells `_split` that a value starts, which may be in quotes.
        choices = [choice.removeprefix("=").strip() for choice in _split(f"={written}", "|")]
        if not all(choices):
            raise InputError(f"{parameter} lacks a value")
        options[parameter] = [_value_of(choice) for choice in choices]
    return options


def _value_of(text: str) -> Any:
    """Read a value as in TOML or as in Python. Anything else is text."""
    if text in _PYTHON_WORDS:
        return _PYTHON_WORDS[text]
    with contextlib.suppress(tomllib.TOMLDecodeError, RecursionError, ValueError):
        return tomllib.loads(f"value = {text}")["value"]
    with contextlib.suppress(ValueError):
        return float(text)  # TOML refuses .5 and 5.
    return text


def _split(text: str, separator: str) -> list[str]:
    """Split at each separator that stands outside brackets, braces and quotes."""
    parts, expected = [""], []
    for token in _TOKEN.findall(text):
        if token in _CLOSING:
            expected.append(_CLOSING[token])
        elif expected and token == expected[-1]:
            expected.pop()
        elif token in _CLOSING.values():
            raise InputError(f"its {token} closes no bracket")
        if token == separator and not expected:
            parts.append("")
        else:
            parts[-1] += token
    if expected:
        raise InputError(f"a {expected[-1]} is missing. In a shell, put the whole entry in quotes")
    return [part.strip() for part in parts]
