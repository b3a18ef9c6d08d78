"""Turns a log into the history that the bidder meets: a series of thresholds for each product."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np
import polars as pl

from pabbench._backtest.grid.choosing import choose_grid
from pabbench._backtest.grid.prices import PriceGrid
from pabbench._backtest.grid.reach import holding_worths, reaching, suiting_usual_prices
from pabbench._backtest.history.coming import NextClosing, next_rows
from pabbench._backtest.history.features import feature_table, features_shown
from pabbench._backtest.history.foresight import foresight
from pabbench._backtest.history.own import counted_awards
from pabbench._backtest.history.settling import PricedLots, Settlement, auction_on
from pabbench._backtest.history.spreads import coming_references, references_of, spreads
from pabbench._backtest.history.timing import closings_of, results_published
from pabbench._backtest.history.worths import range_of, refuse_missing, worths_in
from pabbench._backtest.history.yardstick import yardstick_of
from pabbench._backtest.position import OPTIONS, Position
from pabbench._logs.assembly import assemble
from pabbench._logs.bidlog import BidLog
from pabbench._logs.cells.decimals import exact
from pabbench._logs.missing import MissingOptionsError, UnknownColumnError
from pabbench._logs.options import MAX_PRODUCTS, LogOptions
from pabbench._logs.readers.sources import Source, paths_in, read_tables
from pabbench._logs.suggestion.command import missing_options_error
from pabbench.errors import InputError
from pabbench.plugin import Floats, Ticks

ONLY_PRODUCT = "backtest"  # a scenario's name seeds it, so this must not be the file's name
_LATEST_CLOSINGS = 20


class Takings(NamedTuple):
    """What a bidder took, in the file's money. A seller's `spend` is what it was paid."""

    utility: float
    spend: float
    units: float


@dataclass(frozen=True)
class Product:
    """One series of auctions, with the best that a fixed bid or margin could have done in them."""

    name: str
    auctions: Ticks  # row numbers in the log
    thresholds: Ticks
    budget: int | None  # in ticks
    optimum: float
    # Under a budget the optimum mixes two bids, and this one stays within it. If the yardstick is
    # a margin, this is its bid in the last auction.
    best_bid: Ticks
    best: Takings
    scale: Decimal = Decimal(1)
    best_profits: Floats = field(default_factory=lambda: np.empty(0))  # in each auction
    best_margin: Ticks | None = None
    closings: Ticks = field(default_factory=lambda: np.empty(0, np.int64))
    # For each auction, this counts the product's first auctions whose results were out.
    published: Ticks = field(default_factory=lambda: np.empty(0, np.int64))


class History:
    """The auctions of a log, as a bidder in this `position` meets them on its grid.

    With --relative-to, every price here is a spread over its auction's entry in `references`.
    With `skip_bad_rows`, an auction that lacks a value or a cost is left out, and is no error.
    """

    def __init__(self, log: BidLog, position: Position, skip_bad_rows: bool = False) -> None:
        self.log, self.position = log, position
        self.input_paths: list[str] = []  # the files that a sheet must not overwrite
        self._read_prices()
        self._read_worths(skip_bad_rows)
        self._closings = closings_of(log)
        self._series = self._series_by_product()
        self.grid = self._choose_grid()
        self.auction = auction_on(self.grid, self.position)
        self.thresholds = self.grid.thresholds(self.prices_to_beat, position.ties)
        self.products = [self._product(name, self.grid) for name in self._series]
        self.values = self.lots_of(self.products[0]).last_values

    @property
    def replayed(self) -> pl.DataFrame:
        """The rows of `log.auctions` that are played: those with a reference and with worths."""
        return self.log.auctions.filter(self._is_replayed)

    @property
    def yardstick(self) -> Literal["bid", "margin"]:
        """What the optimum keeps fixed."""
        return "margin" if self.position.worth_columns else "bid"

    @property
    def is_price_taker(self) -> bool:
        """Whether the bidder pays a clearing price that its own bids do not move."""
        return self.position.payment != "as-bid" and self.log.supply_from == "none"

    @property
    def truthful_is_best(self) -> bool:
        """Whether nothing beats bidding one's value or cost."""
        return self.is_price_taker and not self.position.weighs_payments

    @property
    def latest_prices(self) -> Floats:
        """The prices to beat at each product's last few closings."""
        latest = [
            rows[self._closings[rows] > self._closings[rows[-1]] - _LATEST_CLOSINGS]
            for rows in self._series.values()
        ]
        return self.prices_to_beat.take(np.concatenate(latest), axis=0)

    def lots_of(self, product: Product) -> PricedLots:
        return self._lots(product.name, self.grid)

    def settle(self, product: Product, bids: Ticks, units: Ticks | None = None) -> Settlement:
        """Works out in exact money what bids came to. See `PricedLots.settle`."""
        return self.lots_of(product).settle(bids, units)

    def features(self, product: Product) -> dict[str, Floats]:
        """Returns each feature that the product's learners are shown, auction by auction."""
        return features_shown(self._features[product.auctions], self.log.features)

    def coming(self, product: Product) -> NextClosing:
        log = self.log
        rows = next_rows(log, log.auctions["product"][int(product.auctions[0])])
        table = feature_table(log.coming, log.coming_known, log.features)
        features = np.empty((len(rows), 0))
        if names := list(self.features(product)):
            features = np.array(table[rows].select(names).to_numpy(), order="C")
        references = coming_references(log, self.next_references)
        return NextClosing(rows, self._coming_worths[rows], references[rows], features)

    def best_bid(self, product: Product) -> list[float] | None:
        """Returns the best fixed bid's prices. There are none for a margin, or for staying out."""
        if self.yardstick == "margin" or product.best_bid[0] < 0:
            return None
        return self.grid.prices(product.best_bid)

    def best_margin(self, product: Product) -> list[float] | None:
        """Returns how far the best fixed margin stays from each lot's value or cost."""
        if product.best_margin is None:
            return None
        return [float(int(ticks) * abs(self.grid.step)) for ticks in product.best_margin]

    def foresight(self, product: Product) -> float:
        """Returns what a bidder earns who knows each auction's prices to beat before it bids.

        Only a floor or a ceiling that the user gave holds that bidder back.
        """
        return foresight(self.lots_of(product), product.budget, self.position.limit is None)

    @cached_property
    def own_awards(self) -> pl.DataFrame:
        """What the `--bidder` rows won in the auctions that are played. See `counted_awards`."""
        awards = counted_awards(self.log, self.position, self.grid, self.worths, self.references)
        return awards.filter(self._is_replayed[awards["auction"].to_numpy()])

    def own_takings(self, product: Product) -> Takings | None:
        """Returns what the `--bidder` rows took in a product, or None if there are no such rows."""
        if not self.log.bids["own"].any():
            return None
        awards, position = self._own_awards_in(product), self.position
        counted, size = awards["counted"].to_numpy(), position.lot * product.scale
        references = self.references[awards["auction"].to_numpy()]
        columns = (
            awards["worth"],
            counted * awards["price"].to_numpy(),
            counted * references,
            counted,
        )
        worth, spend, base, lots = (Decimal(f"{math.fsum(column):.13g}") for column in columns)
        utility = position.sign * size * (worth - position.alpha * spend)
        return Takings(float(utility) + 0.0, float(size * (spend + base)), float(lots))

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

    @cached_property
    def _features(self) -> pl.DataFrame:
        return feature_table(self.log.auctions, self.log.known, self.log.features)

    def _read_prices(self) -> None:
        log, position = self.log, self.position
        if log.relative_to is not None and position.weighs_payments:
            raise InputError(
                "--budget and --alpha weigh a lot's whole price, and with --relative-to the "
                "bidder names only a spread; leave out one or the other"
            )
        demand = position.side, position.lot, position.lots
        self.prices_to_beat = self._last_accepted = log.prices_to_beat(*demand)
        if position.payment != "as-bid":
            self._last_accepted = log.last_accepted_prices(*demand)
        self.references, self.next_references = references_of(
            log, self.prices_to_beat[:, 0], position.delay
        )
        if log.relative_to is not None:
            self.prices_to_beat = spreads(self.prices_to_beat, self.references)
            self._last_accepted = spreads(self._last_accepted, self.references)

    def _read_worths(self, skip_bad_rows: bool) -> None:
        log, position = self.log, self.position
        self.worths = worths_in(log.auctions, log.known, position)
        self._coming_worths = worths_in(log.coming, log.coming_known, position)
        has_worths = ~np.isnan(self.worths).any(axis=1)
        if not (skip_bad_rows and has_worths.any()):
            refuse_missing(self.worths, log.auctions["name"], position)
        self._is_replayed = has_worths & ~np.isnan(self.references)
        if position.worth_columns:
            every_worth = np.vstack([self.worths, self._coming_worths])
            self.position = replace(position, worth_range=range_of(every_worth, position))

    def _series_by_product(self) -> dict[str, Ticks]:
        auctions = self.log.auctions.with_row_index().filter(self._is_replayed)
        groups = auctions.group_by("product").agg("index").sort("product")
        if groups.height > MAX_PRODUCTS:
            raise InputError(
                f"--per gives {groups.height:,} products, past the limit of {MAX_PRODUCTS}; "
                "it should name a column with few values, such as a time of day"
            )
        if (delay := self.position.delay) > (last := self._closings.max()):
            raise InputError(
                f"--delay {delay} is no less than the number of closings, {last + 1:,}, so no bid "
                "would see any result"
            )
        if not groups.height:
            raise InputError("--relative-to previous leaves no auction: none has an earlier price")
        return {name or ONLY_PRODUCT: np.array(rows) for name, rows in groups.rows()}

    def _choose_grid(self) -> PriceGrid:
        position, prices = self.position, self.prices_to_beat[self._is_replayed]
        grid = choose_grid(position, prices, self._optimum_on, self.log.relative_to is not None)
        if self.is_price_taker:  # it has no use for a bid near the prices
            return holding_worths(position, grid, np.vstack([self.worths, self._coming_worths]))
        grid = reaching(position, grid, prices, self.latest_prices, self._optimum_on)
        return suiting_usual_prices(position, grid, prices)

    def _optimum_on(self, grid: PriceGrid) -> float:
        return math.fsum(self._product(name, grid).optimum for name in self._series)

    def _scale(self, name: str) -> Decimal:
        scales = self.log.auctions.get_column("scale", default=None)
        first = int(self._series[name][0])
        return Decimal(1) if scales is None else exact("--scale", scales[first])

    def _lots(self, name: str, grid: PriceGrid) -> PricedLots:
        rows, size = self._series[name], self.position.lot * self._scale(name)
        tables = self.worths[rows], self.prices_to_beat[rows], self._last_accepted[rows]
        return PricedLots(self.position, grid, size, *tables)

    def _product(self, name: str, grid: PriceGrid) -> Product:
        """Finds a product's yardstick, and counts exactly what its bids take."""
        position, rows, lots = self.position, self._series[name], self._lots(name, grid)
        budget = None
        if position.budget is not None:
            allowance = position.budget * len(rows) / int(self._is_replayed.sum())
            budget = math.floor(allowance / (lots.size * grid.step))
        yardstick = yardstick_of(lots, budget)
        won, prices, profits = lots.settle(yardstick.bids)
        whole_prices = prices + self.references[rows, np.newaxis]
        best = Takings(_total(profits[won]), _total(whole_prices[won], lots.size), float(won.sum()))
        return Product(
            name,
            rows,
            lots.thresholds,
            budget,
            optimum=best.utility if yardstick.mixed is None else float(f"{yardstick.mixed:.12g}"),
            best_bid=np.atleast_2d(yardstick.bids)[-1],
            best=best,
            scale=self._scale(name),
            best_profits=profits.sum(axis=1),
            best_margin=yardstick.margins,
            closings=self._closings[rows],
            published=results_published(self._closings[rows], position.delay),
        )


def _total(amounts: Floats, factor: Decimal = Decimal(1)) -> float:
    return float(factor * Decimal(f"{math.fsum(amounts.tolist()):.14g}")) + 0.0


def open_history(source: Source, options: Mapping[str, Any]) -> History:
    """Reads a log. If options are missing, the error lists its columns and suggests a command."""
    stated = {name: options.get(name) for name in OPTIONS}
    described = LogOptions.of({name: options[name] for name in options if name not in OPTIONS})
    has_worths = stated["values"] is not None or stated["costs"] is not None
    position = Position.of(stated) if has_worths else None
    if position is not None and position.worth_columns:
        described = replace(described, columns=position.worth_columns)
    tables = read_tables(source, described)
    missing = [] if has_worths else ["--values (to buy) or --costs (to sell)"]
    try:
        log = assemble(tables, described)
    except MissingOptionsError as error:
        missing = error.missing + missing
    except UnknownColumnError as error:
        if position is not None and error.name in position.worth_columns:
            problem = f"{position.worths_option}: {error.name!r} is not a number or a column"
            raise InputError(f"{problem}. {error}") from None
        raise
    except InputError:
        if has_worths:  # otherwise the suggested command may well have the cure
            raise
    if missing or position is None:
        files = paths_in(source)
        raise missing_options_error(tables[0], described, missing, files, stated, tables[1:])
    history = History(log, position, described.skip_bad_rows)
    history.input_paths = paths_in(source) + paths_in(described.join)
    return history
