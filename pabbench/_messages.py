"""Words the errors that users see, so that each names its cause and its place."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from pabbench.errors import InputError, Unsuitable


def unknown_name(what: str, name: object, choices: Iterable[str]) -> str:
    """Word the complaint about a name, with the nearest valid name and the full list."""
    valid = sorted(choices)
    if not valid:
        return f"unknown {what} {name!r}; there are none"
    nearest = difflib.get_close_matches(str(name), valid, n=1, cutoff=0.5)
    hint = f"did you mean {nearest[0]!r}? " if nearest else ""
    return f"unknown {what} {name!r}; {hint}choose from {', '.join(valid)}"


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put `place` in front of the message of any InputError."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def describe(error: BaseException) -> str:
    """Describe in one line an error that someone else's code raised."""
    if isinstance(error, InputError | Unsuitable):
        return str(error)
    return f"{type(error).__name__}: {error}".removesuffix(": ")
