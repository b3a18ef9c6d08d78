"""Tells apart the two auctions that share a local time on the day when the clocks go back."""

import polars as pl

from pabbench._logs.cells.zones import clocks_go_back, local_time, to_utc
from pabbench._logs.options import LogOptions

_NIGHT_HOUR = r"^\D*0?[0-3](\D|$)"  # as in 2, H03 or 02:15
_LAST_CHANGE = 3  # the hour by which the clocks have gone back


def split_repeated_hours(
    keys: pl.DataFrame, rows: pl.DataFrame, time_keys: list[str], options: LogOptions
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Gives the rows of a repeated hour's second auction a row of their own in `keys`.

    `keys` has a row for each distinct combination of key cells, and both frames identify that by
    the index of its `first` row. In the result, `keys` also says which rows are a `second`.

    A key is split if its time may be repeated and it stands in the file exactly twice: on two rows
    if a row is a whole auction, and otherwise in two runs of rows.
    """
    keys = keys.with_columns(second=False)
    has_bids = options.supply is not None or options.accepted is not None
    if keys["day"].has_nulls() or (has_bids and options.time_zone is None):
        return keys, rows
    that_day = keys.filter(clocks_go_back(pl.col("day"), options.time_zone))
    suspects = that_day.filter(_may_repeat(that_day, time_keys, options.time_zone))["first"]
    if suspects.is_empty():
        return keys, rows

    starts = pl.col("first").ne_missing(pl.col("first").shift()) if has_bids else pl.lit(True)
    runs = rows.select("index", "first", run=starts).filter(
        pl.col("first").is_in(that_day["first"].implode())
    )
    runs = runs.with_columns(pl.col("run").cum_sum().over("first"))
    is_suspect = pl.col("first").is_in(suspects.implode())
    # If keys recur at other hours too, the file repeats that day, or does not keep bids together.
    recurring = runs.filter(pl.col("run") > 1, ~is_suspect)
    runs = runs.filter(is_suspect, pl.col("run").max().over("first") == 2, pl.col("run") == 2)
    if recurring.height or runs.is_empty():
        return keys, rows

    runs = runs.with_columns(new=pl.col("index").min().over("first"))
    renumbered = rows["first"].clone().scatter(runs["index"], runs["new"])
    is_split = pl.col("first").is_in(runs["first"].implode())
    is_newest_first = keys["day"][0] > keys["day"][-1]
    added = keys.join(runs.select("first", "new").unique(), on="first")
    added = added.with_columns(first="new", second=not is_newest_first).drop("new")
    keys = keys.with_columns(second=is_split & is_newest_first)
    return pl.concat([keys, added]), rows.with_columns(first=renumbered)


def _may_repeat(keys: pl.DataFrame, time_keys: list[str], zone: str | None) -> pl.Expr:
    """Says which keys of a day of 25 hours name a local time that may occur twice."""
    signs = [pl.lit(False)]
    for key in time_keys:
        if f"{key} clock" not in keys.columns:
            signs.append(pl.col(key).str.contains(_NIGHT_HOUR))
            continue
        local, clock = local_time(f"{key} day", f"{key} clock"), pl.col(f"{key} clock")
        if zone is None:
            repeats = clock.dt.total_hours().is_between(1, _LAST_CHANGE)
        else:
            repeats = to_utc(local, zone) != to_utc(local, zone, second=True)
        in_rest = (clock.dt.total_seconds() == 0) & pl.col(f"{key} rest").str.contains(_NIGHT_HOUR)
        signs.append(pl.col(f"{key} instant").is_null() & (repeats | in_rest))
    return pl.any_horizontal(signs)
