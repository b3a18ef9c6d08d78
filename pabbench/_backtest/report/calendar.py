"""Makes a backtest's charts over calendar time, or by auction number if the log has no dates."""

import math
from collections.abc import Sequence
from datetime import date
from typing import Any

import numpy as np
import polars as pl

from pabbench._backtest.ranking.contest import BacktestContest
from pabbench._backtest.stored.replays import StoredBacktest
from pabbench._backtest.tables.columns import OWN, best_label
from pabbench._report.charts import Bars, Guide, Line, Lines, rounded
from pabbench.plugin import Floats

_MOST_POINTS = 2000
_DAY = 86_400_000  # milliseconds


class Calendar:
    """Draws the prices of each product, and the profits of all products together.

    `places` numbers the learners, the best fixed bid and the bidder as their styles do.
    """

    def __init__(
        self, stored: StoredBacktest, total: BacktestContest, places: dict[str, int]
    ) -> None:
        self._stored, self._places, self._gain = stored, places, stored.words.gain
        products = list(stored.products.values())
        order = np.concatenate([product.places for product in products]).argsort()
        days = [day for product in products for day in product.days or []]
        has_days = len(days) == len(order)
        self._days = pl.Series(days, dtype=pl.Date).gather(order) if has_days else None

        best = np.concatenate([product.best_profits for product in products])[order]
        others = {best_label(stored.words): best}
        if all(product.own_profits is not None for product in products):
            others[OWN] = np.concatenate([product.own_profits or [] for product in products])[order]
        self.yardsticks = list(others)  # what every chart of profits draws beside the learners
        self._profits = {name: total.by_auction[name] for name in total.learners} | others

    def prices(self, product: str, learners: Sequence[str]) -> Lines:
        """Draws each auction's price to beat for the first lot, and what these learners bid."""
        run, notes, words = self._stored.run, self._stored.products[product], self._stored.words
        stride = len(notes.places) // _MOST_POINTS + 1
        times = _times(notes.days, len(notes.places))[::stride]
        lines = []
        for learner in learners:
            ticks = self._stored.replays[product, learner].bids[::stride, 0]
            shares = np.where(ticks < 0, np.nan, ticks) / run.scenarios[product].ticks
            prices = run.record.scale.price(shares).round(10).tolist()
            lines.append(Line(self._places[learner], times, prices))
        to_beat = [math.nan if price is None else price for price in notes.prices_to_beat[::stride]]
        y_range = _range_without_spikes(to_beat, [price for line in lines for price in line.y])

        keener = "below" if run.record.is_selling else "above"
        caption = f"For the first lot, which wins where its {words.bid} is {keener} the dot."
        if stride > 1:
            caption += f" One auction in {stride} is drawn."
        if y_range is not None:
            caption += " A few dots lie off the scale: double-click to see them."
        title = f"{words.price.capitalize()}s to beat, and the {words.bid}s"
        labels = "" if notes.days else "auction", words.price
        guide = Guide(f"{words.price} to beat", times, to_beat, as_points=True)
        return Lines("prices", title, caption, *labels, lines, guide, y_range=y_range, wide=True)

    def running_total(self, learners: Sequence[str]) -> Lines:
        """Draws the cumulative profit of these learners, day by day if the log has dates."""
        days: list[str] = []
        totals = self._profits
        if self._days is not None and self._days.n_unique() > 1:
            days, totals = self._sums_by(self._days.cast(pl.String))
        picks = np.unique(
            np.linspace(0, len(totals[self.yardsticks[0]]) - 1, _MOST_POINTS).round().astype(int)
        )
        x = [days[pick] for pick in picks] if days else (picks + 1).tolist()
        lines = [
            Line(self._places[name], x, rounded(totals[name].cumsum()[picks]))
            for name in (*learners, *self.yardsticks)
        ]
        caption = "In the file's money; a mean over seeds for a learner that randomises."
        labels = "" if days else "auction", self._gain
        return Lines("profit", f"Cumulative {self._gain}", caption, *labels, lines, wide=True)

    def by_month(self) -> tuple[list[str], dict[str, Floats]]:
        """Returns the months and everyone's profit in each. A log without dates has no months."""
        return ([], {}) if self._days is None else self._sums_by(self._days.dt.strftime("%Y-%m"))

    def profit_charts(self, lines: Sequence[str], bars: Sequence[str]) -> list[Lines | Bars]:
        """Draws the running totals of some learners, and the months of some, if there are any."""
        months, totals = self.by_month()
        if not months:
            return [self.running_total(lines)]
        monthly = [
            Line(self._places[name], months, rounded(totals[name]))
            for name in (*bars, *self.yardsticks)
        ]
        title = f"{self._gain.capitalize()} by month"
        caption = "For the leader and what it is measured by. The table below has every learner."
        return [self.running_total(lines), Bars("months", title, caption, self._gain, monthly)]

    def _sums_by(self, periods: pl.Series) -> tuple[list[str], dict[str, Floats]]:
        index = periods.rank("dense").to_numpy() - 1
        sums = {
            name: np.bincount(index, series).astype(np.float64)
            for name, series in self._profits.items()
        }
        return periods.unique().sort().to_list(), sums


def _times(days: list[date] | None, count: int) -> list[Any]:
    """Gives each auction a time, spreading those of one day evenly over it, or else a number."""
    if days is None:
        return list(range(1, count + 1))
    part_of_day = (pl.int_range(pl.len()) / pl.len()).over("day")
    moment = pl.col("day").cast(pl.Datetime("ms")) + pl.duration(
        milliseconds=(part_of_day * _DAY).cast(pl.Int64)
    )
    times = pl.DataFrame({"day": days}).select(moment.dt.strftime("%Y-%m-%d %H:%M"))
    return times.to_series().str.strip_suffix(" 00:00").to_list()


def _range_without_spikes(to_beat: list[float], bids: list[float]) -> list[float] | None:
    """Returns None unless a few prices would squeeze all the others into a third of the chart."""
    prices = np.array([price for price in to_beat if not math.isnan(price)])
    if not prices.size:
        return None
    usual = np.append(np.quantile(prices, [0.02, 0.98]), bids)
    low, high = float(np.nanmin(usual)), float(np.nanmax(usual))
    margin = (high - low) / 20
    return [low - margin, high + margin] if 0 < 3 * (high - low) < np.ptp(prices) else None
