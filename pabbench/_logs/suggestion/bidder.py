"""Guesses a bidder's side, lot and value that suit a log."""

import math
import re
from typing import Any

import numpy as np
import polars as pl

from pabbench._logs.bidlog import BidLog, Floats, Side
from pabbench._logs.cells.decimals import plain
from pabbench._logs.cells.labels import fold
from pabbench._logs.readers.table import Table

_SELLING = "offer|demand|requir|bedarf|angebot|reserve|capacity|avail|(^|[^a-z])mwh?($|[^a-z])"


def guess_bidder(log: BidLog, table: Table, stated: dict[str, Any]) -> dict[str, Any]:
    """Completes `stated` with a side, a lot, and a value or cost that could win most auctions."""
    is_yield = (
        stated.get(
            "quote", "yield" if log.yield_column and not {"costs", "side"} & set(stated) else ""
        )
        == "yield"
    )
    side: Side = "sell" if is_yield else _side(log, table, stated)
    position: dict[str, Any] = {"quote": "yield"} if is_yield else {"side": side}
    supplies = log.auctions["supply"].drop_nulls().to_numpy()
    lot = 10.0 ** min(math.floor(math.log10(np.median(supplies) or 1)), 0) if supplies.size else 1
    position["lot"] = f"{lot:g}"
    if not {"values", "costs"} & set(stated):
        to_beat = log.prices_to_beat(side, lot, 1)
        prices = to_beat[np.isfinite(to_beat)]
        prices = prices if prices.size else log.bids["price"].drop_nulls().to_numpy()
        if log.relative_to is not None:
            prices = np.append(np.diff(prices), 0.0)
        figure = _round_figure(prices if prices.size else np.ones(1), side)
        position["values" if side == "buy" or is_yield else "costs"] = figure
    return position | stated


def _side(log: BidLog, table: Table, stated: dict[str, Any]) -> Side:
    """Takes the side from the options, or else from the winning bids, or else from column names."""
    if {"side", "costs", "values"} & set(stated):
        return "sell" if stated.get("side") == "sell" or "costs" in stated else "buy"
    price, is_won = pl.col("price"), pl.col("quantity") > 0
    gap = price.filter(is_won).median() - price.filter(~is_won).median()
    gaps = log.bids.group_by("auction").agg(gap=gap)["gap"].drop_nulls()
    if log.supply_from == "accepted" and len(gaps):  # the winners show which way it goes
        return "buy" if (gaps > 0).sum() > (gaps < 0).sum() else "sell"
    names = "|".join(map(fold, table.columns))
    is_procurement = log.supply_from != "none" and re.search(_SELLING, names)
    return "sell" if is_procurement or log.supply_from == "accepted" else "buy"


def _round_figure(prices: Floats, side: Side) -> str:
    """Returns a price that beats nine in ten of the prices, rounded to suit their spread."""
    low, high = np.quantile(prices, [0.1, 0.9])
    step = 10.0 ** math.floor(math.log10((high - low) / 2 or abs(high) / 10 or 1))
    steps = math.floor(high / step) + 1 if side == "buy" else math.ceil(low / step) - 1
    return plain(steps * step).replace(",", "")
