"""Turns a log into the history that the bidder meets: a series of thresholds for each product."""

import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from pabbench._backtest.grid.choosing import choose_grid
from pabbench._backtest.grid.prices import PriceGrid
from pabbench._backtest.history.foresight import foresight
from pabbench._backtest.history.spreads import references_of, spreads
from pabbench._backtest.position import OPTIONS, Position
from pabbench._hindsight import best_responses, count_thresholds, solve, win_rates
from pabbench._logs.assembly import assemble
from pabbench._logs.bidlog import BidLog
from pabbench._logs.cells.decimals import exact
from pabbench._logs.missing import MissingOptionsError
from pabbench._logs.options import MAX_PRODUCTS, LogOptions
from pabbench._logs.readers.sources import Source, paths_in, read_tables
from pabbench._logs.suggestion.command import missing_options_error
from pabbench.auction import Auction
from pabbench.errors import InputError
from pabbench.plugin import Floats, Ticks

ONLY_PRODUCT = "backtest"  # a scenario's name seeds it, so this must not be the file's name


class Takings(NamedTuple):
    """What a bidder took, in the file's money. A seller's `spend` is what it was paid."""

    utility: float
    spend: float
    units: float


@dataclass(frozen=True)
class Product:
    """One series of auctions, with the best that a fixed bid could have done in them."""

    name: str
    auctions: Ticks  # row numbers in the log
    thresholds: Ticks
    budget: int | None  # in ticks
    optimum: float
    best_bid: Ticks  # under a budget the optimum mixes two bids: this one stays within it
    best: Takings
    scale: Decimal = Decimal(1)
    best_profits: Floats = field(default_factory=lambda: np.empty(0))  # in each auction


class History:
    """The auctions of a log, as a bidder in this `position` meets them on its grid.

    With --relative-to, every price here is a spread over its auction's entry in `references`.
    """

    def __init__(self, log: BidLog, position: Position) -> None:
        self.log, self.position = log, position
        if log.relative_to is not None and position.weighs_payments:
            raise InputError(
                "--budget and --alpha weigh a lot's whole price, and with --relative-to the "
                "bidder names only a spread; leave out one or the other"
            )
        self.prices_to_beat = log.prices_to_beat(position.side, position.lot, len(position.worths))
        self.references, self.next_references = references_of(log, self.prices_to_beat[:, 0])
        if log.relative_to is not None:
            self.prices_to_beat = spreads(self.prices_to_beat, self.references)
        self._series = self._series_by_product()
        replayed = self.prices_to_beat[~np.isnan(self.references)]
        self.grid: PriceGrid = choose_grid(
            position, replayed, self._optimum_on, log.relative_to is not None
        )
        self.auction, self.values = self._rules_on(self.grid)
        self.thresholds = self.grid.thresholds(self.prices_to_beat, position.ties)
        self.products = [self._product(name, self.grid) for name in self._series]

    @property
    def replayed(self) -> pl.DataFrame:
        """The rows of `log.auctions` that are played. One that lacks its reference is not."""
        return self.log.auctions.filter(~np.isnan(self.references))

    def _series_by_product(self) -> dict[str, Ticks]:
        auctions = self.log.auctions.with_row_index().filter(~np.isnan(self.references))
        groups = auctions.group_by("product").agg("index").sort("product")
        if groups.height > MAX_PRODUCTS:
            raise InputError(
                f"--per gives {groups.height:,} products, past the limit of {MAX_PRODUCTS}; "
                "it should name a column with few values, such as a time of day"
            )
        if not groups.height:
            raise InputError("--relative-to previous leaves no auction: none has an earlier price")
        return {name or ONLY_PRODUCT: np.array(rows) for name, rows in groups.rows()}

    def _rules_on(self, grid: PriceGrid) -> tuple[Auction, Floats]:
        """Returns the auction and the bidder's values, on this grid's scale of 0 to 1."""
        position, lots = self.position, len(self.position.worths)
        floor = int(grid.start / grid.step) if position.weighs_payments else 0
        auction = Auction(lots, lots, grid.ticks, float(position.alpha), position.ties, floor)
        return auction, np.array([grid.share(worth) for worth in position.worths])

    def _optimum_on(self, grid: PriceGrid) -> float:
        return math.fsum(self._product(name, grid).optimum for name in self._series)

    def _product(self, name: str, grid: PriceGrid) -> Product:
        """Finds a product's optimum and best fixed bid, and counts exactly what that bid takes."""
        position, rows = self.position, self._series[name]
        auction, values = self._rules_on(grid)
        scales = self.log.auctions.get_column("scale", default=None)
        scale = Decimal(1) if scales is None else exact("--scale", scales[int(rows[0])])
        size, budget = position.lot * scale, None
        if position.budget is not None:
            allowance = position.budget * len(rows) / self.log.auctions.height
            budget = math.floor(allowance / (size * grid.step))

        thresholds = grid.thresholds(self.prices_to_beat[rows], position.ties)
        rates, rounds = (
            win_rates(count_thresholds(auction, thresholds)),
            np.array([float(len(rows))]),
        )
        limit = None if budget is None else budget / grid.ticks
        solution = solve(auction, rates, values[np.newaxis], rounds, limit)
        bid = best_responses(auction, rates, values[np.newaxis], solution.affordable_dual)[0][0]

        is_won, prices = thresholds <= bid, [grid.price(int(tick)) for tick in bid]
        wins = is_won.sum(axis=0).tolist()
        spend = size * sum(won * price for won, price in zip(wins, prices, strict=True))
        worth = size * sum(won * each for won, each in zip(wins, position.worths, strict=True))
        best = self._takings(
            worth, spend, sum(wins), size, is_won.sum(axis=1) @ self.references[rows]
        )
        mixed = float(f"{solution.utility * float(size * grid.step * grid.ticks):.12g}")
        optimum = mixed if solution.affordable_dual else best.utility
        margins = [
            float(size * self._gain(*lot)) for lot in zip(position.worths, prices, strict=True)
        ]
        return Product(name, rows, thresholds, budget, optimum, bid, best, scale, is_won @ margins)

    def best_bid(self, product: Product) -> list[float] | None:
        """Returns the best fixed bid's prices, or None if the budget allows only staying out."""
        return None if product.best_bid[0] < 0 else self.grid.prices(product.best_bid)

    def foresight(self, product: Product) -> float:
        """Returns what a bidder earns who knows each auction's prices to beat before it bids."""
        utility = foresight(self.auction, self.values, product.thresholds, product.budget)
        span = self.position.lot * product.scale * abs(self.grid.step) * self.grid.ticks
        return float(f"{utility * float(span):.12g}")

    @cached_property
    def own_awards(self) -> pl.DataFrame:
        """What the `--bidder` rows won, with the `counted` part of their `lots` and its `worth`.

        In each auction only as many lots count as have a value or a cost, the keenest bids first.
        """
        position = self.position
        awards = self.log.own_awards(position.side, position.lot, position.ties)
        after = awards.select(pl.col("lots").cum_sum().over("auction")).to_series().to_numpy()
        before = after - awards["lots"].to_numpy()
        edges = np.arange(len(position.worths) + 1)

        def gained(totals: ArrayLike) -> Floats:
            curve = np.array(totals, dtype=np.float64)
            return np.asarray(np.interp(after, edges, curve) - np.interp(before, edges, curve))

        worths = [0, *itertools.accumulate(map(float, position.worths))]
        price = awards["price"].to_numpy()
        if self.log.relative_to is not None:
            price = spreads(price, self.references[awards["auction"].to_numpy()])
        awards = awards.with_columns(counted=gained(edges), worth=gained(worths), price=price)
        return awards.filter(pl.col("price").is_not_nan())

    def own_takings(self, product: Product) -> Takings | None:
        """Returns what the `--bidder` rows took in a product, or None if there are no such rows."""
        if not self.log.bids["own"].any():
            return None
        awards, size = self._own_awards_in(product), self.position.lot * product.scale
        columns = awards["worth"], awards["counted"] * awards["price"], awards["counted"]
        worth, spend, lots = (Decimal(f"{math.fsum(column):.13g}") for column in columns)
        references = awards["counted"].to_numpy() @ self.references[awards["auction"].to_numpy()]
        return self._takings(worth * size, spend * size, lots, size, references)

    def own_profits(self, product: Product) -> Floats | None:
        """Returns the profit of the `--bidder` rows in each of a product's auctions."""
        if not self.log.bids["own"].any():
            return None
        awards, position = self._own_awards_in(product), self.position
        gains = awards["worth"] - float(position.alpha) * awards["counted"] * awards["price"]
        totals = np.bincount(
            awards["auction"].to_numpy(), gains.to_numpy(), self.log.auctions.height
        )
        return np.asarray(
            totals[product.auctions] * float(position.sign * position.lot * product.scale)
        )

    def _own_awards_in(self, product: Product) -> pl.DataFrame:
        return self.own_awards.filter(pl.col("auction").is_in(product.auctions.tolist()))

    def _gain(self, worth: Decimal, spend: Decimal) -> Decimal:
        return self.position.sign * (worth - self.position.alpha * spend)

    def _takings(
        self, worth: Decimal, spend: Decimal, units: Decimal | int, size: Decimal, references: float
    ) -> Takings:
        """Works out the takings from what was won and paid.

        `references` is the sum of the references of the lots won, which a spread leaves out.
        """
        whole_spend = spend + size * Decimal(f"{references:.13g}")
        return Takings(float(self._gain(worth, spend)) + 0.0, float(whole_spend), float(units))


def open_history(source: Source, options: Mapping[str, Any]) -> History:
    """Reads a log. If options are missing, the error lists its columns and suggests a command."""
    stated = {name: options.get(name) for name in OPTIONS}
    described = LogOptions.of({name: options[name] for name in options if name not in OPTIONS})
    has_worths = stated["values"] is not None or stated["costs"] is not None
    position = Position.of(stated) if has_worths else None
    tables = read_tables(source, described)
    missing = [] if has_worths else ["--values (to buy) or --costs (to sell)"]
    try:
        log = assemble(tables, described)
    except MissingOptionsError as error:
        missing = error.missing + missing
    except InputError:
        if has_worths:  # otherwise the suggested command may well have the cure
            raise
    if missing or position is None:
        files = paths_in(source)
        raise missing_options_error(tables[0], described, missing, files, stated, tables[1:])
    return History(log, position)
