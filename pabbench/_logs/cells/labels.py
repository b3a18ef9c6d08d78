"""Compares and orders the cells that name things, such as auctions, products and bidders."""

import fnmatch
import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Protocol

import polars as pl

from pabbench._logs.cells.dates import AmbiguousDateError, read_dates
from pabbench._logs.cells.numbers import (
    both_readings,
    read_numbers,
)
from pabbench._logs.cells.time_words import MONTH, MONTHS, in_english, unit_of
from pabbench._logs.cells.uniform_dates import read_spreadsheet_dates, read_unix_times

_DATE_WORD = re.compile(r"dat[eua]|day|time|tag|zeit|fecha|jour|deliver|start|from", re.IGNORECASE)
_YEAR = r"(?:^|\D)((?:19|20)\d\d)(?:\D|$)"
_ZONED_TIME = r"^\d\d?:\d\d(:\d\d)? ?(\+\d\d|-\d\d:00$|\(?[A-Z]{3,4}\b)"
SPREADSHEET_ERROR = r"^#(DIV/0!|N/A|NAME\?|NULL!|NUM!|REF!|VALUE!|SPILL!|CALC!|WERT!|NV|BEZUG!)$"
# Some of the values of `Labels.manner`, which the summary prints.
NATURAL, YEAR_FIRST = "text in natural order", "text, the year first"
BY_MONTH, AS_LISTED = "months", "as listed"
NO_VALUE = r"(?i)^(|null|none|nan|n/?a|-+)$"
_CLOCK = r"(?i)^(?<hour>\d{1,2})(?<rest>(?::\d\d)*) ?(?<half>[ap])m"


class Notation(Protocol):
    """What the user has said about how dates and numbers are written, as `LogOptions` holds it."""

    @property
    def dates(self) -> str | None: ...

    @property
    def decimal(self) -> str | None: ...


@dataclass(frozen=True)
class Labels:
    """A column of labels that has been put in order.

    Cells that mean the same thing have equal `ranks`, and a bad cell has a null rank. `days`
    holds each cell's date if the column has dates, and `stamps` all that `read_dates` found in
    the cell. `manner` says how the column was read.
    """

    ranks: pl.Series
    days: pl.Series | None
    manner: str
    stamps: pl.DataFrame | None = None


def tidy(cells: pl.Series) -> pl.Series:
    """Returns cells as text, without the spaces, final .0, midnight or dummy date of an export."""
    if cells.dtype.is_integer():
        return cells.cast(pl.String).fill_null("")
    text = cells.cast(pl.String).fill_null("")
    if text.str.contains(r"[^!-~]|\.0").any():
        text = text.str.normalize("NFKC").str.replace_all(r"\s+", " ").str.strip_chars()
        text = text.str.replace(r"^(-?\d+)\.0+$", "$1")
        text = text.str.replace(r"^1899-12-3[01] (\d\d:\d\d)(?::00$)?", "$1")
        text = text.str.replace(r"^(\d{4}-\d\d-\d\d) 00:00:00(?:\.0+)?$", "$1")
    return text


def is_total(cells: pl.Series) -> pl.Series:
    """Says which cells hold a word such as "Total", which marks a row of sums."""
    return cells.str.contains(r"(?i)^\s*((grand |sub)?total[es]?|sum(me)?|gesamt|somme):?\s*$")


def matching(cells: pl.Series, pattern: str) -> pl.Series:
    """Says which cells equal the pattern or fit it as a glob, in any letter case."""
    distinct = cells.unique()
    glob = fold(pattern)
    fits = [text == glob or fnmatch.fnmatchcase(text, glob) for text in map(fold, tidy(distinct))]
    return cells.is_in(
        distinct.filter(pl.Series(fits, dtype=pl.Boolean)).implode(), nulls_equal=True
    )


def read_labels(
    name: str,
    text: pl.Series,
    options: Notation,
    more_cells: Callable[[], Sequence[str]],
    decimal_evidence: Callable[[str], set[str]],
) -> Labels:
    """Ranks the tidied cells of the column `name` as dates, or else as numbers, or else as text.

    The two functions are called only if the cells leave a doubt. `more_cells` gives further dates,
    and `decimal_evidence` gives the decimal marks that other cells show.
    """
    distinct = text.filter(text != "").unique(maintain_order=True)
    distinct = distinct.filter(~is_total(distinct) & ~distinct.str.contains(SPREADSHEET_ERROR))
    dated = read_moments(name, distinct, options, more_cells)
    numbers = None if dated else _as_numbers(distinct, options.decimal, decimal_evidence)
    if dated:
        stamps, manner = dated
        keys = stamps.select("moment", natural_key(stamps["rest"]), exact="rest")
    elif numbers is not None:
        keys, manner = numbers.to_frame("number"), "numbers"
        if numbers.n_unique() < len(numbers):  # 1.1 and 1.10 may be different auctions
            keys = keys.with_columns(exact=distinct)
    else:
        lead, manner = (None, NATURAL) if options.dates == "none" else _leading_key(name, distinct)
        keys = pl.DataFrame({"natural": natural_key(distinct), "exact": distinct})
        keys = keys if lead is None else keys.insert_column(0, lead.alias("lead"))
    key = pl.struct(pl.all()) if keys.width > 1 else pl.first()
    ranks = pl.when(pl.first().is_not_null()).then(key.rank("dense"))
    known = keys.select(rank=ranks, text=distinct, stamp=dated[0].to_struct() if dated else None)
    cells = text.to_frame("text").join(known, on="text", how="left", maintain_order="left")
    if not dated:
        return Labels(cells["rank"], None, manner)
    stamps = cells["stamp"].struct.unnest()
    return Labels(cells["rank"], stamps["day"], manner, stamps)


def read_moments(
    name: str, distinct: pl.Series, options: Notation, more_cells: Callable[[], Sequence[str]]
) -> tuple[pl.DataFrame, str] | None:
    """Does what `read_dates` does, and reads serial numbers in a column named like a date."""
    if options.dates == "none":
        return None
    dated = read_dates(distinct, options.dates, more_cells)
    if dated or not _DATE_WORD.search(name) or not distinct.str.contains(r"^[\d.,' ]+$").all():
        return dated
    readings = (numbers for numbers in both_readings(distinct) if not numbers.has_nulls())
    dates = (read_spreadsheet_dates(numbers) or read_unix_times(numbers) for numbers in readings)
    return next(filter(None, dates), None)


def holds_dates(cells: pl.Series, options: Notation) -> bool:
    """Says whether a column holds dates, going by its first distinct cells."""
    text = tidy(cells.unique(maintain_order=True).head(200))
    text = text.filter(~text.str.contains(f"{NO_VALUE}|{SPREADSHEET_ERROR}"))
    try:
        return bool(len(text) and read_moments(cells.name, text, options, list))
    except AmbiguousDateError:
        return True


def _leading_key(name: str, text: pl.Series) -> tuple[pl.Series | None, str]:
    """Finds a time, month or year that orders these names, and says which of them it found."""
    if text.is_empty():
        return None, NATURAL
    if text.str.contains(_ZONED_TIME).all():
        times = read_dates("2000-01-02 " + text, None, list)
        if times and not times[0]["moment"].has_nulls():
            return times[0]["moment"], "times of day"
    may_be_months = unit_of(name) == MONTH or text.str.to_lowercase().is_in(list(MONTHS)).any()
    if may_be_months and text.str.contains(r"^\p{L}+\.?$").all():
        months = in_english(text)
        if months is not None:
            return months.replace_strict(MONTHS), BY_MONTH
    years = text.str.extract(_YEAR)
    if (
        not years.has_nulls()
        and 1 < years.n_unique() < 100
        and not text.str.contains(r"^\d{4}").all()
    ):
        others = text.str.replace(_YEAR, " ")
        if others.n_unique() > 1 and not others.str.contains(r"\d{4}").all():
            return years, YEAR_FIRST
    return None, NATURAL


def _as_numbers(
    text: pl.Series, decimal: str | None, evidence: Callable[[str], set[str]]
) -> pl.Series | None:
    if not text.str.contains(r"^[-+\d.,' eE]+$").all():
        return None
    if text.str.contains(r"^-?[0-9]+$").all():
        return text.cast(pl.Float64)
    point, comma = both_readings(text)
    if not point.has_nulls() and point.rank().equals(comma.rank()):
        return point  # either reading gives the same order
    numbers = read_numbers(text, decimal, evidence)
    return None if numbers.has_nulls() else numbers


def natural_key(text: pl.Series) -> pl.Series:
    """Returns a key that sorts runs of digits by value, and 11 am before 1 pm."""
    if 2 * len(distinct := text.unique()) < len(text):  # a day's blocks recur
        return text.replace_strict(distinct, natural_key(distinct)).alias("natural")
    clock = text.str.extract_groups(_CLOCK).struct.unnest()
    afternoon = pl.col("half").str.to_lowercase() == "p"
    hour = pl.col("hour").cast(pl.Int32, strict=False) % 12 + 12 * afternoon.cast(pl.Int32)
    text = clock.select(pl.coalesce(pl.concat_str(hour, "rest"), text)).to_series()
    padded = text.str.to_lowercase().str.replace_all(r"[0-9]+", "0" * 20 + "${0}")
    return padded.str.replace_all(r"0*([0-9]{20})", "${1}").alias("natural")


@lru_cache(maxsize=4096)
def fold(text: str) -> str:
    """Removes the differences between names that people do not mean, such as case and spacing."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().strip("\ufeff").split())


def is_empty(cells: pl.Series) -> pl.Series:
    """Says which cells are blank, or hold a word such as "null" or "n/a"."""
    if cells.dtype != pl.String:
        return cells.is_null()
    return cells.str.strip_chars().str.contains(NO_VALUE).fill_null(True)
