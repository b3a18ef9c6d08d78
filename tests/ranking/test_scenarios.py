import numpy as np
import polars as pl
import pytest

import sample_runs
from pabbench._ranking.contest import Contest
from pabbench._ranking.scenarios import comparisons, ranking
from pabbench._ranking.track import Track
from sample_runs import only, where

pytestmark = pytest.mark.slow

TABLES = ("leaderboard", "pairs", "tracks", "payoffs", "revenue")


@pytest.fixture
def run(tmp_path_factory):
    return sample_runs.mixed(tmp_path_factory)


def by_seed(run, scenario, learner, measure):
    return run.totals.filter(scenario=scenario, learner=learner)[measure].to_numpy()


def test_rows_are_means_over_seeds_best_first(run):
    rows = where(run.leaderboard(), scenario="calm", status="ok")
    assert [row["utility"] for row in rows] == sorted((r["utility"] for r in rows), reverse=True)
    for row in rows:
        for measure in "utility", "optimum", "regret", "rho_regret", "spend", "overbids", "blocked":
            assert row[measure] == pytest.approx(
                by_seed(run, "calm", row["learner"], measure).mean()
            )
        assert row["regret_low"] < row["regret"] < row["regret_high"]
        assert row["share"] == pytest.approx(row["utility"] / row["optimum"])


def test_twins_share_a_rank_and_a_poor_learner_does_not(run):
    ranks = {row["learner"]: row["rank"] for row in where(run.leaderboard(), scenario="calm")}
    assert ranks["shade"] == ranks["twin"] < ranks["truthful"]


def test_a_learner_that_fails_on_some_seeds_is_not_ranked_on_the_others(run):
    assert set(by_seed(run, "calm", "flaky", "status")) == {"ok", "failed"}
    row = only(run.leaderboard(), scenario="calm", learner="flaky")
    assert (row["status"], row["rank"], row["utility"]) == ("failed", None, None)
    assert "unlucky" in row["reason"]
    assert not where(run.pairs(), scenario="calm", other="flaky")


def test_an_optimum_of_zero_gives_no_share(run):
    assert {row["share"] for row in where(run.leaderboard(), scenario="barren")} == {None}


def test_shares_follow_utility_when_each_learner_has_its_own_optimum(run):
    rows = where(run.leaderboard(), scenario="hostile")
    [reference] = {row["reference"] for row in rows}
    assert min(row["optimum"] for row in rows) < 0.9 * max(row["optimum"] for row in rows)
    assert [row["share"] for row in rows] == pytest.approx([r["utility"] / reference for r in rows])


def test_pairs_compare_the_same_seeds(run):
    pairs = where(run.pairs(), scenario="calm")
    assert len(pairs) == 6
    for pair in pairs:
        first, second = (by_seed(run, "calm", pair[key], "utility") for key in ("learner", "other"))
        assert pair["difference"] == pytest.approx((first - second).mean())
        assert pair["improvement"] == pytest.approx(
            np.mean((first > second) + (first == second) / 2)
        )
        assert pair["distinct"] == (pair["difference_low"] > 0)


def test_pairing_finds_a_small_edge_under_shared_luck():
    luck = np.array([100.0, 900, 400, 250, 700])
    edge = np.array([1.0, 1.1, 0.9, 1.05, 0.95])
    finished = {
        name: {"utility": utility, "optimum": luck + 5, "regret": luck + 5 - utility}
        for name, utility in {"a": luck, "b": luck + edge, "c": luck * (1 + 1e-14)}.items()
    }
    contest = Contest("x", Track(), 5, finished, {})
    assert {row["learner"]: row["rank"] for row in ranking(contest)} == {"b": 1, "a": 2, "c": 2}
    assert only(comparisons(contest), learner="c")["improvement"] == 0.5


def test_one_seed_gives_no_interval_and_says_so(tmp_path_factory):
    run = sample_runs.awkward(tmp_path_factory)
    for table, key in ("leaderboard", "regret"), ("pairs", "difference"), ("tracks", "score"):
        row = getattr(run, table)()[0]
        assert row[key] is not None
        assert row[f"{key}_low"] is row[f"{key}_high"] is None
        assert "one seed" in row["note"]


def test_the_order_of_a_suite_changes_no_bit(run, tmp_path_factory):
    suite = sample_runs.mixed_suite()
    for part in suite, *suite["scenarios"]:
        part.get("learners", []).reverse()
    suite["scenarios"].reverse()
    other = sample_runs.play(tmp_path_factory, suite)
    for table in TABLES:
        ours, theirs = (
            sorted(str(row | {"seconds": None}) for row in getattr(results, table)())
            for results in (run, other)
        )
        assert ours == theirs != []


def test_a_backtests_products_add_up_seed_by_seed(tmp_path_factory):
    run = sample_runs.in_money(tmp_path_factory)
    sums = run.totals.group_by("learner", "seed").agg(pl.col("utility", "regret").sum())
    totals = where(run.leaderboard(), scenario="(total)")  # since a product is named "total"
    assert run.leaderboard()[-2:] == totals
    for row in totals:
        own = sums.filter(learner=row["learner"])
        assert row["scenario"] not in run.scenarios
        assert row["utility"] == pytest.approx(own["utility"].mean())
        margin = 4.302653 * own["regret"].std() / 3**0.5
        assert row["regret_high"] - row["regret"] == pytest.approx(margin)
