"""Decides which cells pass a rule such as `Zone=DK*` or `Date>=2024-01-01`."""

import operator
import re
from collections.abc import Callable
from typing import Any

import polars as pl

from pabbench._logs.cells.dates import ORDER_OF_MANNER, AmbiguousDateError, read_dates
from pabbench._logs.cells.decimals import exact
from pabbench._logs.cells.labels import NO_VALUE, matching, read_moments, tidy
from pabbench._logs.options import LogOptions
from pabbench._logs.readers.table import Table
from pabbench._logs.rules import IN, Filter
from pabbench.errors import InputError

COMPARISONS: dict[str, Callable[[Any, Any], Any]] = {
    ">=": operator.ge,
    "<=": operator.le,
    ">": operator.gt,
    "<": operator.lt,
}
_ZONE = r"(:\d\d(?:\.\d+)?) ?(?:Z|[-+]\d\d:?\d\d|\(?[A-Z]{3,4}\)?)$"


def compare_dates(rule: Filter, cells: pl.Series, options: LogOptions) -> pl.Series | None:
    """Says which cells pass a comparison with a date, or returns None if the column has no dates.

    The answer is null for a cell that is not a date. A bound counts as the whole of its year,
    month or day, so `<=2024` keeps December.
    """
    text, bound = tidy(cells), rule.pattern.strip()
    if not re.search(_ZONE, bound):  # the bound is in the log's own time
        text = text.str.replace(_ZONE, "${1}")
    distinct = text.filter(~text.str.contains(NO_VALUE)).unique()
    dated = read_moments(rule.column, distinct, options, list) if len(distinct) else None
    if dated is None:
        return None
    stamps, manner = dated
    order = ORDER_OF_MANNER.get(manner, options.dates)
    is_year = re.fullmatch(r"(19|20)\d\d", bound)
    try:
        read = read_dates(pl.Series([f"{bound}-01-01" if is_year else bound]), order, list)
    except AmbiguousDateError:
        read = None
    # With nothing in the column to go by, 03/04/2025 could be either day.
    if read is None or (order is None and re.match(r"(0?\d|1[0-2])[-/](0?\d|1[0-2])[-/]", bound)):
        raise InputError(f"{rule.option} {rule}: the column holds dates; write one like 2025-01-31")
    moments, limit = stamps["moment"], read[0]["moment"][0]
    if ":" not in bound:
        moments, limit = stamps["day"].dt.truncate(_period(bound)), read[0]["day"][0]
    passes = COMPARISONS[rule.operator](moments, limit)
    return text.replace_strict(distinct, passes, default=None, return_dtype=pl.Boolean)


def compare_numbers(rule: Filter, numbers: pl.Series) -> pl.Series:
    """Says which of the numbers pass a comparison."""
    bound = float(exact(f"{rule.option} {rule}", rule.pattern.strip().removesuffix("%")))
    passes: pl.Series = COMPARISONS[rule.operator](numbers, bound)
    return passes


def _period(bound: str) -> str:
    """Returns the length of the period that a bound names, in the notation of polars."""
    if re.fullmatch(r"\d{4}", bound):
        return "1y"
    if re.search(r"(?i)Q ?\d|\dQ", bound):
        return "1q"
    if re.search(r"(?i)W(eek)? ?\d", bound):
        return "1w"
    return "1mo" if len(re.findall(r"\d+|[^\W\d]+", bound)) == 2 else "1d"


def rule_for(table: Table, rule: Filter) -> Filter:
    """Returns the first reading of a rule that names a column of this table."""
    return next((reading for reading in rule.readings if table.matches(reading.column)), rule)


def fitting(cells: pl.Series, rule: Filter) -> pl.Series:
    """Says which cells pass a rule that has one glob or a list of globs."""
    patterns = rule.pattern.split(",") if rule.operator == IN else [rule.pattern]
    fits = pl.select(pl.any_horizontal(matching(cells, pattern) for pattern in patterns))
    return fits.to_series() != rule.negated
