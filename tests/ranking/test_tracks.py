from dataclasses import replace

import numpy as np
import pytest

import sample_runs
from pabbench._ranking.contest import Absence, Contest
from pabbench._ranking.track import Track
from pabbench._ranking.tracks import track_ranking
from sample_runs import only, where

NOISE = np.array([-0.2, 0.1, 0.0, 0.1])


def contest(name, optimum=100.0, absent=(), **utilities):
    finished = {
        learner: {"utility": utility + NOISE, "optimum": np.zeros(4) + optimum}
        for learner, utility in utilities.items()
    }
    return Contest(name, Track(), 4, finished, dict(absent))


def test_each_kind_of_scenario_has_its_own_track(tmp_path_factory):
    rows = sample_runs.mixed(tmp_path_factory).tracks()
    assert {row["track"]: row["scenarios"] for row in rows} == {
        "full feedback, no budget": 2,  # and the barren one, which has no score
        "full feedback, budget": 1,
        "bandit feedback, no budget": 1,
        "market, full feedback, no budget": 1,
    }
    hedge = only(rows, track="bandit feedback, no budget", learner="hedge")
    assert (hedge["status"], hedge["rank"]) == ("skipped", None)
    assert "full feedback" in hedge["reason"]
    assert where(
        rows, track="full feedback, no budget", learner="flaky", status="failed", rank=None
    )


def test_the_score_ignores_the_scale_of_a_scenario_and_its_extremes():
    contests = [
        contest("a", steady=80, erratic=500),
        contest("b", optimum=1000, steady=800, erratic=700),
        contest("c", steady=80, erratic=60),
        contest("d", steady=80, erratic=-900),
    ]
    first, second = track_ranking(contests)
    assert (first["learner"], first["rank"], second["rank"]) == ("steady", 1, 2)
    assert (first["score"], second["score"]) == pytest.approx((0.8, 0.65), abs=1e-3)
    assert first["lead_low"] <= first["lead"] == pytest.approx(0.15, abs=1e-3)
    assert second["lead"] is None


@pytest.mark.parametrize("absent", [{}, {"picky": Absence("skipped", "too hard")}])
def test_skipping_a_hard_scenario_never_helps(absent):
    rows = track_ranking(
        [contest("easy", picky=99, game=90), contest("hard", 100, absent, game=-5)]
    )
    assert [(row["learner"], row["rank"]) for row in rows] == [("game", 1), ("picky", None)]
    assert rows[1]["reason"] == "played only 1 of 2 scenarios"


def test_depressing_ones_own_optimum_gains_nothing():
    hostile = contest("hostile", modest=10, bold=50)
    hostile.finished["modest"]["optimum"] /= 10
    assert [row["learner"] for row in track_ranking([hostile])] == ["bold", "modest"]


def test_optima_of_zero_break_nothing():
    (row,) = track_ranking([contest("barren", optimum=0.0, idle=0)])
    assert (row["rank"], row["score"]) == (None, None)
    assert "optimum is zero" in row["reason"]
    (row,) = track_ranking([contest("patchy", optimum=np.array([0, 4, 4, 4]), busy=2)])
    assert 0.4 < row["score"] < 0.7


def test_tracks_have_titles_and_come_plainest_first():
    titles = {
        Track(): "full feedback, no budget",
        Track(budgets="all"): "full feedback, budget",
        Track("bandit"): "bandit feedback, no budget",
        Track("bandit", "all"): "bandit feedback, budget",
        Track(is_market=True): "market, full feedback, no budget",
        Track("mixed", "some", is_market=True): "market, mixed feedback, some budgets",
    }
    contests = [replace(contest("any", alone=1), track=track) for track in reversed(titles)]
    assert [row["track"] for row in track_ranking(contests)] == list(titles.values())
