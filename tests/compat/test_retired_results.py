"""The released functions that took a suite's run and a backtest alike still do."""

import shutil
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from pabbench.formats import format_leaderboard
from pabbench.formats.verdicts import backtest_verdict
from pabbench.leaderboard import combined, leaderboard, rows_of
from pabbench.leaderboard.contest import Contest, contests, contests_and_total, total_of, track_of
from pabbench.leaderboard.scenarios import ranking
from pabbench.leaderboard.tracks import track_ranking
from pabbench.report.figures import export_figures
from pabbench.report.gallery import Gallery
from pabbench.report.page import write_report
from pabbench.runner import Execution, run_suite
from pabbench.store.database import Store
from pabbench.store.frames import StoredRun
from pabbench.store.record import Money
from pabbench.suite.parse import load_suite

import pabbench


def stored(kind):
    folder = Path(__file__).parents[1] / "store/release-0d9b54a" / kind
    return StoredRun(shutil.copytree(folder, Path(kind)))


def test_a_stored_backtest_is_ranked_in_money():
    run = stored("backtest")
    assert isinstance(pabbench.load(run.folder), StoredRun)
    assert leaderboard(run) + combined(run) == rows_of(run, "scenarios")
    assert combined(run)[0]["utility"] == pytest.approx(1162.5)
    *products, total = contests_and_total(run)
    assert total.by_auction["ftl"].sum() == pytest.approx(1162.5)
    assert backtest_verdict(total) == backtest_verdict(total_of(products))
    assert "ftl earns 1,162.5" in format_leaderboard(run)
    with closing(Store(run.folder)) as store:
        assert store.record(1).is_selling


def test_a_stored_backtest_is_drawn():
    run = stored("backtest")
    gallery = Gallery(run)
    assert (gallery.gain, gallery.tracks, gallery.profiles()) == ("profit", [], [])
    assert gallery.overview()[0].dots[0].value == pytest.approx(1162.5)
    names = [chart.name for chart in next(gallery.charts(gallery.contests))]
    assert names == ["profit", "spend", "speed", "head-to-head"]
    assert "The next offer" in write_report(run, Path("page.html")).read_text("utf-8")
    assert export_figures(run, Path("out"), "svg", "overview", None) == [Path("out/overview.svg")]


def test_a_contests_track_is_its_title():
    run = stored("run")
    titles = [contest.track for contest in contests(run)]
    assert titles == [track_of(scenario) for scenario in run.scenarios.values()]
    assert titles[-1] == "market, full feedback, no budget"
    assert track_ranking(contests(run)) == run.tracks()
    assert "The suite is" not in format_leaderboard(run, with_provenance=False)


def test_a_contest_takes_any_text_as_its_track():
    measures = {name: np.array([1.0, 2.0]) for name in ("utility", "optimum", "regret")}
    contest = Contest("x", "mine", 2, {"a": measures}, {})
    assert ranking(contest)[0]["track"] == track_ranking([contest])[0]["track"] == "mine"


def test_a_suite_runs_in_money():
    registry = pabbench.Registry()
    scenario = {"name": "tiny", "rounds": 5, "units": 1, "ticks": 4}
    suite = load_suite({"seeds": 1, "learners": ["shade"], "scenarios": [scenario]}, registry)
    results = run_suite(suite, registry, Execution(report=False), money=Money(10, 0, 50))
    [(stored_seat,)] = results.stored_totals().values()
    assert results.totals["optimum"][0] == pytest.approx(500 * stored_seat["optimum"])
