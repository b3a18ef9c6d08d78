"""The comparison of payment rules, and the self-play that it rests on."""

import pytest

import harness
import pabbench
from pabbench._suite.parse import load_suite
from pabbench._suite.plan import Plan
from sample_runs import only

RULES = {"sweep": list(pabbench.PAYMENT_RULES)}


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    market = {"rounds": 20, "units": 1, "ticks": 10, "values": "uniform", "seats": 2}
    outside = {"adversary": {"name": "iid", "high": 0.3}, "alpha": 0.5}
    scenarios = [
        market | {"name": "alone", "seats": 3, "self_play": True, "payment": RULES},
        market | outside | {"name": "first"},
        market | outside | {"name": "second", "payment": "first-rejected"},
        market | {"name": "unmatched", "units": 2, "payment": "last-accepted"},
    ]
    suite = {"seeds": 3, "learners": ["truthful", "shade", "tracker"], "scenarios": scenarios}
    return harness.run(suite, tmp_path_factory.mktemp("formats"), jobs=1)


@pytest.mark.slow
def test_only_markets_and_learners_that_differ_in_nothing_but_the_rule_are_compared(results):
    assert list(dict.fromkeys(row["market"] for row in results.formats())) == [
        "alone: truthful in every seat",
        "alone: shade in every seat",
        "first / second: truthful, shade",
    ]


def test_differences_are_paired_on_the_same_draws(results):
    rows = [row for row in results.formats() if row["learners"] == ["truthful"]]
    first, second = (
        only(rows, payment=rule, baseline=None) for rule in ("as-bid", "first-rejected")
    )
    gap = only(rows, payment="first-rejected", baseline="as-bid")
    # Bids that ignore the rule win the same units under each, so only the money moves.
    assert first["welfare_low"] < first["welfare_high"]
    assert gap["welfare_low"] == gap["welfare_high"] == 0
    assert gap["revenue"] == pytest.approx(second["revenue"] - first["revenue"])
    assert gap["revenue_low"] < gap["revenue"] < gap["revenue_high"] < 0
    assert gap["profit"] == pytest.approx(-gap["revenue"])
    # With one unit on sale, the last accepted bid is the winner's own.
    assert only(rows, payment="last-accepted", baseline="as-bid")["revenue"] == pytest.approx(0)


def test_profit_leaves_out_what_outside_rivals_paid_and_ignores_alpha(results):
    row = only(results.formats(), learners=["shade", "truthful"], payment="as-bid", baseline=None)
    seats = results.seatings.filter(scenario="first")
    seats = seats.filter(~seats["lineup"].list.contains("tracker"))
    assert row["profit"] == pytest.approx((seats["utility"] - 0.5 * seats["spend"]).sum() / 6)
    assert row["revenue"] > row["welfare"] - row["profit"]


def test_in_self_play_a_learner_has_every_seat_and_is_its_own_opponent(results):
    name = "alone[payment=as-bid]"
    seats = results.seatings.filter(scenario=name, learner="shade", seed=0)
    assert seats["lineup"].to_list() == [["shade"] * 3] * 3 and seats["units"].sum() == 20
    assert only(results.payoffs(), scenario=name, learner="shade")["opponent"] == "shade"


def test_the_frames_name_each_scenarios_rule_whether_or_not_it_was_swept(results):
    rules = dict(results.totals.select("scenario", "payment").iter_rows())
    assert rules["first"] == rules["alone[payment=as-bid]"] == "as-bid"
    assert rules["second"] == rules["alone[payment=first-rejected]"] == "first-rejected"


def test_the_terminal_and_the_page_set_the_measures_side_by_side(results):
    text = results.format("table", "formats")
    assert text.splitlines()[1].split() == ["payment", "revenue", "welfare", "profit"]
    assert "first vs as-bid" in text
    assert "first vs as-bid" in results.report().read_text("utf-8")


def test_the_built_in_suite_plays_the_same_learners_on_the_same_draws_under_each_rule():
    registry = pabbench.Registry()
    games = {rule: set() for rule in pabbench.PAYMENT_RULES}
    for job in Plan(load_suite("formats", registry), registry):
        rule = job.scenario.seats[0].setting.auction.payment
        games[rule].add((*job.labels, job.rng("valuation", 0).random()))
    assert games["as-bid"] == games["last-accepted"] == games["first-rejected"]
    assert {len(game) - 1 for game in games["as-bid"]} == {2, 8}
