"""Decides which charts a backtest has: the analyst's, and those of any run in its own money."""

from collections.abc import Iterator, Sequence
from functools import cached_property

from pabbench._backtest.report.calendar import Calendar
from pabbench._backtest.tables.columns import FORESIGHT, OWN, best_label
from pabbench._backtest.tables.leaderboard import BacktestLeaderboard
from pabbench._ranking.contest import Contest
from pabbench._ranking.rows import Row
from pabbench._ranking.scenarios import comparisons
from pabbench._ranking.statistics import mean_intervals
from pabbench._report.averages import Average, series_averages
from pabbench._report.charts import SHOWN_AT_FIRST, Chart, Dot, Dots, Lines, Style, best_and_asked
from pabbench._report.gallery import MAX_LEARNERS, Gallery, Sheet
from pabbench._report.matrices import head_to_head
from pabbench._report.series import SeriesCharts
from pabbench._text import amount_writer

_YARDSTICK_STYLES = {
    OWN: Style(OWN, "#2e8b57", "dashdot", "diamond"),
    FORESIGHT: Style(FORESIGHT, "#c3c9d1", "solid", "square"),
}


class BacktestGallery(Gallery):
    """Its contests are the whole log and then each product."""

    def __init__(self, leaderboard: BacktestLeaderboard) -> None:
        run, stored = leaderboard.run, leaderboard.stored
        self.total, self.products = leaderboard.total, leaderboard.contests
        super().__init__(run, [self.total, *leaderboard.listed[:-1]])
        if stored:
            best = best_label(stored.words)
            self.styles |= {best: Style(best, "#1c2330", "dash", "square"), **_YARDSTICK_STYLES}
            self.places = {name: place for place, name in enumerate(self.styles)}
        self.series = _MoneySeries(run, self.places, x_label="auction")
        self.calendar = Calendar(stored, self.total, self.places) if stored else None
        # Utility is the money earned, unless payments are weighed differently.
        is_profit = all(seat.alpha == 1 for each in run.scenarios.values() for seat in each.seats)
        self.gain = "profit" if is_profit else "utility"

    @cached_property
    def tracks(self) -> list[Row]:
        """Products are added up, and not ranked as a track."""
        return []

    def overview(self) -> list[Dots]:
        """Makes one chart of what each learner earned over the whole log."""
        if not self.total.learners:
            return []
        intervals = mean_intervals(self.total.table("utility")[:MAX_LEARNERS], self.total.name)
        amount = amount_writer(intervals.centre.tolist())
        dots = [
            Dot(self.places[learner], value, low, high, amount(value))
            for learner, value, low, high in zip(
                self.total.learners, *(bound.tolist() for bound in intervals), strict=False
            )
        ]
        caption = "Intervals cover a learner's own randomness on this log, not other auctions."
        title = f"{self.gain.title()} over the whole log"
        return [Dots(self.gain, title, caption, "in the file's money", dots)]

    def charts(
        self, contests: Sequence[Contest], asked: Sequence[str] = ()
    ) -> Iterator[list[Chart]]:
        """Yields each contest's running profit, followed by its ordinary charts."""
        scenarios = self.run.scenarios
        ordinary = super().charts([each for each in contests if each.name in scenarios], asked)
        # Every learner is read, because the best in total need not be the best in each product.
        timelines = series_averages(self.run, "timeline", self.products, len(self.styles))
        for contest in contests:
            is_product = contest.name in scenarios
            names = [contest.name] if is_product else list(scenarios)
            best = best_and_asked(contest.learners, MAX_LEARNERS, asked)
            parts = {learner: [timelines[name][learner] for name in names] for learner in best}
            others = next(ordinary) if is_product else self._charts_of_sum(contest, parts)
            yield [self._running_profit(parts), *others] if best else []

    def sheets(self, asked: Sequence[str]) -> Iterator[Sheet]:
        """Yields the figures of the backtest's page, and then the others."""
        if self.calendar:
            yield from self._calendar_sheets(self.calendar, asked)
        for sheet in super().sheets(asked):
            yield sheet._replace(contest=sheet.contest or self.total)  # the overview has no track

    def _calendar_sheets(self, calendar: Calendar, asked: Sequence[str]) -> Iterator[Sheet]:
        """As on the page, only the leader has bids and bars unless others are asked for."""
        ranked = self.total.learners
        for product in self.products:
            learners = [each for each in asked or ranked[:1] if each in product.finished]
            if product.finished:
                chart = calendar.prices(product.name, learners)
                yield Sheet(f"{self.stems[product.name]}-prices", [chart], learners, product)
        chosen = [learner for learner in asked if learner in ranked]
        lines, bars = (chosen, chosen) if asked else (ranked[:SHOWN_AT_FIRST], ranked[:1])
        for profits in calendar.profit_charts(lines, bars):
            yield Sheet(profits.name, [profits], [*lines, *calendar.yardsticks], self.total)

    def _running_profit(self, parts: dict[str, list[Average]]) -> Lines:
        caption = "The running total, in the file's money."
        lines = self.series.running_totals(parts, "utility")
        return Lines(self.gain, self.gain.title(), caption, "auction", self.gain, lines)

    def _charts_of_sum(self, total: Contest, parts: dict[str, list[Average]]) -> list[Chart]:
        if not parts:
            return []
        products = list(self.run.scenarios)
        charts: list[Chart] = [
            self.series.spend(products, parts),
            self.series.speed(total, list(parts), products),
        ]
        if len(parts) > 1:
            places = {learner: self.places[learner] for learner in total.learners[:MAX_LEARNERS]}
            charts.append(head_to_head(places, comparisons(total, MAX_LEARNERS)))
        return charts


class _MoneySeries(SeriesCharts):
    def spend(self, scenarios: list[str], parts: dict[str, list[Average]]) -> Lines:
        """A seller spends nothing, so its chart shows what it was paid."""
        if not self.run.record.is_selling:
            return super().spend(scenarios, parts)
        caption = "The running total of what the seller was paid."
        lines = self.running_totals(parts, "spend")
        return Lines("spend", "Revenue", caption, self.x_label, "revenue", lines)
