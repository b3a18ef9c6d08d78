"""Puts timestamps into local time, and knows when the clocks change."""

import difflib
import re
import zoneinfo
from datetime import datetime

import polars as pl

from pabbench.errors import InputError

_UTC_NAME = re.compile(r"utc|(?<![a-z])gmt|zulu", re.IGNORECASE)
_OFFSET_NAME = re.compile(r"(utc|gmt) ?[-+] ?\d|[-+] ?(utc|gmt)|offset", re.IGNORECASE)


def check_zone(name: str) -> None:
    """Refuses a name that is not in the tz database, and offers the nearest that is."""
    try:
        # polars would also take "+01:00", which knows nothing of summer time.
        if isinstance(name, str) and name[:1].isalpha():
            pl.Series([datetime(2000, 1, 1)]).dt.replace_time_zone(name)
            return
    except pl.exceptions.PolarsError:
        pass
    zones = sorted(zoneinfo.available_timezones())
    spellings = {each.lower(): zone for zone in zones for each in (zone, zone.split("/")[-1])}
    nearest = difflib.get_close_matches(str(name).lower(), spellings, n=1, cutoff=0.8)
    hint = f"did you mean {spellings[nearest[0]]!r}? " if nearest else ""
    raise InputError(
        f"unknown --time-zone {name!r}; {hint}give a name from the tz database, such as "
        "Europe/Copenhagen, America/New_York or UTC"
    )


def in_local_time(column: str, stamps: pl.DataFrame, zone: str | None) -> pl.DataFrame:
    """Returns the local `day` and `clock` of each stamp, its `rest`, and its `instant` in UTC.

    A timestamp without a zone is local already and has no instant, unless its column is named for
    UTC. Without a `zone`, every day and clock stays as it was written.
    """
    has_times = (stamps["clock"].dt.total_seconds() > 0).any()
    is_utc = has_times and bool(_UTC_NAME.search(column)) and not _OFFSET_NAME.search(column)
    instant = pl.when(pl.col("zoned") | is_utc).then("moment")
    times = stamps.select("day", "clock", "rest", instant=instant)
    if zone is None:
        return times
    local = pl.col("instant").dt.replace_time_zone("UTC").dt.convert_time_zone(zone)
    local = local.dt.replace_time_zone(None)
    return times.with_columns(
        day=pl.coalesce(local.dt.date(), "day"),
        clock=pl.coalesce(local - local.dt.truncate("1d"), "clock"),
    )


def local_time(day: str, clock: str) -> pl.Expr:
    """Adds a column of times of day to a column of dates."""
    return pl.col(day).cast(pl.Datetime("us")) + pl.col(clock)


def to_utc(local: pl.Expr, zone: str, second: bool = False) -> pl.Expr:
    """Returns the first or the `second` instant of each local time, or null if it is skipped."""
    ambiguous = pl.lit("latest" if second else "earliest")
    zoned = local.dt.replace_time_zone(zone, ambiguous=ambiguous, non_existent="null")
    return zoned.dt.convert_time_zone("UTC").dt.replace_time_zone(None)


def clocks_go_back(day: pl.Expr, zone: str | None) -> pl.Expr:
    """Says which days have more than 24 hours.

    Without a `zone` these are the days on which Europe, North America or Australia changes.
    """
    if zone is not None:
        start = day.cast(pl.Datetime("us"))
        length = to_utc(start + pl.duration(days=1), zone) - to_utc(start, zone)
        return (length > pl.duration(hours=24)).fill_null(False)
    ends_october = (day.dt.month() == 10) & (day.dt.day() >= 25)
    starts_month = day.dt.month().is_in([4, 11]) & (day.dt.day() <= 7)
    return (day.dt.weekday() == 7) & (ends_october | starts_month)
