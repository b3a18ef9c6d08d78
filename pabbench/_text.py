"""Writes numbers and names for people to read."""

import math
from collections.abc import Callable, Iterable

_MOST_LISTED = 3


def printable(text: str) -> str:
    """Puts text on one line, and spells out its control characters."""
    if text.isprintable():
        return text
    spelled = (c if c.isprintable() else " " if c.isspace() else ascii(c)[1:-1] for c in text)
    return "".join(spelled)


def counted(count: int, noun: str) -> str:
    """Writes a count with its noun, as in "1 job" and "1,200 jobs"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def amount_writer(amounts: Iterable[float | None]) -> Callable[[float], str]:
    """Returns a function that writes all these amounts with the same number of decimals.

    The largest amount gets about five digits.
    """
    largest = max((abs(amount) for amount in amounts if amount and abs(amount) > 1e-9), default=1e3)
    decimals = min(max(4 - math.floor(math.log10(largest)), 0), 2 if largest >= 1 else 6)
    style = f"z,.{decimals}f" if largest < 1e13 else ".3e"
    # The last bits are noise, and must not decide which way a half is rounded.
    return lambda amount: format(float(f"{amount:.12g}"), style)


def percent(share: float) -> str:
    return f"{share:z.1%}" if abs(share) < 100 else f"{100 * share:.1e}%"


def spreadsheet_safe(text: str) -> str:
    """Puts an apostrophe before text that a spreadsheet would run as a formula."""
    risky = text.startswith(("\t", "\r", "\n")) or text.lstrip().startswith(tuple("=+-@"))
    return f"'{text}" if risky else text


def listed(names: list[str]) -> str:
    """Joins the first few names with commas, and counts the rest."""
    more = f" and {len(names) - _MOST_LISTED} more" if len(names) > _MOST_LISTED else ""
    return ", ".join(names[:_MOST_LISTED]) + more
