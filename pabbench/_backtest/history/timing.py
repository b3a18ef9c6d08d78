"""Works out which results were out when each bid was made.

A product counts only its own closings, so that its figures do not depend on the other products.
"""

import numpy as np
import polars as pl

from pabbench._logs.bidlog import BidLog
from pabbench.plugin import Ticks


def closings_of(log: BidLog) -> Ticks:
    """Numbers each auction's closing among those of its product, from 0."""
    ranks = log.auctions.select(pl.col("closing").rank("dense").over("product"))
    return ranks.to_series().to_numpy().astype(np.int64) - 1


def results_published(closings: Ticks, delay: int) -> Ticks:
    """Counts, for each auction of a product, the auctions whose results were out before its bid."""
    return closings.searchsorted(closings - delay)


def rounds_late(published: Ticks) -> Ticks:
    """Counts, for each auction of a product, the later bids that are made without its result."""
    rounds = np.arange(len(published))
    late: Ticks = published.searchsorted(rounds, side="right") - 1 - rounds
    return late
