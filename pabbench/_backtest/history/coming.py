"""Finds the auctions that the learners are asked to bid in next, and the money left for them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

import numpy as np
import polars as pl
from numpy.typing import NDArray

from pabbench._backtest.position import Position
from pabbench._logs.bidlog import BidLog
from pabbench.errors import InputError
from pabbench.plugin import Floats, Ticks


@dataclass(frozen=True)
class NextClosing:
    """A product's auctions at its next closing. Each array has a row for each auction."""

    rows: Ticks  # row numbers in `log.coming`
    worths: Floats
    references: Floats
    features: Floats

    @property
    def can_bid(self) -> NDArray[np.bool_]:
        """Whether all of an auction's values or costs are known."""
        return np.asarray(~np.isnan(self.worths).any(axis=1))


def next_rows(log: BidLog, product: str | None) -> Ticks:
    """Returns the rows of `log.coming` that make up a product's next closing."""
    rows = log.coming.with_row_index().filter(pl.col("product").eq_missing(product))
    first = rows.filter(pl.col("closing") == pl.col("closing").min())
    return first["index"].to_numpy().astype(np.int64)


def shares_left(
    position: Position, past: Sequence[int], coming: Sequence[int]
) -> list[tuple[Decimal, int]]:
    """Shares --budget-left and --auctions-left among products, by their numbers of auctions.

    `past` and `coming` count each product's auctions so far, and at its next closing.
    """
    assert position.budget_left is not None and position.auctions_left is not None
    if position.auctions_left < sum(coming):
        raise InputError(
            f"--auctions-left {position.auctions_left} is less than the {sum(coming):,} auctions "
            "of the next closing; count auctions, not closings"
        )
    shares = (math.ceil(position.auctions_left * count / sum(past)) for count in past)
    auctions = [max(pair) for pair in zip(shares, coming, strict=True)]
    return [(position.budget_left * count / sum(auctions), count) for count in auctions]
