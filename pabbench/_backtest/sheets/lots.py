"""Lists a learner's bids with a row for each lot, in whole prices and in the file's money."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import polars as pl

from pabbench._backtest.grid.prices import without_noise
from pabbench._backtest.stored.coming import coming_ticks, first_seeds_bids
from pabbench._backtest.stored.notes import ComingAuction
from pabbench._backtest.stored.replays import StoredBacktest
from pabbench._store.frames import StoredRun
from pabbench.plugin import Floats, Ticks

NEXT_BIDS: dict[str, Any] = {
    "auction": pl.String,
    "product": pl.String,
    "lot": pl.Int64,
    "quantity": pl.Float64,
    "price": pl.Float64,
    "chance": pl.Float64,
    "expected_profit": pl.Float64,
    "learner": pl.String,
}


class LotLister:
    """Lists the lots of one learner's first seed. `per` says whether the products have names.

    If single auctions were not `stored`, the lots have no chance and no expected profit.
    """

    def __init__(
        self, run: StoredRun, stored: StoredBacktest | None, learner: str, per: bool
    ) -> None:
        self._run, self._stored, self._learner, self._per = run, stored, learner, per

    def next_closing(
        self, coming: Mapping[str, Sequence[ComingAuction]], lots: int
    ) -> pl.DataFrame:
        """Lists the lots of each product's `coming` auctions.

        Besides the columns of `NEXT_BIDS`, there are `day`, `last_cutoff`, `spread` and `can_bid`.
        """
        asked, frames = first_seeds_bids(self._run), []
        for product, auctions in coming.items():
            ticks = coming_ticks(self._run, auctions, asked[product, self._learner], lots)
            worths = np.array([each.worths or [np.nan] * lots for each in auctions])
            described = pl.DataFrame(
                [(a.name, a.reference, a.day, a.last_cutoff, a.can_bid) for a in auctions],
                schema={"auction": pl.String, "reference": pl.Float64, "day": pl.Date}
                | {"last_cutoff": pl.Float64, "can_bid": pl.Boolean},
                orient="row",
            )
            rows = slice(self._run.scenarios[product].rounds, None)
            frames.append(self.lots(product, rows, described, ticks, worths.reshape(ticks.shape)))
        listed = pl.concat(frames).sort("day", maintain_order=True)
        return listed.select(
            *NEXT_BIDS, pl.col("day").cast(pl.String), "last_cutoff", "spread", "can_bid"
        )

    def lots(
        self, product: str, rows: slice, auctions: pl.DataFrame, ticks: Ticks, worths: Floats
    ) -> pl.DataFrame:
        """Repeats each row of `auctions` for each of its lots, and adds the lot's figures.

        `auctions` has an `auction` and a `reference`. `rows` picks those auctions out of the
        product's past and coming ones.
        """
        money, scenario = self._run.record.money, self._run.scenarios[product]
        bids = np.where(ticks < 0, np.nan, money.price(ticks / scenario.ticks))
        bids = without_noise(bids, *money.price(np.array([0.0, 1.0]))) + 0.0
        chances = np.full(ticks.shape, np.nan)
        if self._stored:
            chances = self._stored.chances(self._learner)[product][rows]
        sign = -1 if self._run.record.is_selling else 1
        costs = scenario.seats[0].alpha * self._prices_paid(product, rows, bids)
        expected = (
            chances * sign * without_noise(worths - costs, worths, costs) * money.size(product)
        )
        references = auctions["reference"].to_numpy()[:, np.newaxis]
        figures = {
            "spread": bids,
            "price": whole_prices(bids, references),
            "chance": chances,
            "expected_profit": without_noise(expected, expected, expected) + 0.0,
        }
        count, lots = ticks.shape
        return auctions[np.repeat(np.arange(count), lots)].with_columns(
            *(pl.Series(name, table.ravel(), nan_to_null=True) for name, table in figures.items()),
            product=pl.lit(product if self._per else None, pl.String),
            lot=pl.Series(np.tile(np.arange(1, lots + 1), count)),
            quantity=pl.lit(money.lot, pl.Float64),
            learner=pl.lit(self._learner),
        )

    def _prices_paid(self, product: str, rows: slice, bids: Floats) -> Floats:
        """Estimates what each lot is paid if it wins.

        That is its bid. Under a uniform price, it is the mean price of the recent auctions that the
        bid would have won, and never worse than the bid.
        """
        stored = self._stored
        if not (stored and stored.notes.is_uniform_price):
            return bids
        paid = stored.replays[product, self._learner].prices_paid
        to_beat = np.array(stored.products[product].prices_to_beat, dtype=np.float64)
        series = stored.series(product, self._learner)
        usual = series.mean_where_won(np.where(np.isnan(paid), to_beat, paid))[rows]
        return np.fmax(usual, bids) if self._run.record.is_selling else np.fmin(usual, bids)


def whole_prices(spreads: Floats, references: Floats) -> Floats:
    """Adds the references to the spreads. A price that is not finite becomes NaN."""
    spreads = np.where(np.isfinite(spreads), spreads, np.nan)
    return without_noise(spreads + references, spreads, references) + 0.0
