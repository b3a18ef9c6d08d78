"""`auto` and its parts learn the structure of prices. No scenario here is one of `arena`'s."""

import json
from pathlib import Path

import numpy as np
import pytest

import harness
import pabbench
from bidding import REGISTRY, learner_for, play, random_thresholds
from pabbench._game.attempt import attempt
from pabbench._suite.plan import Plan
from pabbench_learners.forecasting._season import find_period

SCENARIO = {"rounds": 2000, "units": 5, "ticks": 50, "values": {"name": "uniform", "low": 0.5}}
KINDS = {
    "weekly": {"adversary": {"name": "seasonal", "period": 14, "level": 0.55}},
    "daily": {"adversary": {"name": "seasonal", "period": 96, "shape": "smooth"}},
    "spikes": {"adversary": {"name": "spikes", "persistence": 0.85, "spread": 0.2}},
    "regimes": {"adversary": {"name": "regimes", "duration": 15}},
    "supply": {"adversary": {"name": "supply", "duration": 20}},
    "common": {"adversary": {"name": "common-values", "level": 0.27}, "values": "common"},
    "reacting": {"adversary": {"name": "reacting", "impact": 1.5, "level": 0.2}},
    "falling": {"adversary": {"name": "trend", "change": -1.3}},
    "rising": {"adversary": {"name": "trend", "change": 1.3}},
}


def jobs_of(learner, seeds=2, **fields):
    document = harness.suite(learner, seeds=seeds, **SCENARIO | fields)
    return list(Plan(harness.load_suite(document, REGISTRY), REGISTRY).with_references())


def of_reference(learner, **fields):
    """Return a learner's utility over two seeds, as a share of the reference's utility."""
    seats = [attempt(job, REGISTRY.find).seats[0] for job in jobs_of(learner, **fields)]
    assert {(seat.overbids, seat.blocked) for seat in seats} == {(0, 0)}
    return (seats[0].utility + seats[1].utility) / (seats[2].utility + seats[3].utility)


@pytest.mark.slow
@pytest.mark.parametrize(("feedback", "floor"), [("full", 0.95), ("bandit", 0.85)])
@pytest.mark.parametrize("kind", list(KINDS)[:7])
def test_auto_nears_the_reference(kind, feedback, floor):
    assert of_reference("auto", feedback=feedback, **KINDS[kind]) > floor


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "feedback", "floor"),
    [
        *((kind, "full", 0.92) for kind in ("weekly", "regimes")),
        *((kind, "bandit", 0.9) for kind in ("weekly", "regimes")),
        ("falling", "bandit", 0.78),
        ("falling", "full", 0.85),
        ("rising", "bandit", 0.78),
        ("rising", "full", 0.85),
    ],
)
def test_auto_nears_the_reference_under_a_budget(kind, feedback, floor):
    assert of_reference("auto", feedback=feedback, rho=0.06, **KINDS[kind]) > floor


@pytest.mark.slow
@pytest.mark.parametrize(("feedback", "floor"), [("full", 0.93), ("bandit", 0.85)])
def test_auto_sees_rising_prices_in_time_although_results_are_late(feedback, floor):
    assert of_reference("auto", feedback=feedback, rho=0.06, delay=3, adversary="trend") > floor


def with_features(kind, **features):
    return KINDS[kind] | {"adversary": KINDS[kind]["adversary"] | features}


def utility_of_auto(**fields):
    return sum(
        attempt(job, REGISTRY.find).seats[0].utility for job in jobs_of("auto", **fields)[:2]
    )


# The floors of the next three tests are what `auto` earns, less about a point.
@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "feedback", "rho", "signal_floor", "delay_floor"),
    [
        ("spikes", "full", None, 0.97, 0.968),
        ("spikes", "bandit", None, 0.94, 0.935),
        ("regimes", "full", 0.06, 0.94, 0.928),
        ("weekly", "bandit", 0.06, 0.95, 0.945),
    ],
)
def test_auto_nears_a_reference_with_the_same_information(
    kind, feedback, rho, signal_floor, delay_floor
):
    fields, signal = {"feedback": feedback, "rho": rho}, {"signal": 0.15, "noise_features": 4}
    assert of_reference("auto", **fields, **with_features(kind, **signal)) > signal_floor
    assert of_reference("auto", **fields, **KINDS[kind], delay=3) > delay_floor


@pytest.mark.slow
@pytest.mark.parametrize("feedback", ["full", "bandit"])
def test_ten_features_of_pure_noise_cost_auto_next_to_nothing(feedback):
    noisy = utility_of_auto(feedback=feedback, **with_features("regimes", noise_features=10))
    assert noisy > 0.99 * utility_of_auto(feedback=feedback, **KINDS["regimes"])


@pytest.mark.slow
@pytest.mark.parametrize(("demand", "floor"), [(1, 1.1), (5, 0.99)])
def test_the_cutoff_helps_a_small_bidder_and_does_not_mislead_a_large_one(demand, floor):
    fields = KINDS["regimes"] | {"demand": demand}
    cutoff, bandit = (utility_of_auto(feedback=each, **fields) for each in ("cutoff", "bandit"))
    assert cutoff > floor * bandit


@pytest.mark.slow
@pytest.mark.parametrize(
    ("part", "kind", "fields"),
    [
        ("regression", "common", {}),
        ("ensemble", "weekly", {}),
        ("level-filter", "regimes", {"feedback": "bandit"}),
        ("patient", "reacting", {}),
        ("forecast-pacer", "weekly", {"rho": 0.06}),
    ],
)
def test_each_part_does_its_job_alone(part, kind, fields):
    assert of_reference(part, **KINDS[kind], **fields) > 0.92


@pytest.mark.parametrize("period", [1, 2, 7, 24, 168])
def test_a_period_is_found_under_a_wandering_level(period):
    rng = np.random.default_rng(period)
    series = np.resize(rng.normal(size=period), 1500) + rng.normal(0, 0.3, 1500).cumsum()
    assert find_period(series + rng.normal(0, 0.5, 1500)) == period


@pytest.mark.slow
def test_a_sequence_that_mimics_a_reaction_cannot_keep_the_tax_on():
    """The prices of reacting rivals are recorded, and replayed to a learner with other coins."""
    rounds, auction = 12_000, pabbench.Auction(5, 5, 50)
    trace = harness.trace_of(
        harness.play("patient", **SCENARIO | KINDS["reacting"] | {"rounds": rounds})
    )
    assert trace["units"][-2000:].mean() < 4  # Against real rivals it goes on holding back.
    replayed = learner_for("patient", auction, rounds, seed=1)
    play(replayed, auction, trace["values"], trace["thresholds"])
    assert (replayed.tax, replayed._coins.is_passed) == (0, False)


@pytest.mark.parametrize("feedback", ["full", "bandit"])
@pytest.mark.parametrize("learner", ["auto", "pacer"])
def test_the_largest_grids_run(learner, feedback):
    fields = {
        "rounds": 20,
        "units": 50,
        "ticks": 1000,
        "alpha": 0.3,
        "rho": 0.05,
        "values": "uniform",
    }
    result = harness.play(learner, feedback=feedback, **fields)
    assert result.status == "ok", result.reason
    assert (result.seats[0].overbids, result.seats[0].blocked) == (0, 0)


@pytest.mark.parametrize("feedback", ["full", "bandit"])
def test_the_pacer_spends_its_budget_when_prices_rise(feedback):
    [job, *_] = jobs_of("pacer", feedback=feedback, rho=0.08, adversary="trend")
    assert attempt(job, REGISTRY.find).seats[0].spend > 0.95 * 800


def test_the_forecast_pacer_mixes_two_bids_where_neither_alone_fits():
    auction = pabbench.Auction(1, 1, 10, alpha=0.0)
    learner = learner_for("forecast-pacer", auction, 400, budget=50.0)
    played = play(learner, auction, [1.0], np.full((400, 1), 5), budget=50.0)
    assert played.utilities.sum() >= 99
    assert played.utilities[:200].sum() == pytest.approx(50, abs=4)


def test_a_long_run_keeps_a_bounded_history():
    auction = pabbench.Auction(1, 1, 4)
    learner = learner_for("regression", auction, 9000)
    play(learner, auction, [1.0], random_thresholds(auction, 9000))
    assert len(learner._model._thresholds) == 4096


STRANGER = """
import numpy as np, pabbench
from pabbench import dag

class Recent(pabbench.Planner):
    def __init__(self, setting, rng):
        super().__init__(setting, rng)
        self.rates = np.zeros((setting.auction.demand, setting.auction.ticks + 1))
    def plan(self, values, price, max_spend):
        scores = dag.unit_scores(self.rates, self.rates, values, price=price)
        return dag.best_bid(scores, values, max_spend=max_spend)
    def win_rates(self):
        return self.rates
    def observe(self, feedback):
        self.rates *= MEMORY
        dag.add_wins(self.rates, feedback.thresholds, 1 - MEMORY)

@pabbench.hookimpl
def pabbench_learners():
    return {"recent": Recent}
"""


@pytest.mark.slow
def test_a_strangers_planner_is_paced_by_name_and_its_changes_are_seen():
    pacers = [{"name": name, "learner": "recent"} for name in ("pacer", "forecast-pacer")]
    document = harness.suite(*pacers, "recent", seeds=1, rounds=600, rho=0.05)
    for memory in 0.9, 0.98:
        Path("mine.py").write_text(f"MEMORY = {memory}{STRANGER}")
        results = harness.run(document, plugins=["mine.py"])
        assert harness.computed_by(results) == 3
    assert results.totals["blocked"].to_list()[:2] == [0, 0] and results.totals["blocked"][2] > 0
    assert results.totals["spend"].min() > 58
    checked = harness.command("check", "pacer", "--plugin", "mine.py", "--set", "learner=recent")
    assert checked.returncode == 0, checked.stdout + checked.stderr


@pytest.mark.parametrize(("name", "complaint"), [("shade", "must name a Planner"), ("flt", "ftl")])
def test_only_a_planner_can_be_paced(name, complaint):
    with pytest.raises(pabbench.InputError, match=complaint):
        harness.load_suite(harness.suite({"name": "pacer", "learner": name}), REGISTRY)


def test_on_the_real_logs_bandit_auto_earns_most_of_the_best_fixed_bid(real_data):
    shares = []
    for case in json.loads((real_data / "cases.json").read_text()).values():
        files, per = (
            [real_data / file for file in case["files"]],
            case.get("expected_per", {}).get("per"),
        )
        options = {
            "feedback": "bandit",
            "learners": "auto",
            "seeds": 3,
            "progress": False,
            "report": False,
        }
        result = pabbench.backtest(files, **case["options"], per=per, **options)
        shares.append(result.leaderboard[0]["utility"] / result.optimum)
    assert min(shares) > 0.7 and np.mean(shares) > 0.85
