"""The figures of a run."""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from pabbench._ranking.contest import Contest, contests_and_total
from pabbench._ranking.markets import payoffs
from pabbench._ranking.rows import Row
from pabbench._ranking.scenarios import comparisons
from pabbench._ranking.statistics import mean_intervals
from pabbench._ranking.tables.columns import sections
from pabbench._ranking.tables.verdicts import track_title, whole_of
from pabbench._ranking.tracks import track_ranking
from pabbench._report.averages import Average, diagnostic_averages, market_averages, series_averages
from pabbench._report.charts import (
    Chart,
    Dot,
    Dots,
    Guide,
    Line,
    Lines,
    Scatter,
    rounded,
    styles_for,
)
from pabbench._report.matrices import head_to_head, payoff_matrix
from pabbench._report.profiles import profiles
from pabbench._store.frames import StoredRun
from pabbench._text import amount_writer, percent, printable

MAX_LEARNERS = 30  # in one figure; the tables have them all
_MARKET_SERIES = {
    "revenue": ("Revenue", "revenue per round", "What the seller is paid"),
    "welfare": ("Welfare", "welfare per round", "What learners' units are worth to them"),
    "mean_price": ("Mean price", "price", "The mean winning bid"),
    "lowest_price": ("Clearing price", "price", "The lowest winning bid"),
}


class Gallery:
    def __init__(self, run: StoredRun) -> None:
        self._run, self._is_backtest = run, run.record.is_backtest
        self.contests = contests_and_total(run)
        if self._is_backtest:  # the total leads
            self.contests.insert(0, self.contests.pop())
        self.styles = styles_for(self.contests)
        self.places = {learner: place for place, learner in enumerate(self.styles)}
        # A backtest's utility is money earned, unless it weighs payments differently.
        plain = all(seat.alpha == 1 for s in run.scenarios.values() for seat in s.seats)
        self.gain = "profit" if self._is_backtest and plain else "utility"
        self._x_label = "auction" if self._is_backtest else "round"

    @cached_property
    def tracks(self) -> list[Row]:
        return [] if self._is_backtest else track_ranking(self.contests, self._run.record.rank_by)

    def overview(self) -> list[Dots]:
        """A chart for each track, or one of a backtest's money."""
        if self._is_backtest:
            return [self._earnings(self.contests[0])] if self.contests[0].learners else []
        charts = []
        for track, rows in sections(self.tracks, "track").items():
            dots = [
                Dot(
                    self.places[row["learner"]],
                    100 * row["score"],
                    100 * _or_nan(row["score_low"]),
                    100 * _or_nan(row["score_high"]),
                    label=percent(row["score"]),
                )
                for row in rows[:MAX_LEARNERS]
                if row["score"] is not None
            ]
            title = track_title(rows[0])
            unranked = [row["learner"] for row in rows if row["played"] and not row["rank"]]
            caption = f"Not ranked, for missing some: {printable(', '.join(unranked))}."
            caption = caption if unranked else ""
            if dots:
                label = f"share of the {whole_of(rows[0])} earned (%)"
                charts.append(Dots(track, title, caption, label, dots))
        return charts

    def profiles(self) -> list[Lines]:
        return profiles(self.tracks, self.contests, self.places)

    def charts(self, contests: list[Contest]) -> Iterator[list[Chart]]:
        """Those of each of these contests in turn."""
        run = self._run
        curves = series_averages(run, "curve", contests, MAX_LEARNERS)
        # A total is drawn from all its products, and its best need not be theirs.
        sources = (
            (self.contests, len(self.styles)) if self._is_backtest else (contests, MAX_LEARNERS)
        )
        timelines = series_averages(run, "timeline", *sources)
        diagnostics = diagnostic_averages(run)
        markets = market_averages(run, contests)
        matrices = sections(payoffs(run, contests), "scenario")
        for contest in contests:
            name, best = contest.name, contest.learners[:MAX_LEARNERS]
            names = [name] if name in run.scenarios else list(run.scenarios)
            played_here = [learner for learner in best if learner not in contest.published]
            parts = {
                learner: [timelines[part][learner] for part in names] for learner in played_here
            }
            places = {learner: self.places[learner] for learner in best}
            charts: list[Chart] = []
            if best and self._is_backtest:
                caption = "The running total, in the file's money."
                gain, lines = self.gain, self._running_totals(parts, "utility")
                charts.append(Lines(gain, gain.title(), caption, self._x_label, gain, lines))
            if best and name in run.scenarios:
                charts.append(self._regret(curves[name]))
            if parts and name in run.scenarios:
                charts.append(self._bids({learner: parts[learner][0] for learner in parts}))
            if parts:
                charts.append(self._spend(names, parts))
            if parts and not run.record.notes.get("merged"):  # machines differ in speed
                charts.append(self._speed(contest, played_here, names))
            charts += self._diagnostics(diagnostics[name], best)
            if name in matrices:
                charts += self._market({learner: markets[name][learner] for learner in best})
                charts.append(payoff_matrix(places, matrices[name]))
            if len(best) > 1:
                charts.append(head_to_head(places, comparisons(contest, MAX_LEARNERS)))
            yield charts

    def _earnings(self, total: Contest) -> Dots:
        intervals = mean_intervals(total.table("utility")[:MAX_LEARNERS], total.name)
        amount = amount_writer(intervals.centre.tolist())
        dots = [
            Dot(self.places[learner], value, low, high, amount(value))
            for learner, value, low, high in zip(
                total.learners, *(bound.tolist() for bound in intervals), strict=False
            )
        ]
        caption = "Intervals cover a learner's own randomness on this log, not other auctions."
        title = f"{self.gain.title()} over the whole log"
        return Dots(self.gain, title, caption, "in the file's money", dots)

    def _lines(self, averages: dict[str, Average], name: str) -> list[Line]:
        return [
            Line(self.places[learner], average["round"].tolist(), rounded(average[name]))
            for learner, average in averages.items()
        ]

    def _regret(self, curves: dict[str, Average]) -> Lines:
        lines = self._lines(curves, "regret")
        for line, curve in zip(lines, curves.values(), strict=True):
            if (margin := curve.margin("regret")) is not None:
                line.low = rounded(curve["regret"] - margin)
                line.high = rounded(curve["regret"] + margin)
        caption = "Against the best fixed policy so far; lower is better. "
        caption += "Bands are 95% intervals." if lines[0].low else "One seed gives no band."
        return Lines("regret", "Regret", caption, self._x_label, "regret", lines, log_log=True)

    def _bids(self, timelines: dict[str, Average]) -> Lines:
        bids = self._lines(timelines, "bid")
        thresholds = self._lines(timelines, "threshold")
        caption = "The bid for the first unit, and the bid that would just have won it"
        guide = None
        if all(line.y == thresholds[0].y for line in thresholds):
            guide = Guide("winning threshold", thresholds[0].x, thresholds[0].y)
        else:
            caption += " (dotted: each learner meets its own)"
            for line in thresholds:
                line.dotted = True
            bids += thresholds
        title = "Bids against the winning threshold"
        return Lines("bids", title, f"{caption}.", self._x_label, "price", bids, guide)

    def _running_totals(self, parts: dict[str, list[Average]], name: str) -> list[Line]:
        """Added over products, each of which stands still after its last auction."""
        lines = []
        for learner, timelines in parts.items():
            rounds = np.append(0, max((t["round"] for t in timelines), key=lambda ends: ends[-1]))
            total = sum(
                np.interp(rounds, np.append(0, t["round"]), np.append(0, t.running_total(name)))
                for t in timelines
            )
            lines.append(Line(self.places[learner], rounds.tolist(), rounded(np.asarray(total))))
        return lines

    def _spend(self, scenarios: list[str], parts: dict[str, list[Average]]) -> Lines:
        lines = self._running_totals(parts, "spend")
        if self._run.record.is_selling:
            caption = "The running total of what the seller was paid."
            return Lines("spend", "Revenue", caption, self._x_label, "revenue", lines)
        by_seat = map(self._run.budgets, scenarios)
        budget = sum(_or_nan(each) / len(budgets) for budgets in by_seat for each in budgets)
        if math.isnan(budget):
            caption = "The running total of payments."
            return Lines("spend", "Spend", caption, self._x_label, "spend", lines)
        guide = Guide("budget, spent evenly", [0, lines[0].x[-1]], [0, budget])
        caption = "A learner that runs ahead of the budget line must sit out later rounds."
        return Lines(
            "spend", "Spend against the budget", caption, self._x_label, "spend", lines, guide
        )

    def _speed(self, contest: Contest, learners: list[str], scenarios: list[str]) -> Scatter:
        rounds = sum(self._run.scenarios[name].rounds for name in scenarios)
        points = [
            Line(
                self.places[learner],
                rounded([1e6 * contest.mean(learner, "seconds") / rounds]),
                rounded([contest.mean(learner, "regret")]),
            )
            for learner in learners
        ]
        caption = "Time inside the learner's own calls; lower left is better."
        title = "Regret against time per round"
        return Scatter("speed", title, caption, "microseconds per round", "regret", points)

    def _diagnostics(
        self, found: dict[str, dict[str, Average]], best: list[str]
    ) -> Iterator[Lines]:
        caption = "From the learner's own diagnostics(), as a mean over seeds."
        for number, (name, averages) in enumerate(sorted(found.items()), start=1):
            shown = {learner: averages[learner] for learner in best if learner in averages}
            if shown:
                # The name becomes a file's, so it must be a plain one.
                slug = name if name.isascii() and name.isidentifier() and len(name) < 40 else number
                title, lines = printable(name), self._lines(shown, name)
                yield Lines(f"diagnostic-{slug}", title, caption, self._x_label, title, lines)

    def _market(self, averages: dict[str, Average]) -> Iterator[Lines]:
        for name, (title, label, meaning) in _MARKET_SERIES.items():
            lines = self._lines(averages, name)
            caption = f"{meaning}, over the markets in which each learner has a seat."
            yield Lines(name.replace("_", "-"), title, caption, "round", label, lines)


def _or_nan(value: float | None) -> float:
    return math.nan if value is None else value
