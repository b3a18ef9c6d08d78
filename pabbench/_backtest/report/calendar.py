"""A backtest's figures over calendar time, or by number if the log has no dates."""

from datetime import date
from typing import Any

import numpy as np
import polars as pl

from pabbench._backtest.stored.replays import ProductNotes
from pabbench._report.charts import rounded
from pabbench._store.frames import StoredRun
from pabbench.plugin import Floats

_MOST_POINTS = 2000
_DAY = 86_400_000  # milliseconds

Figure = dict[str, Any]  # as assets/charts.js reads it


def price_figure(run: StoredRun, product: str, places: dict[str, int]) -> Figure:
    """`places` has the learners to draw, with their places among the styles."""
    assert run.backtest is not None
    notes, words = run.backtest.products[product], run.backtest.words
    stride = len(notes.places) // _MOST_POINTS + 1
    times = _times(notes.days, len(notes.places))[::stride]
    lines = []
    for learner, place in places.items():
        ticks = run.backtest.replays[product, learner].bids[::stride, 0]
        prices = run.record.scale.price(
            np.where(ticks < 0, np.nan, ticks) / run.scenarios[product].ticks
        )
        lines.append({"learner": place, "x": times, "y": prices.round(10).tolist()})
    to_beat = notes.prices_to_beat[::stride]
    keener = "below" if run.record.is_selling else "above"
    caption = f"For the first lot, which wins where its {words.bid} is {keener} the dot."
    caption += f" One auction in {stride} is drawn." * (stride > 1)
    y_range = _range_without_spikes(to_beat, [price for line in lines for price in line["y"]])
    caption += " A few dots lie off the scale: double-click to see them." * (y_range is not None)
    title = f"{words.price.capitalize()}s to beat, and the {words.bid}s"
    return _lines("prices", title, caption, notes, words.price, lines) | {
        "guide": {"name": f"{words.price} to beat", "x": times, "y": to_beat, "as_points": True},
        "y_range": y_range,
    }


class Profits:
    """Of all products, in the order of the log. `by_auction` has a series for each name to draw."""

    def __init__(
        self, run: StoredRun, by_auction: dict[str, Floats], places: dict[str, int]
    ) -> None:
        assert run.backtest is not None
        self._by_auction, self._places, self._gain = by_auction, places, run.backtest.words.gain
        products = list(run.backtest.products.values())
        self._first = products[0]
        order = np.concatenate([product.places for product in products]).argsort()
        days = [day for product in products for day in product.days or []]
        self._days = (
            pl.Series(days, dtype=pl.Date).gather(order) if len(days) == len(order) else None
        )

    def running_total(self) -> Figure:
        totals, times = self._by_auction, None
        if self._days is not None and self._days.n_unique() > 1:
            times, totals = self._sums_by(self._days.cast(pl.String))
        count = len(next(iter(totals.values())))
        picks = np.unique(np.linspace(0, count - 1, _MOST_POINTS).round().astype(np.int64))
        x = [times[pick] if times else pick + 1 for pick in picks.tolist()]
        lines = [
            {"learner": self._places[name], "x": x, "y": rounded(series.cumsum()[picks])}
            for name, series in totals.items()
        ]
        caption = "In the file's money; a mean over seeds for a learner that randomises."
        figure = _lines(
            "profit", f"Cumulative {self._gain}", caption, self._first, self._gain, lines
        )
        return figure | {"x_label": "" if times else "auction"}

    def by_month(self) -> tuple[list[str], dict[str, Floats]]:
        """No months if the log has no dates."""
        return ([], {}) if self._days is None else self._sums_by(self._days.dt.strftime("%Y-%m"))

    def month_figure(self, names: list[str]) -> Figure:
        months, totals = self.by_month()
        bars = [
            {"learner": self._places[name], "x": months, "y": rounded(totals[name])}
            for name in names
        ]
        caption = "For the leader and what it is measured by. The table below has every learner."
        figure = _lines(
            "months", f"{self._gain.capitalize()} by month", caption, self._first, self._gain, bars
        )
        return figure | {"kind": "bars"}

    def _sums_by(self, periods: pl.Series) -> tuple[list[str], dict[str, Floats]]:
        index = periods.rank("dense").to_numpy() - 1
        sums = {
            name: np.bincount(index, series).astype(np.float64)
            for name, series in self._by_auction.items()
        }
        return periods.unique().sort().to_list(), sums


def _lines(
    name: str, title: str, caption: str, notes: ProductNotes, y_label: str, lines: list[Figure]
) -> Figure:
    texts = {"name": name, "title": title, "caption": caption, "y_label": y_label}
    x_label = "" if notes.days else "auction"
    return {"kind": "lines", **texts, "x_label": x_label, "lines": lines, "wide": True}


def _times(days: list[date] | None, count: int) -> list[Any]:
    """The auctions of one day are spread evenly over it."""
    if days is None:
        return list(range(1, count + 1))
    part_of_day = (pl.int_range(pl.len()) / pl.len()).over("day")
    moment = pl.col("day").cast(pl.Datetime("ms")) + pl.duration(
        milliseconds=(part_of_day * _DAY).cast(pl.Int64)
    )
    times = pl.DataFrame({"day": days}).select(moment.dt.strftime("%Y-%m-%d %H:%M"))
    return times.to_series().str.strip_suffix(" 00:00").to_list()


def _range_without_spikes(to_beat: list[float | None], bids: list[float]) -> list[float] | None:
    """None unless a few prices would squeeze all the others into a third of the figure."""
    prices = np.array([price for price in to_beat if price is not None])
    if not prices.size:
        return None
    usual = np.append(np.quantile(prices, [0.02, 0.98]), bids)
    low, high = float(np.nanmin(usual)), float(np.nanmax(usual))
    margin = (high - low) / 20
    return [low - margin, high + margin] if 0 < 3 * (high - low) < np.ptp(prices) else None
