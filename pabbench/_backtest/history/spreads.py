"""Expresses prices as spreads over something that was known before each auction."""

import math

import numpy as np
import polars as pl

from pabbench._logs.bidlog import BidLog
from pabbench._logs.options import PREVIOUS
from pabbench.plugin import Floats


def references_of(
    log: BidLog, first_prices_to_beat: Floats
) -> tuple[Floats, dict[str | None, float]]:
    """Returns each auction's reference, and each product's next reference where it is known.

    Without --relative-to a reference is 0. Under `previous` it is the product's latest earlier
    price to beat, passing over auctions that had none. It is NaN until there is such a price.
    """
    if log.relative_to is None:
        return np.zeros(log.auctions.height), {}
    if log.relative_to != PREVIOUS:
        return log.auctions["reference"].to_numpy(), {}
    prices = pl.Series(first_prices_to_beat)
    known = log.auctions.select("product", latest=pl.when(prices.is_finite()).then(prices))
    known = known.with_columns(pl.col("latest").forward_fill().over("product"))
    earlier = known.select(pl.col("latest").shift().over("product")).to_series()
    return earlier.to_numpy(), dict(known.drop_nulls("latest").rows())


def spreads(prices: Floats, references: Floats) -> Floats:
    """Subtracts each row's reference, and rounds away the noise that would break a tie."""
    sizes = np.abs(np.concatenate([prices.ravel(), references]))
    digits = 13 - math.floor(math.log10(sizes[np.isfinite(sizes)].max(initial=1e-6)))
    differences: Floats = np.round(prices.T - references, digits).T
    return differences
