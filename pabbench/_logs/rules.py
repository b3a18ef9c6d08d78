"""Parses the rules that `--where`, `--bidder` and `--negative` take."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from pabbench.errors import InputError

Filters = str | Sequence[str] | Mapping[str, object]
IN = " in "
_OPERATOR = re.compile(r"[<>!]=|[=<>]| in ", re.IGNORECASE)


@dataclass(frozen=True)
class Filter:
    """A rule such as `COLUMN=GLOB`, `COLUMN!=GLOB`, `COLUMN>=BOUND` or `COLUMN in A,B`.

    A column's name may itself hold an operator, so the text of a rule can sometimes be split in
    several places. The less likely splits are kept in `other_readings`.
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
    """Parses one rule, a list of rules, or a dict from columns to the values that are wanted."""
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
