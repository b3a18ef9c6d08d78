"""A log as auctions in time order, and what it took to win each lot in each of them."""

import math
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
import polars as pl
from numpy.typing import NDArray

from pabbench._logs.cells.decimals import Number, exact
from pabbench._messages import unknown_name
from pabbench.errors import InputError

Side = Literal["buy", "sell"]
Floats = NDArray[np.float64]


@dataclass(frozen=True)
class BidLog:
    """Past auctions, read and put in order by `pabbench.read_log`.

    `auctions` has a row for each, oldest first: `name`, `product`, `day` and `supply`, any of
    the last three null if the log does not give it. `bids` has `auction` (a row number of
    `auctions`), `price`, `quantity` and `own`. Where `supply_from` is "accepted" a quantity is
    what the bid was awarded; where it is "none" each auction has one row, its clearing price.

    With --scale, and --relative-to a column, `auctions` also has a `scale` and a `reference`.
    `labels` has a row for each bid, with the file's columns that sort bids into a few kinds.

    >>> from pabbench import read_log
    >>> bids = pl.DataFrame({"day": 1, "price": [9, 7, 5], "size": [2, 2, 2]})
    >>> log = read_log(bids, auction="day", price="price", quantity="size", supply=4)
    >>> log.prices_to_beat("buy", lot=2, lots=2).tolist()
    [[7.0, 9.0]]
    """

    auctions: pl.DataFrame
    bids: pl.DataFrame
    supply_from: Literal["supply", "accepted", "none"]
    files: list[str]
    ordering: str
    rows_filtered_out: int
    rows_dropped: int
    remarks: list[str]
    warnings: list[str]
    labels: pl.DataFrame = field(default_factory=pl.DataFrame)
    yield_column: str | None = None  # the price column, if it looks like a yield
    relative_to: str | None = None

    def prices_to_beat(self, side: Side, lot: Number, lots: int) -> Floats:
        """For each auction and lot, the price of the rival who would be pushed out.

        A buyer wins lot j above that price and a seller below it. It is infinite where any
        price wins, or none does.
        """
        sign = side_sign(side)
        if self.supply_from == "none":
            clearing = self.bids.sort("auction")["price"].to_numpy()
            return np.repeat(clearing[:, None], lots, axis=1)
        scale = self._scale(lot)
        rivals = self._ranked(self._rivals(sign).drop("own"), sign, scale)
        ahead = np.concatenate([[0], np.cumsum(rivals["quantity"].to_numpy())])
        bounds = np.searchsorted(rivals["auction"].to_numpy(), np.arange(len(self.auctions) + 1))
        sizes = round(exact("--lot", lot) * scale) * np.arange(1, lots + 1)
        room = self._supply(scale)[:, None] - sizes
        # The first rival whose quantity no longer fits in front of the lot.
        marginal = np.searchsorted(ahead, ahead[bounds[:-1], None] + room, side="right") - 1
        prices: Floats = np.append(rivals["price"].to_numpy(), 0.0)[marginal]
        prices[marginal >= bounds[1:, None]] = -sign * np.inf
        prices[room < 0] = sign * np.inf
        return prices

    def own_awards(self, side: Side, lot: Number, ties: str) -> pl.DataFrame:
        """What the `--bidder` rows won: `auction`, `price` and `lots`, keenest price first."""
        sign, scale = side_sign(side), self._scale(lot)
        bids = self.bids.sort("own", descending=ties == "win")
        bids = self._ranked(bids, sign, scale, keep_order=True)
        won = pl.col("quantity")
        if self.supply_from == "supply":
            supply = pl.Series(self._supply(scale)).gather(bids["auction"])
            won = (pl.lit(supply) - (won.cum_sum() - won).over("auction")).clip(0, won)
        lots = won / float(exact("--lot", lot) * scale)
        awards = bids.with_columns(lots=lots).filter("own", pl.col("lots") > 0)
        return awards.select("auction", "price", "lots")

    def _rivals(self, sign: int) -> pl.DataFrame:
        if not self.bids["own"].any():
            return self.bids
        if self.supply_from == "supply":
            return self.bids.filter(~pl.col("own"))
        # Without the bidder, its awards would have gone to rivals whom these rows do not show.
        # Left unclaimed they would be won at any price, so they queue at the last accepted one.
        accepted = self.bids.filter(pl.col("quantity") > 0)
        last_price = sign * (sign * pl.col("price")).min().over("auction")
        return accepted.with_columns(price=pl.when("own").then(last_price).otherwise("price"))

    @staticmethod
    def _ranked(
        bids: pl.DataFrame, sign: int, scale: int, keep_order: bool = False
    ) -> pl.DataFrame:
        counted = bids.filter(pl.col("quantity") > 0).with_columns(_whole("quantity", scale))
        descending = [False, sign > 0]
        return counted.sort("auction", "price", descending=descending, maintain_order=keep_order)

    def _supply(self, scale: int) -> NDArray[np.int64]:
        if self.supply_from == "supply":
            return self.auctions.select(_whole("supply", scale)).to_series().to_numpy()
        totals = self.bids.group_by("auction").agg(_whole("quantity", scale).sum())
        return totals.sort("auction")["quantity"].to_numpy()

    def _scale(self, lot: Number) -> int:
        """A power of ten that turns quantities into whole numbers, so that sums are exact."""
        size = exact("--lot", lot)
        if size <= 0:
            raise InputError(f"--lot must be above 0, not {lot}")
        quantities = self.bids["quantity"].to_numpy()
        supply = self.auctions["supply"].to_numpy() if self.supply_from == "supply" else quantities
        largest = max(quantities.max(), supply.max(), float(size))
        digits = min(15 - math.log10(largest), 18 - math.log10(quantities.sum() + largest))
        scale = 10 ** math.floor(digits) if digits >= 0 else 0
        if size * scale < 1 or (size * scale % 1 and size * scale < 10**6):
            raise InputError(f"--lot {lot} is too fine beside quantities of {largest:g}")
        return int(scale)


def side_sign(side: str) -> int:
    """+1 where the highest price wins, −1 where the lowest does."""
    if side not in ("buy", "sell"):
        raise InputError(unknown_name("--side", side, ["buy", "sell"]))
    return 1 if side == "buy" else -1


def _whole(column: str, scale: int) -> pl.Expr:
    return (pl.col(column) * float(scale)).round().cast(pl.Int64)
