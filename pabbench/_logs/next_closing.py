"""Works out the next closing of a log that does not list it, by repeating an earlier closing."""

import re
from collections import Counter
from datetime import date, datetime, timedelta
from itertools import pairwise
from typing import Any

import polars as pl

from pabbench._logs.cells.zones import local_time, to_utc
from pabbench._logs.closings import ClosingGroups
from pabbench._logs.options import EACH
from pabbench._logs.rows import KNOWN
from pabbench._logs.timeline import Timeline

_RECENT_DAYS, _RECENT_CLOSINGS = 30, 7
_DATE_LAYOUTS = [
    *(mark.join(["%Y", "%m", "%d"]) for mark in ("-", "/", ".", "_", "")),
    *(mark.join(["%d", "%m", "%Y"]) for mark in ("-", "/", ".", "")),
    *(mark.join(["%m", "%d", "%Y"]) for mark in ("-", "/", "")),
    *("%d %b %Y", "%d-%b-%Y", "%d %B %Y", "%y_%m_%d", "%y%m%d", "%Y-%m"),
]
_ISO_TIME = re.compile(r"\d{4}-\d\d-\d\d([T ])\d\d:\d\d(:[\d.]+)?(Z| UTC|[-+]\d\d:\d\d)?")


def next_closing(past: pl.DataFrame, closings: ClosingGroups) -> pl.DataFrame:
    """Returns the auctions that follow the `past` ones, with the same columns and nothing known.

    A product that is not part of the next closing gets a later closing of its own.
    """
    timeline = closings.timeline
    if not closings.has_days:
        return renamed(past, closings, following_label(past[timeline.by[0]]))
    day = next_day(past["day"].unique().sort().to_list())
    pattern = last_whole(past, day)
    own_days = _days_of_other_products(past, pattern, day)
    is_usual = ~pl.col("product").is_in(list(own_days)).fill_null(False)
    parts = [moved(pattern.filter(is_usual), day, timeline)]
    for product, own_day in own_days.items():
        parts.append(moved(last_whole(past.filter(product=product)), own_day, timeline))
    parts = [part.with_columns(start=pl.col("day").min()) for part in parts]
    coming = pl.concat(parts).sort("start", maintain_order=True)
    closing = pl.col("start").rle_id().cast(pl.Int64) + past["closing"][-1] + 1
    coming = coming.with_columns(closing=closing).drop("start")
    if closings.by != EACH:
        return coming
    today = moved(pattern, past["day"][-1], timeline)
    last_products = past.filter(day=past["day"][-1])["product"].implode()
    today = rest_of_day(today, past).filter(
        pl.col("product").is_in(last_products, nulls_equal=True)
    )
    coming = pl.concat([today, coming]).unique("product", keep="first", maintain_order=True)
    return coming.with_columns(closing=pl.int_range(1, pl.len() + 1) + past["closing"][-1])


def rest_of_day(auctions: pl.DataFrame, past: pl.DataFrame) -> pl.DataFrame:
    """Keeps those auctions of the last day whose place comes after their product's last result."""
    reached = past.filter(day=past["day"][-1]).group_by("product").agg(reached=pl.max("place"))
    auctions = auctions.join(reached, "product", "left", nulls_equal=True, maintain_order="left")
    return auctions.filter(pl.col("place") > pl.col("reached").fill_null(-1)).drop("reached")


def _days_of_other_products(
    past: pl.DataFrame, pattern: pl.DataFrame, day: date
) -> dict[str, date]:
    """Dates the products that keep their own calendar, or that the `pattern` of `day` lacks."""
    recent = pl.col("day").unique().sort().tail(_RECENT_DAYS)
    series = past.drop_nulls("product").group_by("product").agg(recent).sort("product")
    usual, last, own_days = set(pattern["product"]), past["day"][-1], {}
    for product, days in series.rows():
        own_day = next_day(days)
        gaps = {later - earlier for earlier, later in pairwise(days[-4:])}
        is_regular = len(days) >= 3 and len(gaps) == 1 and own_day > last
        if is_regular and (own_day != day or product not in usual):
            own_days[product] = own_day
        elif product not in usual:
            step = own_day - days[-1]
            own_days[product] = own_day + step * max((day - own_day) // step + 1, 0)
    return own_days


def next_day(days: list[date]) -> date:
    """Continues sorted dates as they step: daily, on some weekdays, weekly or monthly."""
    days, last = days[-_RECENT_DAYS:], days[-1]
    gaps = [(later - earlier).days for earlier, later in pairwise(days)]
    if not gaps:
        return last + timedelta(days=1)
    step = Counter(reversed(gaps)).most_common(1)[0][0]
    at_month_end = all((day + timedelta(days=1)).day == 1 for day in days)
    if at_month_end or len({day.day for day in days}) == 1:
        later = pl.Series([last]).dt.offset_by(f"{round(step / 30.4)}mo")
        following: date = (later.dt.month_end() if at_month_end else later)[0]
        return following
    weekdays = Counter(day.weekday() for day in days)
    if step >= 7 or len(set(gaps)) == 1:
        following = last + timedelta(days=step)
        if step % 7 == 0:  # a holiday may have moved the last auction off its weekday
            off = (weekdays.most_common(1)[0][0] - following.weekday() + 3) % 7 - 3
            following += timedelta(days=off)
        return following
    usual = {weekday for weekday, count in weekdays.items() if 3 * count > max(weekdays.values())}
    week = (last + timedelta(days=ahead) for ahead in range(1, 8))
    return next(day for day in week if day.weekday() in usual)


def last_whole(past: pl.DataFrame, day: date | None = None) -> pl.DataFrame:
    """Returns the last closing that is as large as recent ones, without any repeated hour.

    If each weekday has its own auctions, it is the last closing on the weekday of `day`.
    """
    recent = past.filter(pl.col("batch") > past["batch"][-1] - 3 * _RECENT_CLOSINGS)
    recent = recent.filter(~pl.col("second"))
    instants = [column for column in past.columns if column.endswith(" instant")]
    if any(recent[column].count() for column in instants):
        recent = recent.unique(["batch", "product", "place"], keep="last", maintain_order=True)
    batches = recent.partition_by("batch", maintain_order=True)
    slots = {each["day"][0]: set(each.select("product", "place").rows()) for each in batches}
    if day is not None:
        week, last = timedelta(days=7), batches[-1]["day"][0]
        repeats = slots.get(day - week, ()) == slots.get(day - 2 * week)
        if repeats and slots[last] == slots.get(last - week):
            return next(each for each in reversed(batches) if each["day"][0] == day - week)
    sizes = sorted(each.height for each in batches[-_RECENT_CLOSINGS:])
    return next(each for each in reversed(batches) if each.height >= sizes[len(sizes) // 2])


def moved(pattern: pl.DataFrame, day: date, timeline: Timeline) -> pl.DataFrame:
    """Moves auctions to a closing that starts on `day`, and writes that date into their keys."""
    shift = pl.lit(day) - pl.col("day").min().over("batch")
    auctions = _blank(pattern).with_columns(shift=shift)
    auctions = auctions.with_columns(day=pl.col("day") + pl.col("shift"))
    for key in timeline.dated:
        auctions = _move_key(auctions, key, timeline.options.time_zone)
    parts = pl.col("day").dt.year(), pl.col("day").dt.month(), pl.col("day").dt.day()
    for key, part in zip(timeline.date_parts, parts, strict=False):
        auctions = auctions.with_columns(part.cast(pl.String).alias(key))
    name = timeline.name
    if not set(timeline.identity) & {*timeline.dated, *timeline.date_parts}:
        # The key is a serial number or a code, which nobody knows yet.
        name = _numbered(pl.col("day"))
        serial = [key for key in timeline.identity if key != "product"]
        auctions = auctions.with_columns(pl.lit("").alias(key) for key in serial)
    return auctions.with_columns(name=name).drop("shift")


def _move_key(auctions: pl.DataFrame, key: str, zone: str | None) -> pl.DataFrame:
    """Moves one key's dates. Where the clocks change, an hour is left out or comes twice."""
    day, instant = f"{key} day", f"{key} instant"
    old = auctions.with_columns(old_day=day, old_instant=instant)
    auctions = old.with_columns(pl.col(day, instant) + pl.col("shift"))
    has_times = (auctions[f"{key} clock"].dt.total_seconds() > 0).any()
    if zone is not None and has_times:
        local, is_zoned = local_time(day, f"{key} clock"), pl.col(instant).is_not_null()
        first = auctions.with_columns(utc=to_utc(local, zone)).drop_nulls("utc")
        again = first.filter(pl.col("utc") != to_utc(local, zone, second=True))
        again = again.with_columns(utc=to_utc(local, zone, second=True), second=~is_zoned)
        auctions = pl.concat([first, again]).sort("utc", maintain_order=True)
        auctions = auctions.with_columns(pl.when(is_zoned).then("utc").alias(instant)).drop("utc")
    texts = [_moved_text(row, key) for row in auctions.iter_rows(named=True)]
    return auctions.with_columns(pl.Series(key, texts, pl.String)).drop("old_day", "old_instant")


def _moved_text(row: dict[str, Any], key: str) -> str:
    """Writes a key's new date as the log wrote its old one, or else in ISO form."""
    text: str = row[key]
    old_day, day = row["old_day"], row[f"{key} day"]
    local = datetime(day.year, day.month, day.day) + row[f"{key} clock"]
    if (instant := row[f"{key} instant"]) is not None:
        hours, minutes = divmod(int(abs(local - instant).total_seconds()) // 60, 60)
        offset = f"{'-' if local < instant else '+'}{hours:02}:{minutes:02}"
        if (found := _ISO_TIME.search(text)) is None:
            return f"{local:%Y-%m-%d %H:%M}{offset}"
        separator, seconds, zone = found.groups("")
        layout = f"%Y-%m-%d{separator}%H:%M"
        is_in_utc = found[0].startswith(f"{row['old_instant']:{layout}}")
        written, zone = (instant, zone) if is_in_utc else (local, offset)
        return text.replace(found[0], f"{written:{layout}}{seconds}{zone}")
    layouts = [layout for layout in _DATE_LAYOUTS if f"{old_day:{layout}}" in text]
    # 03/03/2025 does not show whether the day or the month is written first.
    if layouts and not (old_day.day == old_day.month and re.match("%d[-/%]", layouts[0])):
        layout, next_days = layouts[0], (old_day + timedelta(days=1), day + timedelta(days=1))
        new = {f"{a:{layout}}": f"{b:{layout}}" for a, b in (next_days, (old_day, day))}
        return re.sub("|".join(map(re.escape, new)), lambda found: new[found[0]], text)
    time = f"{local:%H:%M}" if row[f"{key} clock"] or ":" in text else ""
    return " ".join(filter(None, [f"{day}", time, row[f"{key} rest"]]))


def following_label(labels: pl.Series) -> str:
    """Counts on from the last label's last number, as from 41 to 42, or else returns "next"."""
    recent = labels.unique(maintain_order=True).tail(3).to_list()
    found = [re.fullmatch(r"(\D*)(\d{1,18})", label) for label in recent]
    numbers = [int(each[2]) for each in found if each]
    steps = {later - earlier for earlier, later in pairwise(numbers)} or {1}
    if not found[-1] or len(numbers) < len(found) or len(steps) > 1 or min(steps) < 1:
        return "next"
    return f"{found[-1][1]}{numbers[-1] + min(steps):0{len(found[-1][2])}}"


def renamed(past: pl.DataFrame, closings: ClosingGroups, label: str) -> pl.DataFrame:
    """Repeats the last closing of a log without dates, with a new `label` in its leading key."""
    timeline = closings.timeline
    is_named = timeline.by[0] in timeline.identity
    if closings.by == EACH:
        pattern = past.unique("product", keep="last", maintain_order=True)
        # With a further key, the next auction may still have the last label.
        steps = {timeline.columns[key] for key in timeline.by} - {timeline.columns.get("product")}
        is_named &= len(steps) == 1
    else:
        pattern = last_whole(past)
    name = timeline.name if is_named else _numbered(pl.lit("next"))
    auctions = _blank(pattern).with_columns(pl.lit(label).alias(timeline.by[0]))
    return auctions.with_columns(name=name, closing=pl.lit(past["closing"][-1] + 1, pl.Int64))


def _numbered(start: pl.Expr) -> pl.Expr:
    """Names auctions whose key is not known by `start`, their product and their place."""
    number = pl.when(pl.len().over("product") > 1).then(pl.format("#{}", pl.col("place") + 1))
    return pl.concat_str(start, "product", number, separator=" ", ignore_nulls=True)


def _blank(auctions: pl.DataFrame) -> pl.DataFrame:
    """Forgets what was known of the auctions."""
    known = [column for column in auctions.columns if column.startswith(KNOWN)]
    return auctions.with_columns(pl.lit(None, pl.Float64).alias(column) for column in known)
