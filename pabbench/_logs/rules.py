"""The rules of --where, --bidder and --negative, as they are typed."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from pabbench.errors import InputError

Filters = str | Sequence[str] | Mapping[str, object]
IN = " in "
_OPERATOR = re.compile(r"[<>!]=|[=<>]| in ", re.IGNORECASE)


@dataclass(frozen=True)
class Filter:
    """`COLUMN=GLOB`, or `COLUMN!=GLOB` when negated. The operator may also compare, or be `in`.

    A column's name may itself hold an operator, so a rule can have `other_readings`.
    """

    option: str
    column: str
    pattern: str
    negated: bool = False
    operator: str = "="
    other_readings: tuple["Filter", ...] = ()

    def __str__(self) -> str:
        return f"{self.column}{'!' * self.negated}{self.operator}{self.pattern}"

    @property
    def readings(self) -> list["Filter"]:
        return [self, *self.other_readings]


def parse_filters(option: str, filters: Filters | None) -> list[Filter]:
    if isinstance(filters, Mapping):
        return [
            Filter(option, str(column), ",".join(map(str, wanted)), operator=IN)
            if isinstance(wanted, list | tuple | set)
            else Filter(option, str(column), str(wanted))
            for column, wanted in filters.items()
        ]
    texts = [filters] if isinstance(filters, str) else filters or []
    return [_parse_filter(option, str(text)) for text in texts]


def _parse_filter(option: str, text: str) -> Filter:
    readings = []
    for found in _OPERATOR.finditer(text):
        column, operator, pattern = text[: found.start()], found[0].lower(), text[found.end() :]
        if column.strip(" !"):
            negated = operator == "!="
            readings.append(Filter(option, column, pattern, negated, operator.removeprefix("!")))
    if not readings:
        raise InputError(
            f"{option}: write COLUMN=PATTERN, COLUMN>=BOUND or 'COLUMN in A,B', not {text!r}"
        )
    readings.sort(key=lambda reading: "=" not in reading.operator)
    return replace(readings[0], other_readings=tuple(readings[1:]))
