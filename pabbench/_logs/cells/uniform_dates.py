"""Reads a whole column of dates at once, where all of its cells are written in one way.

Each function returns a frame with the columns of `SCHEMA`, or None if the column does not fit.
"""

import itertools
import re
from datetime import datetime

import polars as pl

SCHEMA = pl.Schema(
    {
        "moment": pl.Datetime("us"),  # in UTC where the cell gives a zone
        "day": pl.Date(),  # as written, whatever the zone
        "rest": pl.String(),  # the text of the cell around the date
        "clock": pl.Duration("us"),  # the time of day, as written
        "zoned": pl.Boolean(),
    }
)
OFFSETS = {  # hours ahead of UTC, for the zones whose clocks change
    **{"WET": 0, "WEST": 1, "GMT": 0, "BST": 1, "CET": 1, "CEST": 2, "MEZ": 1, "MESZ": 2},
    **{"EET": 2, "EEST": 3, "EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6},
    **{"PST": -8, "PDT": -7, "AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13},
}
_NAMED_ZONES = {"Z": "+00:00", " UTC": "+00:00"} | {
    written: f"{hours:+03}:00"
    for name, hours in OFFSETS.items()
    for written in (f" {name}", f" ({name})")
}
_TIME_LAYOUTS = ["", " %H:%M", " %H:%M:%S%.f", "T%H:%M", "T%H:%M:%S%.f"]
_ZONED = (
    r"^(?<time>.*:\d\d)(?<fraction>\.\d+)?"
    rf"(?<zone>{'|'.join(map(re.escape, _NAMED_ZONES))}|[-+]\d\d:\d\d)$"
)
_PERIOD = r"^(.*?:\d\d) (- [\d\W]*)$"  # the end of a period is the rest of its cell
# Without seconds, the -05:00 of 02:00-05:00 may as well be the end of a block.
_MAY_END_A_BLOCK = r"[T ]\d\d?:\d\d-\d\d:\d\d$"
# These find a date inside a key. The patterns have a group for the text before and after it.
_RUN_TOGETHER = {
    "%Y%m%d": r"^(.*?\D)??((?:19|20)\d{6})((?:\d\d){0,3}(?:\D.*)?|\d{3})$",
    "%d%m%Y": r"^(.*?\D)??(\d{4}(?:19|20)\d\d)(\D.*)?$",
    "%m%d%Y": r"^(.*?\D)??(\d{4}(?:19|20)\d\d)(\D.*)?$",
    "%y%m%d": r"^(.*?\D)??(\d{6})(\D.*)?$",
    "%y_%m_%d": r"^(.*?\D)??(\d\d_\d\d_\d\d)(\D.*)?$",
}
_ORDER_OF_LAYOUT = {"%d%m%Y": "day-first", "%m%d%Y": "month-first"}
_SPREADSHEET_EPOCH = datetime(1899, 12, 30)


def read_uniform(cells: pl.Series, order: str | None) -> tuple[pl.DataFrame, str] | None:
    """Reads a column that has one common layout, if that can be read in only one order."""
    if cells.str.contains(r"^\d{4}-").all():
        layouts = {"dates": "%Y-%m-%d"}
    elif cells.str.contains(r"^\d\d?[/.]\d\d?[/.]\d{4}").all() and len(cells):
        mark = "/" if "/" in cells[0] else "."
        both = {"day-first": f"%d{mark}%m{mark}%Y", "month-first": f"%m{mark}%d{mark}%Y"}
        layouts = {f"{name} dates": both[name] for name in both if order in (name, None)}
    else:
        return None
    rest = None
    if _all_fit(cells, _PERIOD):
        cells, rest = cells.str.extract_groups(_PERIOD).struct.unnest()
    cells, offsets = _without_zones(cells)
    readings = []
    for (manner, day), time in itertools.product(layouts.items(), _TIME_LAYOUTS):
        parse = pl.first().str.to_datetime(day + time, time_unit="us", strict=False, cache=False)
        if not cells.head(50).to_frame().select(parse).to_series().has_nulls():
            written = cells.to_frame().select(parse).to_series()
            readings += [] if written.has_nulls() else [(_stamps(written, offsets, rest), manner)]
    return readings[0] if len(readings) == 1 else None


def _without_zones(cells: pl.Series) -> tuple[pl.Series, pl.Series | None]:
    """Takes the zones off, if every cell has one, and returns how far each is ahead of UTC."""
    if not _all_fit(cells, _ZONED) or cells.str.contains(_MAY_END_A_BLOCK).any():
        return cells, None
    parts = cells.str.extract_groups(_ZONED).struct.unnest()
    zone = pl.col("zone").replace(_NAMED_ZONES)
    minutes = 60 * zone.str.slice(1, 2).cast(pl.Int64) + zone.str.slice(4).cast(pl.Int64)
    ahead = pl.when(zone.str.starts_with("-")).then(-minutes).otherwise(minutes)
    parts = parts.select(
        written=pl.concat_str("time", "fraction", ignore_nulls=True),
        offset=pl.duration(minutes=ahead),
    )
    return parts["written"], parts["offset"]


def read_run_together(cells: pl.Series, order: str | None) -> tuple[pl.DataFrame, str] | None:
    """Reads keys such as 20260601B01, in which a date's digits have nothing between them.

    Such digits may also be a serial number, so every cell must hold a valid date. Unless the date
    starts with its whole year, most of the days must also be at most a week apart.
    """
    readings = []
    for layout, pattern in _RUN_TOGETHER.items():
        if order not in (None, _ORDER_OF_LAYOUT.get(layout, order)):
            continue
        if not _all_fit(cells, pattern):
            continue
        before, digits, after = cells.str.extract_groups(pattern).struct.unnest().fill_null("")
        days = digits.str.to_date(layout, strict=False)
        if days.has_nulls():
            continue
        stamps = _stamps(days.cast(pl.Datetime("us")), rest=before + after)
        if layout == "%Y%m%d":
            return stamps, "dates"
        gaps = days.unique().sort().diff().drop_nulls().dt.total_days()
        is_bare_number = layout == "%y%m%d" and (stamps["rest"] == "").all()
        if len(gaps) and 2 * (gaps <= 7).sum() > len(gaps) and not is_bare_number:
            readings.append((stamps, f"{_ORDER_OF_LAYOUT.get(layout, 'year-first')} dates"))
    return readings[0] if len(readings) == 1 else None


def read_spreadsheet_dates(days: pl.Series) -> tuple[pl.DataFrame, str] | None:
    """Reads numbers as a spreadsheet's days since 1900, if all fall between 1954 and 2119."""
    if not days.is_between(20_000, 80_000).all():
        return None
    seconds = pl.lit((days * 86_400).round().cast(pl.Int64))
    moments = pl.select(pl.lit(_SPREADSHEET_EPOCH) + pl.duration(seconds=seconds)).to_series()
    return _stamps(moments), "spreadsheet dates"


def read_unix_times(numbers: pl.Series) -> tuple[pl.DataFrame, str] | None:
    """Reads numbers as seconds or milliseconds since 1970, if all fall between 2001 and 2065."""
    for per_second in 1, 1000:
        if len(numbers) and (numbers / per_second).is_between(1e9, 3e9).all():
            moments = (numbers * (10**6 // per_second)).cast(pl.Int64).cast(pl.Datetime("us"))
            return _stamps(moments).with_columns(zoned=True), "Unix times"
    return None


def _all_fit(cells: pl.Series, pattern: str) -> bool:
    """Says whether there are cells and all fit a pattern. The first few usually settle it."""
    return len(cells) > 0 and all(some.str.contains(pattern).all() for some in (cells[:50], cells))


def _stamps(
    written: pl.Series, offsets: pl.Series | None = None, rest: pl.Series | None = None
) -> pl.DataFrame:
    return pl.select(
        moment=written if offsets is None else written - offsets,
        day=written.dt.date(),
        rest=pl.lit("") if rest is None else rest,
        clock=written - written.dt.truncate("1d"),
        zoned=offsets is not None,
    )
