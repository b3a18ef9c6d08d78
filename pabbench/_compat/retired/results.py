"""Released names that ranked and reported suites and backtests alike, with tracks as text.

A released `StoredRun` is a `Results` today, so each function can ask the run how it is shown.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from pabbench._backtest.ranking.contest import BacktestContest, sum_of
from pabbench._backtest.stored.money import Money, with_money
from pabbench._backtest.tables.verdict import verdict_on
from pabbench._plugins.registry import Registry
from pabbench._ranking import scenarios, tracks
from pabbench._ranking.contest import Contest
from pabbench._ranking.rows import Row
from pabbench._ranking.tables.verdicts import Verdict
from pabbench._ranking.track import Track, track_for
from pabbench._report.charts import Chart, Dots, Lines
from pabbench._report.presentation import Presentation
from pabbench._runner import running
from pabbench._runner.execution import Execution
from pabbench._store.database import Store
from pabbench._store.record import RunRecord, ScenarioRecord
from pabbench._suite.model import Suite
from pabbench.results import Results


@dataclass
class ReleasedContest(BacktestContest):
    """Has a backtest's fields whatever the run, and a track's title in place of the track."""

    track: str  # type: ignore[assignment]


@dataclass(frozen=True)
class _TrackOfTitle(Track):
    """Stands for any text that a program gives as a track, and reads it as the releases did."""

    text: str = ""

    @property
    def title(self) -> str:
        return self.text

    @property
    def order(self) -> tuple[bool, bool, bool, bool, str]:
        text = self.text
        return "market" in text, False, "full" not in text, "no budget" not in text, text


def _fields_of(contest: Contest) -> dict[str, Any]:
    return {field.name: getattr(contest, field.name) for field in fields(contest)}


def _released(contest: Contest) -> ReleasedContest:
    return ReleasedContest(**_fields_of(contest) | {"track": contest.track.title})


def _current(contest: ReleasedContest) -> BacktestContest:
    track = _TrackOfTitle(is_market=contest.track.startswith("market"), text=contest.track)
    return BacktestContest(**_fields_of(contest) | {"track": track})


def track_of(scenario: ScenarioRecord) -> str:
    return track_for(scenario).title


def contests(run: Results) -> list[ReleasedContest]:
    return [_released(contest) for contest in _fresh(run).leaderboard.contests]


def contests_and_total(run: Results) -> list[ReleasedContest]:
    return [_released(contest) for contest in _fresh(run).leaderboard.listed]


def _fresh(run: Results) -> Presentation:
    """A program may change the contests that it is given, so they must not be the run's own."""
    return type(run._presentation)(run)


def total_of(products: list[ReleasedContest]) -> ReleasedContest:
    return _released(sum_of([_current(product) for product in products]))


def ranking(contest: ReleasedContest) -> list[Row]:
    return scenarios.ranking(_current(contest))


def track_ranking(contests: list[ReleasedContest], rank_by: str = "iqm") -> list[Row]:
    return tracks.track_ranking([_current(contest) for contest in contests], rank_by)


def backtest_verdict(total: ReleasedContest) -> Verdict:
    return verdict_on(_current(total))


def leaderboard(run: Results) -> list[Row]:
    return [row for contest in contests(run) for row in ranking(contest)]


def combined(run: Results) -> list[Row]:
    return ranking(total_of(contests(run)))


def rows_of(run: Results, show: str) -> list[Row]:
    return run._presentation.leaderboard.rows(show)


def format_leaderboard(
    run: Results, style: str = "table", show: str = "scenarios", *, with_provenance: bool = True
) -> str:
    return run._presentation.leaderboard.format(style, show, with_provenance)


def write_report(run: Results, path: Path) -> Path:
    return Results.report(run, path)


def export_figures(
    run: Results,
    folder: Path,
    formats: str | Sequence[str],
    only: str,
    learners: str | Sequence[str] | None,
) -> list[Path]:
    return Results.figures(run, folder, formats, only=only, learners=learners)


class ReleasedGallery:
    def __init__(self, run: Results) -> None:
        self._gallery = gallery = _fresh(run).gallery()
        self.contests = [_released(contest) for contest in gallery.contests]
        self.styles, self.places = gallery.styles, gallery.places
        self.gain = getattr(gallery, "gain", "utility")

    @property
    def tracks(self) -> list[Row]:
        return self._gallery.tracks

    def overview(self) -> list[Dots]:
        return self._gallery.overview()

    def profiles(self) -> list[Lines]:
        return self._gallery.profiles()

    def charts(self, contests: list[ReleasedContest]) -> Iterator[list[Chart]]:
        return self._gallery.charts([_current(contest) for contest in contests])


class ReleasedStore(Store):
    def record(self, run: int) -> RunRecord:
        return with_money(super().record(run), self.path.parent)


def run_suite(
    suite: Suite,
    registry: Registry,
    execution: Execution,
    *,
    money: Money | None = None,
    notes: dict[str, Any] | None = None,
    next_bid: bool = False,
) -> Results:
    option = "--learners" if money else "--add"
    return running.run_suite(
        suite, registry, execution, scale=money, notes=notes, next_bid=next_bid, entry_option=option
    )
