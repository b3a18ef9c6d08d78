"""Gives each auction its supply, scale and reference, on which all of its rows must agree."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from pabbench._logs.faults import describe_cell
from pabbench._logs.options import LogOptions
from pabbench._logs.readers.table import Table
from pabbench.errors import InputError


def with_figures(
    rows: pl.DataFrame, past: pl.DataFrame, tables: Sequence[Table], options: LogOptions
) -> pl.DataFrame:
    """Makes `BidLog.auctions` from the `past` auctions and their `rows` of bids."""
    auctions = past.select("name", "product", "day", supply=_supply(rows, past, tables, options))
    if options.reference_column is not None:
        column = _of_auctions(
            "reference", "--relative-to", options.reference_column, rows, auctions, tables
        )
        auctions = auctions.with_columns(reference=column)
    if options.scale is not None:
        auctions = auctions.with_columns(scale=_scale(rows, auctions, tables, options))
    return auctions.with_columns(past["closing"], past["place"])


def _supply(
    rows: pl.DataFrame, auctions: pl.DataFrame, tables: Sequence[Table], options: LogOptions
) -> pl.Series:
    """Returns the quantity on sale in each auction, or nulls if the log does not give it."""
    if options.accepted is not None:
        return pl.Series(np.bincount(rows["auction"].to_numpy(), rows["quantity"].to_numpy()))
    if options.supply is None:
        return pl.repeat(None, auctions.height, dtype=pl.Float64, eager=True)
    return _of_auctions("supply", "--supply", options.supply, rows, auctions, tables)


def _of_auctions(
    field: str,
    option: str,
    column: object,
    rows: pl.DataFrame,
    auctions: pl.DataFrame,
    tables: Sequence[Table],
) -> pl.Series:
    """Returns each auction's value of a field on which all of its rows must agree."""
    auction, stated = rows["auction"].to_numpy(), rows[field].to_numpy()
    agreed = np.empty(auctions.height)
    agreed[auction] = stated
    for index in np.flatnonzero(agreed[auction] != stated)[:1]:
        row = rows.row(int(index), named=True)
        table = tables[row["table"]]
        problem = (
            f"differs from the {field} of {agreed[row['auction']]:.15g} on another row of auction "
            f"{auctions['name'][row['auction']]!r}; does --auction need another column?"
        )
        raise InputError(describe_cell(table, row["row"], table.column(option, column), problem))
    return pl.Series(agreed)


def _scale(
    rows: pl.DataFrame, auctions: pl.DataFrame, tables: Sequence[Table], options: LogOptions
) -> pl.Series:
    """Returns the scale of each auction, which must be constant within a product."""
    scale = _of_auctions("scale", "--scale", options.scale, rows, auctions, tables)
    usual = (
        auctions.with_columns(scale=scale)
        .select(pl.col("scale").first().over("product"))
        .to_series()
    )
    for index in (scale != usual).arg_true().head(1):
        row = rows.filter(auction=index).row(0, named=True)
        table = tables[row["table"]]
        problem = (
            f"differs from the {usual[index]:.15g} of an earlier auction. --scale must be constant "
            "within a product: tell products apart with --per, or give a number"
        )
        if not table.matches(str(options.scale)):  # it comes from the joined file
            raise InputError(f"--join: the scale of {auctions['name'][index]!r} {problem}")
        column = table.column("--scale", options.scale)
        raise InputError(describe_cell(table, row["row"], column, problem))
    return scale
