"""Holds a log as auctions in time order, and finds the price that would have won each lot."""

import math
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np
import polars as pl
from numpy.typing import NDArray

from pabbench._logs.cells.decimals import Number, exact
from pabbench._logs.options import EACH
from pabbench._messages import unknown_name
from pabbench.errors import InputError

Side = Literal["buy", "sell"]
Floats = NDArray[np.float64]
EACH_ALONE = "each auction closes by itself"


@dataclass(frozen=True)
class BidLog:
    """The past auctions of a log, as `pabbench.read_log` returns them.

    Parameters
    ----------
    auctions
        A data frame with a row for each auction, oldest first. Its columns are `name`, `product`,
        `day` and `supply`, and the last three are null if the log does not give them. The `day`
        is the local date. Auctions that close together share their `closing`, which counts from 0
        and never falls. An auction's `place` counts from 0 within its closing and its product,
        and the same block or local hour always has the same place. The frame also has a `scale`
        if that option was given, and a `reference` if `relative_to` named a column.
    bids
        A data frame with a row for each bid. Its columns are `auction` (a row number of
        `auctions`), `price`, `quantity` and `own`, which is true for the rows of `bidder`.
    supply_from
        Which option gave the quantity on sale: "supply", "accepted" or "none". With "accepted",
        the quantity of a bid is what it was awarded. With "none", each auction has one row in
        `bids`, which holds its clearing price.
    files
        The names of the files, or of the sheets, that were read.
    ordering
        A phrase that says how the auctions were put in order.
    rows_filtered_out
        The number of rows that did not pass `where`.
    rows_dropped
        The number of bad rows that `skip_bad_rows` left out.
    remarks
        Notes on how the files were read, such as a guessed encoding.
    warnings
        Signs that the options may not describe the log correctly.
    labels
        A data frame with a row for each bid. It has those columns of the file that sort the bids
        into a few kinds, such as zones, and is empty if there are none.
    yield_column
        The name of the price column if it looks like a yield or a rate, and otherwise None.
    relative_to
        The option of that name, as it was given to `read_log`.
    known
        A data frame with a row for each auction, and a column of numbers for each name in the
        options `features` and `columns`. A missing number is null.
    features
        The names of those columns of `known` that are features.
    coming
        A data frame with a row for each auction that is still to come. It has the `name`,
        `product`, `day`, `closing`, `place` and `reference` of `auctions`.
    coming_known
        What `known` holds, for the coming auctions.
    coming_listed
        True if the coming auctions have rows in the log or in the joined file. If they have none,
        they repeat the last whole closing on the next date.
    closes
        A phrase that says which auctions close together.
    closes_by
        What the closings go by: "day", "each", or the name of a column.

    Examples
    --------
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
    yield_column: str | None = None
    relative_to: str | None = None
    known: pl.DataFrame = field(default_factory=pl.DataFrame)
    features: list[str] = field(default_factory=list)
    coming: pl.DataFrame = field(default_factory=pl.DataFrame)
    coming_known: pl.DataFrame = field(default_factory=pl.DataFrame)
    coming_listed: bool = False
    closes: str = EACH_ALONE
    closes_by: str = EACH

    def __post_init__(self) -> None:
        if "closing" not in self.auctions.columns:
            numbers = {"closing": pl.int_range(pl.len()), "place": pl.lit(0, pl.Int64)}
            object.__setattr__(self, "auctions", self.auctions.with_columns(**numbers))

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Gives a pickled log the defaults of the fields that it lacks."""
        vars(self).update(vars(BidLog(**state)))

    def prices_to_beat(self, side: Side, lot: Number, lots: int) -> Floats:
        """Finds, for each auction and lot, the price of the rival who would be pushed out.

        Parameters
        ----------
        side
            With "buy" the highest prices win, and with "sell" the lowest do.
        lot
            The quantity in one lot, in the log's own units. A lot is never split.
        lots
            The number of lots that the bidder bids for.

        Returns
        -------
        numpy.ndarray
            An array with a row for each auction and a column for each lot. A buyer wins the lot
            above that price, and a seller below it. An entry is infinite if any price would win
            the lot, or if none would.
        """
        return self._marginal_prices(side, lot, lots, less=0)

    def last_accepted_prices(self, side: Side, lot: Number, lots: int) -> Floats:
        """Finds the price of the last rival who is still accepted once the bidder has won each lot.

        The array has the shape of `prices_to_beat`. The two agree where the rival who is pushed
        out keeps a part of its bid.

        Parameters
        ----------
        side
            With "buy" the highest prices win, and with "sell" the lowest do.
        lot
            The quantity in one lot, in the log's own units.
        lots
            The number of lots that the bidder bids for.
        """
        return self._marginal_prices(side, lot, lots, less=1)

    def clearing_prices(self, side: Side, lot: Number) -> tuple[Floats, Floats]:
        """Finds each auction's last accepted price and its first rejected price.

        The bidder's own rows count too. A price that does not exist is infinitely far from keen.

        Parameters
        ----------
        side
            With "buy" the highest prices win, and with "sell" the lowest do.
        lot
            The quantity in one lot, in the log's own units.
        """
        sign = side_sign(side)
        if self.supply_from != "supply":
            keenness, is_won = sign * pl.col("price"), pl.col("quantity") > 0
            last = keenness.filter(is_won).min()
            first = keenness.filter(~is_won & (keenness <= last)).max().fill_null(last)
            ends = self.bids.group_by("auction").agg(last=last, first=first)
            ends = ends.sort("auction").fill_null(-np.inf)
            return sign * ends["last"].to_numpy(), sign * ends["first"].to_numpy()
        everyone = replace(self, bids=self.bids.with_columns(own=False))
        # The bidder's lot is given back, so that the rows share out the whole supply.
        one_lot = round(exact("--lot", lot) * self._scale(lot))
        accepted = everyone._marginal_prices(side, lot, 1, less=1 - one_lot)
        rejected = everyone._marginal_prices(side, lot, 1, less=-one_lot)
        return accepted[:, 0], rejected[:, 0]

    def _marginal_prices(self, side: Side, lot: Number, lots: int, less: int) -> Floats:
        """Does what `prices_to_beat` does, with a supply smaller by `less` of the finest unit."""
        sign = side_sign(side)
        if self.supply_from == "none":
            clearing = self.bids.sort("auction")["price"].to_numpy()
            return np.repeat(clearing[:, None], lots, axis=1)
        scale = self._scale(lot)
        rivals = self._ranked(self._rivals(sign).drop("own"), sign, scale)
        ahead = np.concatenate([[0], np.cumsum(rivals["quantity"].to_numpy())])
        bounds = np.searchsorted(rivals["auction"].to_numpy(), np.arange(len(self.auctions) + 1))
        sizes = round(exact("--lot", lot) * scale) * np.arange(1, lots + 1)
        room = self._supply(scale)[:, None] - sizes - less
        # The marginal rival is the first whose quantity no longer fits in front of the lot.
        marginal = np.searchsorted(ahead, ahead[bounds[:-1], None] + room, side="right") - 1
        prices: Floats = np.append(rivals["price"].to_numpy(), 0.0)[marginal]
        prices[marginal >= bounds[1:, None]] = -sign * np.inf
        prices[room < 0] = sign * np.inf
        return prices

    def own_awards(self, side: Side, lot: Number, ties: str) -> pl.DataFrame:
        """Finds what the bidder's own rows won, which are the rows that `bidder` picked out.

        Parameters
        ----------
        side
            With "buy" the highest prices win, and with "sell" the lowest do.
        lot
            The quantity in one lot, in the log's own units.
        ties
            Whether the bidder's rows "win" or "lose" against a rival's equal price.

        Returns
        -------
        polars.DataFrame
            A row for each winning bid, with its `auction`, its `price` and the number of `lots`
            that it won, which may be a fraction. Within an auction the keenest price comes first.
        """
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
        """Returns the bids that a learner in the bidder's place would have to beat."""
        if not self.bids["own"].any():
            return self.bids
        if self.supply_from == "supply":
            return self.bids.filter(~pl.col("own"))
        # Without the bidder, its awards would have gone to rivals whom these rows do not show.
        # Any price would win them if they were left free, so they take the last accepted price.
        accepted = self.bids.filter(pl.col("quantity") > 0)
        last_price = sign * (sign * pl.col("price")).min().over("auction")
        return accepted.with_columns(price=pl.when("own").then(last_price).otherwise("price"))

    @staticmethod
    def _ranked(
        bids: pl.DataFrame, sign: int, scale: int, keep_order: bool = False
    ) -> pl.DataFrame:
        """Sorts each auction's bids from the keenest down, with quantities as whole numbers."""
        counted = bids.filter(pl.col("quantity") > 0).with_columns(_whole("quantity", scale))
        descending = [False, sign > 0]
        return counted.sort("auction", "price", descending=descending, maintain_order=keep_order)

    def _supply(self, scale: int) -> NDArray[np.int64]:
        if self.supply_from == "supply":
            return self.auctions.select(_whole("supply", scale)).to_series().to_numpy()
        totals = self.bids.group_by("auction").agg(_whole("quantity", scale).sum())
        return totals.sort("auction")["quantity"].to_numpy()

    def _scale(self, lot: Number) -> int:
        """Returns a power of ten that makes the quantities whole, so that their sums are exact."""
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
    """Returns +1 if the highest price wins on this side, and −1 if the lowest does."""
    if side not in ("buy", "sell"):
        raise InputError(unknown_name("--side", side, ["buy", "sell"]))
    return 1 if side == "buy" else -1


def _whole(column: str, scale: int) -> pl.Expr:
    return (pl.col(column) * float(scale)).round().cast(pl.Int64)
