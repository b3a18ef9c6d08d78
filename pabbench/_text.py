"""How numbers and names are written for people."""

import math
from collections.abc import Callable, Iterable


def printable(text: str) -> str:
    """On one line, with control characters spelled out."""
    if text.isprintable():
        return text
    spelled = (c if c.isprintable() else " " if c.isspace() else ascii(c)[1:-1] for c in text)
    return "".join(spelled)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def amount_writer(amounts: Iterable[float | None]) -> Callable[[float], str]:
    """Writes all these with the same decimals, and the largest to about five digits."""
    largest = max((abs(amount) for amount in amounts if amount and abs(amount) > 1e-9), default=1e3)
    decimals = min(max(4 - math.floor(math.log10(largest)), 0), 2 if largest >= 1 else 6)
    style = f"z,.{decimals}f" if largest < 1e13 else ".3e"
    # The last bits are noise, and must not decide which way a half is rounded.
    return lambda amount: format(float(f"{amount:.12g}"), style)


def percent(share: float) -> str:
    return f"{share:z.1%}" if abs(share) < 100 else f"{100 * share:.1e}%"


def spreadsheet_safe(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    risky = text.startswith(("\t", "\r", "\n")) or text.lstrip().startswith(tuple("=+-@"))
    return f"'{text}" if risky else text


_NAMED_CHANGES = 3


def listed(names: list[str]) -> str:
    more = f" and {len(names) - _NAMED_CHANGES} more" if len(names) > _NAMED_CHANGES else ""
    return ", ".join(names[:_NAMED_CHANGES]) + more
