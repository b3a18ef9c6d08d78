"""Reads the numbers in options exactly, and writes numbers for people to read."""

from decimal import Decimal, InvalidOperation

from pabbench.errors import InputError

Number = int | float | str | Decimal
LARGEST_NUMBER = 10**15  # floats hold every decimal of up to 15 digits


def exact(option: str, number: object) -> Decimal:
    """Returns the decimal that the user wrote: 0.1 is one tenth, and so is 0.3 − 0.2."""
    try:
        value = Decimal(f"{number:.15g}" if isinstance(number, float) else str(number))
    except InvalidOperation:
        raise InputError(f"{option}: {number!r} is not a number (write it like 1234.5)") from None
    if not value.is_finite() or (value and not -15 < value.adjusted() < 15):
        raise InputError(f"{option}: {number} is out of range (1e-14 to 1e15 in size)")
    return value


def plain(number: float | Decimal) -> str:
    """Writes a number like 1,250.5, with no exponent and no rounding noise."""
    return f"{Decimal(f'{number + 0:.12g}').normalize():,f}"
