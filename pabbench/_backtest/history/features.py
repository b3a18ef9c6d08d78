"""Gathers what a bidder knew before each auction: the calendar, and the columns of --features."""

import numpy as np
import polars as pl

from pabbench._plugins.features import MAX_FEATURES
from pabbench.errors import InputError
from pabbench.plugin import Floats

_SATURDAY = 5


def feature_table(auctions: pl.DataFrame, known: pl.DataFrame, columns: list[str]) -> pl.DataFrame:
    """Returns a row of features for each auction, which may be a past or a coming one.

    `place` counts from 0 within the day or the closing, and `weekday` from 0 on Monday. The
    `columns` of `known` are not scaled, since any scale would tell of later auctions. One of them
    may take the name of a calendar feature, and then replaces it.
    """
    weekday = pl.col("day").cast(pl.Date).dt.weekday() - 1
    calendar = auctions.select("place", weekday=weekday, weekend=weekday >= _SATURDAY)
    if len(columns) > (most := MAX_FEATURES - calendar.width):
        raise InputError(f"--features names {len(columns):,} columns, past the limit of {most}")
    return calendar.with_columns(known[name] for name in columns).cast(pl.Float64)


def features_shown(table: pl.DataFrame, columns: list[str]) -> dict[str, Floats]:
    """Picks from a product's rows of the table the features that its learners are shown.

    They get a place only if there are several, and the days of the week only if there are dates.
    """
    calendar = ["place"] * (table["place"].n_unique() > 1)
    calendar += ["weekday", "weekend"] * table["weekday"].is_not_null().any()
    return {name: np.array(table[name]) for name in [*calendar, *columns]}
