"""Decides which charts a run has, for the page and for files alike."""

import math
import re
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from pabbench._ranking.contest import Contest
from pabbench._ranking.markets import payoffs
from pabbench._ranking.rows import Row
from pabbench._ranking.scenarios import comparisons
from pabbench._ranking.tables.columns import sections
from pabbench._ranking.tables.verdicts import track_title, whole_of
from pabbench._ranking.tracks import track_ranking
from pabbench._report.averages import diagnostic_averages, market_averages, series_averages
from pabbench._report.charts import (
    SHOWN_AT_FIRST,
    Chart,
    Dot,
    Dots,
    Lines,
    best_and_asked,
    styles_for,
)
from pabbench._report.matrices import head_to_head, payoff_matrix
from pabbench._report.profiles import profiles
from pabbench._report.series import SeriesCharts
from pabbench._store.frames import StoredRun
from pabbench._text import percent, printable

MAX_LEARNERS = 30  # in one figure; the tables have them all
_LONGEST_STEM = 60  # characters, of up to four bytes each


class Sheet(NamedTuple):
    """One figure as a file."""

    name: str  # the file's, without a suffix
    charts: Sequence[Chart]  # none if no learner has what this figure needs
    learners: Sequence[str]  # whose lines are drawn
    contest: Contest | None = None
    log_log: bool = False


class Gallery:
    """Makes the charts of these `contests`. A chart names a learner by its entry in `places`."""

    def __init__(self, run: StoredRun, contests: Sequence[Contest]) -> None:
        self.run, self.contests = run, contests
        self.styles = styles_for(contests)
        self.places = {learner: place for place, learner in enumerate(self.styles)}
        self.series = SeriesCharts(run, self.places)

    @cached_property
    def tracks(self) -> list[Row]:
        return track_ranking(self.contests, self.run.record.rank_by)

    def overview(self) -> list[Dots]:
        """Makes a chart of the scores in each track."""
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

    def profiles(self, asked: Sequence[str] = ()) -> list[Lines]:
        return profiles(self.tracks, self.contests, self.places, asked)

    def charts(
        self, contests: Sequence[Contest], asked: Sequence[str] = ()
    ) -> Iterator[list[Chart]]:
        """Yields the charts of each of these contests, with the best and the `asked` learners."""
        run, series = self.run, self.series
        most = len(self.places) if asked else MAX_LEARNERS
        curves = series_averages(run, "curve", contests, most)
        timelines = series_averages(run, "timeline", contests, most)
        diagnostics = diagnostic_averages(run)
        markets = market_averages(run, contests)
        matrices = sections(payoffs(run, contests), "scenario")
        for contest in contests:
            name, best = contest.name, best_and_asked(contest.learners, MAX_LEARNERS, asked)
            # A published result has neither a timeline nor a timing.
            played = {each: timelines[name][each] for each in best if each not in contest.published}
            places = {learner: self.places[learner] for learner in best[:MAX_LEARNERS]}
            charts: list[Chart] = []
            if best:
                charts.append(series.regret({each: curves[name][each] for each in best}))
            if played:
                charts.append(series.bids(played))
                charts.append(series.spend([name], {each: [played[each]] for each in played}))
            if played and not run.record.notes.get("merged"):  # machines differ in speed
                charts.append(series.speed(contest, list(played), [name]))
            charts += series.diagnostics(diagnostics[name], best)
            if name in matrices:
                charts += series.market({learner: markets[name][learner] for learner in best})
                charts.append(payoff_matrix(places, matrices[name]))
            if len(best) > 1:
                charts.append(head_to_head(places, comparisons(contest, MAX_LEARNERS)))
            yield charts

    def sheets(self, asked: Sequence[str]) -> Iterator[Sheet]:
        """Yields every figure, with the lines of the `asked` learners or else of the best."""
        if overview := self.overview():
            yield Sheet("overview", overview, asked)
        for profile in self.profiles(asked):
            yield Sheet(profile.name, [profile], asked or list(self.places))
        for contest, charts in zip(self.contests, self.charts(self.contests, asked), strict=True):
            for chart in charts:
                name = f"{self.stems[contest.name]}-{chart.name}"
                best = contest.learners[: SHOWN_AT_FIRST if isinstance(chart, Lines) else None]
                yield Sheet(name, [chart], asked or best, contest)
                if isinstance(chart, Lines) and chart.log_log:
                    yield Sheet(f"{name}-loglog", [chart], asked or best, contest, log_log=True)
            if charts and "bids" not in {chart.name for chart in charts} and contest.published:
                for kind in "bids", "spend", "speed":
                    name = f"{self.stems[contest.name]}-{kind}"
                    yield Sheet(name, [], asked or contest.learners[:SHOWN_AT_FIRST], contest)

    @cached_property
    def stems(self) -> dict[str, str]:
        """How each contest's file names start. They are safe, and differ in more than case."""
        stems, taken = {}, set[str]()
        for contest in self.contests:
            stem = re.sub(r"[^\w.=-]+", "_", contest.name).strip("_.-")[:_LONGEST_STEM]
            stem = stem or "scenario"
            if stem.casefold() in taken:
                stem += f"~{len(taken) + 1}"
            taken.add(stem.casefold())
            stems[contest.name] = stem
        return stems


def _or_nan(value: float | None) -> float:
    return math.nan if value is None else value
