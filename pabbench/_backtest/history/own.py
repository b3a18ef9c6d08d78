"""Counts what the rows of `--bidder` won, so that it can be shown beside the learners."""

import numpy as np
import polars as pl

from pabbench._backtest.grid.prices import PriceGrid
from pabbench._backtest.history.settling import or_missing
from pabbench._backtest.history.spreads import spreads
from pabbench._backtest.position import Position
from pabbench._logs.bidlog import BidLog
from pabbench.plugin import Floats


def counted_awards(
    log: BidLog, position: Position, grid: PriceGrid, worths: Floats, references: Floats
) -> pl.DataFrame:
    """Returns the winning rows, with the `counted` part of their `lots` and its `worth`.

    In each auction only as many lots count as have a value or a cost, the keenest bids first. The
    `price` is what a unit was paid under the payment rule, as a spread if there are references.
    """
    awards = log.own_awards(position.side, position.lot, position.ties)
    auctions, prices = awards["auction"].to_numpy(), awards["price"].to_numpy()
    after = awards.select(pl.col("lots").cum_sum().over("auction")).to_numpy()
    before, lots = after - awards.select("lots").to_numpy(), np.arange(position.lots)
    parts = (after - lots).clip(0, 1) - (before - lots).clip(0, 1)  # of each lot, in each award
    if position.payment != "as-bid":
        last_accepted, first_rejected = log.clearing_prices(position.side, position.lot)
        prices = (last_accepted if position.payment == "last-accepted" else first_rejected)[
            auctions
        ]
    if log.relative_to is not None:
        prices = spreads(prices, references[auctions])
    return awards.with_columns(
        counted=parts.sum(axis=1),
        worth=(parts * worths[auctions]).sum(axis=1),
        price=or_missing(prices, grid, position),
    )
