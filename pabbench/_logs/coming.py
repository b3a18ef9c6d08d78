"""Finds the auctions that are still to come, which a file lists without a price."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from pabbench._logs.cells.labels import tidy
from pabbench._logs.closings import ClosingGroups
from pabbench._logs.faults import BadRows
from pabbench._logs.joining import JoinedFile
from pabbench._logs.next_closing import last_whole, moved, next_day, renamed, rest_of_day
from pabbench._logs.options import BY_DAY, EACH, LogOptions
from pabbench._logs.readers.table import Table
from pabbench._logs.rows import RowReader, stack_rows
from pabbench._logs.timeline import Timeline


def find_coming_rows(tables: Sequence[Table], options: LogOptions) -> list[list[int]]:
    """Lists, for each table, the rows without a price that come after the last result.

    Any other row without a price is a bad row, which the reading of the bids reports.
    """
    unreported = BadRows(skip=True)
    readers = [RowReader(table, tables, options, unreported) for table in tables]
    none: list[list[int]] = [[] for _ in tables]
    # Where nothing but its position identifies a row, a footnote would pass for an auction.
    is_identified = options.auction or options.order or options.features or options.columns
    if not is_identified or not any(each.lacks_result(each.table.cells).any() for each in readers):
        return none
    rows = stack_rows(
        reader.read_keys().with_columns(blank=reader.lacks_result(reader.cells))
        for reader in readers
    )
    if rows["blank"].all() or not rows["blank"].any():
        return none
    timeline = Timeline(tables, options, unreported)
    rows = timeline.arrange(rows.filter(_looks_like_a_key(rows, timeline)))[0]
    has_result = np.zeros(timeline.keys.height, bool)
    has_result[rows.filter(~pl.col("blank"))["auction"].to_numpy()] = True
    auctions = timeline.keys.with_row_index("auction").with_columns(has_result=has_result)
    step = pl.col(f"{timeline.by[0]} rank" if auctions["day"].has_nulls() else "day")
    last_result = pl.col("auction").cast(pl.Int64).filter("has_result").max().over("product")
    coming = auctions.filter(
        pl.col("auction") > last_result.fill_null(-1), step >= step.filter("has_result").max()
    )
    rows = rows.filter(pl.col("auction").is_in(coming["auction"].implode()))
    return [rows.filter(table=index)["row"].to_list() for index in range(len(tables))]


def _looks_like_a_key(rows: pl.DataFrame, timeline: Timeline) -> pl.Series:
    """Rules out notes under the table, which have no digit in a key where every result has one."""
    fits = pl.repeat(True, rows.height, eager=True)
    for key in set(timeline.columns) & set(rows.columns):
        text = tidy(rows[key])
        for kind in r"\d", r"^[\d\W]+$", r"^\S+$":
            has_it = text.str.contains(kind)
            # A timestamp at midnight loses its time, so only letters and digits rule out a date.
            if has_it.filter(~rows["blank"]).all():
                fits &= has_it | text.str.contains(r"^\d[\d\WTZ]*$")
    return fits


def with_coming_rows(rows: pl.DataFrame, readers: Sequence[RowReader]) -> pl.DataFrame:
    """Adds the rows of the coming auctions to the bids. They are the rows with a null `own`."""
    coming = [
        reader.read_coming().with_columns(table=pl.lit(index, pl.UInt32))
        for index, reader in enumerate(readers)
        if reader.coming_rows
    ]
    if not coming:
        return rows
    return pl.concat([rows, *coming], how="diagonal_relaxed").sort(
        "table", "row", maintain_order=True
    )


def split_off_coming(
    rows: pl.DataFrame, schedule: pl.DataFrame
) -> tuple[pl.DataFrame, pl.DataFrame, pl.DataFrame]:
    """Returns the bids, the past auctions that they belong to, and the coming auctions."""
    if not rows["own"].has_nulls():
        return rows, schedule, schedule.clear()
    rows = rows.drop_nulls("own")
    is_past = np.zeros(schedule.height, bool)
    is_past[rows["auction"].to_numpy()] = True
    number_of = (np.cumsum(is_past) - 1).astype(np.uint32)
    rows = rows.with_columns(auction=number_of[rows["auction"].to_numpy()])
    # A coming auction may stand before another product's result, so the closings are counted anew.
    past, coming = schedule.filter(is_past), schedule.filter(~is_past)
    last = past["closing"][-1]
    past = past.with_columns(pl.col("closing").rle_id().cast(pl.Int64))
    is_later = pl.col("closing") != last
    later = (is_later & pl.col("closing").ne_missing(pl.col("closing").shift())).cum_sum()
    return rows, past, coming.with_columns(closing=later.cast(pl.Int64) + past["closing"][-1])


def listed_in_joined_file(
    past: pl.DataFrame, closings: ClosingGroups, joined: JoinedFile
) -> pl.DataFrame:
    """Returns the coming auctions that only the joined file lists, up to its next closing.

    The joined file may write its keys in another way, or have one row for a whole day. So earlier
    auctions are moved to the later date, and those that then match a row are the coming ones.
    """
    timeline, used = closings.timeline, joined.match(past).drop_nulls()

    def listed(auctions: pl.DataFrame) -> pl.DataFrame:
        return auctions.filter(joined.match(auctions).is_not_null())

    if not closings.has_days:
        labels = joined.labels_of(timeline.by[0])
        if labels is None:
            return past.clear()
        unused = labels.slice(max(used, default=-1) + 1)
        unused = unused.filter(~unused.is_in(labels.gather(used).implode()))
        return listed(renamed(past, closings, unused[0])) if len(unused) else past.clear()

    days = past["day"].unique().sort().to_list()
    day = next_day(days)
    pattern, today = last_whole(past, day), past.clear()
    if used.is_unique().all() and closings.by in (BY_DAY, EACH):
        # The file has a row for each auction, so it may list blocks that the last day lacked.
        pattern = past.filter(~pl.col("second")).unique(["product", "place"], keep="last")
        pattern = pattern.sort("place", "product")
        today = rest_of_day(moved(pattern, days[-1], timeline), past)
        today = today.filter(~joined.match(today).is_in(used.implode()))
    later = listed(moved(pattern, day, timeline))
    if later.is_empty():  # the file's next date is not the one that the log's steps lead to
        last = joined.last_day_of(past)
        for own_day in joined.rows["day"].filter(joined.rows["day"] > last).sort().head(1):
            later = listed(moved(pattern, days[-1] + (own_day - last), timeline))
    coming = pl.concat([today, later])
    ahead = pl.int_range(1, pl.len() + 1) if closings.by == EACH else pl.col("day") > days[-1]
    return coming.with_columns(closing=ahead.cast(pl.Int64) + past["closing"][-1])
