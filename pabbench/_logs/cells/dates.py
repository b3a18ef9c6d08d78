"""Reads cells as dates. One reading must fit a whole column, so no cell is guessed by itself."""

import re
from collections.abc import Callable, Sequence
from datetime import date, datetime, timedelta
from typing import NamedTuple

import polars as pl

from pabbench._logs.cells.time_words import MONTHS, in_english
from pabbench._logs.cells.uniform_dates import OFFSETS, SCHEMA, read_run_together, read_uniform

_MONTH = rf"(?P<month>{'|'.join(MONTHS)})(?![^\W\d_])\.?"
_DAY = r"(?P<day>\d{1,2})(?:st|nd|rd|th|\.)?"
_YEAR = r"(?P<year>\d{4}|\d\d)"
_TIME = (
    r"(?:[T ,_]+(?P<hour>\d{1,2})(?P<repeat>[AB])?:(?P<minute>\d\d)"
    r"(?::(?P<second>\d\d(?:\.\d+)?))? ?(?P<half>[ap]m)?"
    # Without seconds, the -05:00 of 02:00-05:00 may as well be the end of a block.
    r"(?: ?(?P<zone>(?:UTC|GMT)[-+]\d\d?(?::?\d\d)?|(?(second)[-+]|\+)\d\d(?::?\d\d)?(?!\d)))?)?"
)
_QUARTER = r"(?:Q|Qtr|Quarter|Quartal|T|Trimestre)"
_WEEK = r"(?:W|Wk|Week|KW|CW|Woche|Semaine|Semana)"
_DASH = r"(?: ?[-/_,'\u2013\u2014] ?| )"
_FULL_YEAR = r"(?P<year>(?:19|20)\d\d)"
_ZONE_NAME = re.compile(rf"\(?\b({'|'.join(OFFSETS)})\b(?![-+]\d)\)?")
_UTC = re.compile(r"^Z\b|\bUTC\b")
_WESTERN_ZONE = r"(\d:\d\d)(-\d\d):?(00|30)$"
_FORMS = [
    re.compile(rf"(?<!\d){form}(?!\d){_TIME}", re.IGNORECASE)
    for form in (
        r"(?P<year>\d{4})[-/._](?P<month>\d{1,2})[-/._](?P<day>\d{1,2})",
        r"(?P<a>\d{1,2})(?P<mark>[-/.])(?P<b>\d{1,2})(?P=mark)(?P<c>\d{4}|\d\d)",
        rf"{_DAY}[-/ ]?{_MONTH}[-/, ]*{_YEAR}",
        rf"(?<![^\W\d_]){_MONTH} {_DAY},? {_YEAR}",
        rf"(?<![^\W\d_]){_MONTH}(?:{_DASH}|(?=\d{{4}})){_YEAR}",
        r"^(?P<month>\d{1,2}) ?[/.-] ?(?P<year>(?:19|20)\d\d)$",
        r"^(?P<year>(?:19|20)\d\d)(?P<month>\d\d)(?P<day>\d\d)(?=$|[T ]\d\d:)",
        r"(?P<year>\d{4}) ?[年년] ?(?P<month>\d\d?) ?[月월](?: ?(?P<day>\d\d?) ?[日일])?",
        rf"^{_FULL_YEAR}{_DASH}?{_MONTH}(?:[-/ ]{_DAY})?",
        rf"^{_FULL_YEAR} ?[-/M] ?(?P<month>\d\d)$",
        rf"^{_QUARTER} ?(?P<quarter>[1-4])[-/ ']*{_YEAR}$",
        rf"^(?P<quarter>[1-4])(?:st|nd|rd|th|\.)? ?{_QUARTER}[-/ ']*{_YEAR}$",
        rf"^{_FULL_YEAR}[-/ :]*{_QUARTER} ?(?P<quarter>[1-4])$",
        rf"^{_WEEK}\.? ?(?P<week>\d\d?)[-/ ,']+{_YEAR}$",
        rf"^{_FULL_YEAR}[-/ ]*{_WEEK} ?(?P<week>\d\d?)$",
    )
]
_WORD_AND_YEAR = r"\b(19|20)\d\d\b|\p{L}{3}\.?[- /]\d\d$"
_ORDERS = {"day-first": "cba", "month-first": "cab", "year-first": "abc"}
_MANNERS = {order: f"{order} dates" for order in _ORDERS}
ORDER_OF_MANNER = {manner: order for order, manner in _MANNERS.items()}


class Stamp(NamedTuple):
    """The time that one cell names."""

    moment: datetime  # in UTC where the cell gives a zone
    day: date  # as written, whatever the zone
    rest: str  # the text of the cell around the date


class AmbiguousDateError(Exception):
    """The date `example` can be read in several `orders`, and no other date settles which."""

    def __init__(self, example: str, orders: list[str]) -> None:
        self.example, self.orders = example, orders

    def describe(self) -> str:
        """Returns the part of a message that follows the cell's place and content."""
        choices = " or ".join(f"--dates {order}" for order in self.orders)
        return f"could be {' or '.join(self.orders)}, and no other date settles it. Say {choices}"


def read_dates(
    cells: pl.Series, order: str | None, more_cells: Callable[[], Sequence[str]]
) -> tuple[pl.DataFrame, str] | None:
    """Reads distinct cells as dates, or returns None if the column does not hold dates.

    The result is a frame with the columns of `SCHEMA` for each cell, null where a cell has no
    date, and a phrase that says how the dates were read. If `order` is None and the cells leave
    it open whether the day or the month comes first, `more_cells` is called for more evidence.
    """
    cells = _with_plain_zones(cells)
    if uniform := read_uniform(cells, order):
        return uniform
    read = _read_forms(cells, order, more_cells)
    is_whole = read is not None and not read[0]["moment"].has_nulls()
    may_name_months = not is_whole and cells.str.contains(_WORD_AND_YEAR).all()
    if may_name_months and (translated := in_english(cells)) is not None:
        read = _read_forms(translated, order, more_cells) or read
    return read or read_run_together(cells, order)


def _with_plain_zones(cells: pl.Series) -> pl.Series:
    """Adds seconds to times such as 01:30-04:00, if the column shows that -04:00 is a zone."""
    hours = cells.str.extract(_WESTERN_ZONE, 2).drop_nulls().cast(pl.Int64).unique().sort()
    clocks_change = len(hours) == 2 and hours[1] - hours[0] == 1
    return (
        cells.str.replace(r"([T ]\d?\d:\d\d)(-\d\d:?\d\d)$", "${1}:00${2}")
        if clocks_change
        else cells
    )


def _read_forms(
    cells: pl.Series, order: str | None, more_cells: Callable[[], Sequence[str]]
) -> tuple[pl.DataFrame, str] | None:
    """Reads the cells one by one, each by the first of `_FORMS` that it fits."""
    if 2 * sum(map(bool, map(_find, cells.head(200)))) < min(len(cells), 200):
        return None
    found = [_find(cell) for cell in cells]
    manner = "dates"
    if any(match and "mark" in match.groupdict() for match in found):
        order = order or _choose_order(found, more_cells)
        manner = _MANNERS[order]
    stamps = [_stamp(match, order) for match in found]
    # Digits that are not always a date, such as 20251341 or 40/2024, are serial numbers.
    needed = len(cells) if cells.str.contains(r"^\d+([-/.]\d+)?$").all() else len(cells) / 2
    if sum(map(bool, stamps)) < needed:
        return None
    rows = [
        (*stamp, *_clock_and_zone(match)) if match and stamp else (None,) * len(SCHEMA)
        for match, stamp in zip(found, stamps, strict=True)
    ]
    return pl.DataFrame(rows, schema=SCHEMA, orient="row"), manner


def _clock_and_zone(match: re.Match[str]) -> tuple[timedelta, bool]:
    """Returns the time that the clock showed, and whether the cell says in which zone."""
    parts, after = match.groupdict(), match.string[match.end() :]
    names_zone = parts["zone"] or _ZONE_NAME.search(match.string) or _UTC.search(after)
    return _time_of_day(parts | {"repeat": None}), bool(parts["hour"] and names_zone)


def _find(cell: str) -> re.Match[str] | None:
    return next((match for form in _FORMS if (match := form.search(cell))), None)


def _choose_order(
    found: Sequence[re.Match[str] | None], more_cells: Callable[[], Sequence[str]]
) -> str:
    """Chooses the order of day, month and year that makes the most cells valid dates."""
    numeric = [match for match in found if match and "mark" in match.groupdict()]
    orders = _best_orders(numeric, list(_ORDERS))
    if numeric[0]["mark"] == "." and "day-first" in orders:
        return "day-first"  # nobody writes month.day.year
    if numeric[0]["mark"] == "/" and len(orders) > 1:
        orders = [order for order in orders if order != "year-first"]
    if len(orders) > 1:
        orders = _best_orders([match for cell in more_cells() if (match := _find(cell))], orders)
    in_doubt = [match for match in numeric if len({_stamp(match, each) for each in orders}) > 1]
    days = {stamp.day for match in found if (stamp := _stamp(match, orders[0]))}
    if in_doubt and len(days) > 1:  # a lone date has no order to get wrong
        raise AmbiguousDateError(in_doubt[0].string, orders)
    return orders[0]


def _best_orders(found: Sequence[re.Match[str]], orders: list[str]) -> list[str]:
    valid = {order: sum(bool(_stamp(match, order)) for match in found) for order in orders}
    return [order for order in orders if valid[order] == max(valid.values())]


def _stamp(match: re.Match[str] | None, order: str | None) -> Stamp | None:
    if match is None:
        return None
    parts = match.groupdict()
    rest = match.string[: match.start()] + match.string[match.end() :]
    hours_ahead = _hours_ahead(parts["zone"])
    if parts["hour"] and (named := _ZONE_NAME.search(rest)):
        hours_ahead = hours_ahead if parts["zone"] else OFFSETS[named[1]]
        rest = _ZONE_NAME.sub("", rest)
    try:
        midnight = _midnight(parts, order)
        moment = midnight + _time_of_day(parts) - timedelta(hours=hours_ahead)
    except (ValueError, OverflowError):
        return None
    return Stamp(moment, midnight.date(), rest.strip().removeprefix("Z" if parts["hour"] else ""))


def _midnight(parts: dict[str, str], order: str | None) -> datetime:
    """Returns the start of the day. A month, a quarter or an ISO week starts on its first day."""
    if "mark" in parts:
        year, month, day = (parts[letter] for letter in _ORDERS[order or "day-first"])
    else:
        year, month, day = parts["year"], parts.get("month", ""), parts.get("day") or "1"
    full_year = int(year) + (0 if len(year) == 4 else 2000 if int(year) < 70 else 1900)
    if "week" in parts:
        if not 0 <= int(parts["week"]) <= 53:
            raise ValueError("no such week")
        return datetime.fromisocalendar(full_year, 1, 1) + timedelta(weeks=int(parts["week"]) - 1)
    if "quarter" in parts:
        return datetime(full_year, 3 * int(parts["quarter"]) - 2, 1)
    return datetime(full_year, MONTHS.get(month.lower()) or int(month), int(day))


def _time_of_day(parts: dict[str, str]) -> timedelta:
    if not parts["hour"]:
        return timedelta()
    hour, minute = int(parts["hour"]), int(parts["minute"])
    if hour > 24 or minute > 59:
        raise ValueError("no such time")
    if parts["half"]:
        hour = hour % 12 + (12 if parts["half"].lower() == "pm" else 0)
    within_hour = timedelta(minutes=minute, seconds=float(parts["second"] or 0))
    if parts["repeat"]:  # when clocks go back, hours 2A and 2B must both fit in before 3:00
        within_hour = (within_hour + timedelta(hours=parts["repeat"].upper() == "B")) / 2
    return timedelta(hours=hour) + within_hour


def _hours_ahead(zone: str | None) -> float:
    found = re.search(r"([-+])(\d\d?):?(\d\d)?$", zone or "")
    return int(f"{found[1]}1") * (int(found[2]) + int(found[3] or 0) / 60) if found else 0.0
