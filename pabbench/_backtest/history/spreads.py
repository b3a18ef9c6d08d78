"""Expresses prices as spreads over something that was known before each auction."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from pabbench._backtest.grid.prices import without_noise
from pabbench._backtest.history.timing import closings_of, results_published
from pabbench._logs.bidlog import BidLog
from pabbench._logs.options import PREVIOUS
from pabbench.plugin import Floats


def references_of(
    log: BidLog, first_prices_to_beat: Floats, delay: int
) -> tuple[Floats, dict[str | None, float]]:
    """Returns each auction's reference, and each product's next reference where it is known.

    Without --relative-to a reference is 0. Under `previous` it is the product's latest price to
    beat that was out before the auction closed, passing over auctions that had none. It is NaN
    until there is such a price.
    """
    if log.relative_to is None:
        return np.zeros(log.auctions.height), {}
    if log.relative_to != PREVIOUS:
        return log.auctions["reference"].to_numpy(), {}
    references, upcoming, closings = np.empty(log.auctions.height), {}, closings_of(log)
    for product, rows in log.auctions.with_row_index().group_by("product").agg("index").rows():
        prices = pl.Series(np.append(np.nan, first_prices_to_beat[rows]))
        latest = prices.set(~prices.is_finite(), None).forward_fill().to_numpy()
        references[rows] = latest[results_published(closings[rows], delay)]
        if not np.isnan(latest[-1]):
            upcoming[product] = float(latest[-1])
    return references, upcoming


def coming_references(log: BidLog, next_references: Mapping[str | None, float]) -> Floats:
    """Returns the reference of each of `log.coming`, or NaN where the log does not tell it."""
    if log.relative_to is None:
        return np.zeros(log.coming.height)
    if log.relative_to != PREVIOUS:
        return log.coming["reference"].cast(pl.Float64).to_numpy()
    return np.array([next_references.get(product, np.nan) for product in log.coming["product"]])


def spreads(prices: Floats, references: Floats) -> Floats:
    """Subtracts each row's reference, and rounds away the noise that would break a tie."""
    return without_noise(prices.T - references, prices.T, references).T
