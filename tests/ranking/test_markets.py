import polars as pl
import pytest

import sample_runs
from pabbench._plugins.registry import open_registry
from pabbench._suite.parse import load_suite
from pabbench._suite.plan import Plan
from sample_runs import only, where

RANKED = {"fixed-1", "fixed-2", "fixed-4"}


@pytest.fixture
def run(tmp_path_factory):
    return sample_runs.mixed(tmp_path_factory)


@pytest.mark.slow
def test_the_higher_of_two_fixed_bids_takes_all(run):
    rows = run.payoffs()
    assert len(rows) == 6
    for row in rows:
        assert (row["utility"] > 0) == (row["learner"] > row["opponent"])
    # One tick more wins the same units, and pays for 240 of them.
    low, high = (only(rows, learner=name, opponent="fixed-1") for name in ("fixed-2", "fixed-4"))
    assert low["utility"] - high["utility"] == pytest.approx(0.2 * 240)


def test_a_learners_utility_is_the_mean_of_its_row_of_payoffs(run):
    for row in where(run.leaderboard(), scenario="duel", status="ok"):
        payoffs = where(run.payoffs(), learner=row["learner"])
        for key in "utility", "regret":
            assert row[key] == pytest.approx(sum(payoff[key] for payoff in payoffs) / 2)


def test_revenue_is_the_winning_price_and_welfare_less_revenue_is_utility(run):
    rows, payoffs = run.revenue(), run.payoffs()
    assert [row["mean_price"] for row in rows] == pytest.approx([0.4, 0.4, 0.2])
    for row in rows:
        a, b = row["lineup"]
        assert row["units"] == pytest.approx(240)
        earned = (only(payoffs, learner=x, opponent=y)["utility"] for x, y in ((a, b), (b, a)))
        assert row["welfare"] - row["revenue"] == pytest.approx(sum(earned))


def test_a_learner_that_fails_leaves_the_whole_round_robin(run):
    assert set(run.totals.filter(scenario="duel", learner="flaky")["status"]) == {"ok", "failed"}
    assert {
        row["learner"] for row in where(run.leaderboard(), scenario="duel", status="ok")
    } == RANKED
    assert {row["opponent"] for row in run.payoffs()} == RANKED
    assert {name for row in run.revenue() for name in row["lineup"]} == RANKED
    others = run.seatings.filter(pl.col("learner") != "flaky", scenario="duel")
    assert not others["lineup"].list.contains("flaky").any()


def test_every_scenario_of_the_built_in_suite_is_a_market():
    registry = open_registry([])
    suite = load_suite("market", registry)
    assert {len(job.learners) for job in Plan(suite, registry)} == {2, 3}
