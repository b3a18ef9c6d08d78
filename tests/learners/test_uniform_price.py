"""`auto`, the pacers and the rules under a uniform price."""

import itertools

import numpy as np
import pytest

import harness
import pabbench
from pabbench import Auction, Feedback, Setting
from pabbench_learners._uniform.price_setting import PriceSetting
from pabbench_learners._uniform.steady import CountedTables
from pabbench_learners.forecasting.optimist import Optimist
from pabbench_learners.literature.leaders import FollowTheLeader
from pabbench_learners.pacing.forecast_pacer import ForecastPacer
from pabbench_learners.pacing.pacer import Pacer

each_rule = pytest.mark.parametrize("payment", ["last-accepted", "first-rejected"])
ONES = {"name": "linear", "high": 1.0, "low": 1.0}
HIGH = {"name": "uniform", "low": 0.5}
LARGE = {"units": 4, "ticks": 20, "values": HIGH, "adversary": "iid"}


class OnePrice(pabbench.Adversary):
    """All the rivals bid one random price, so no bidder can move it."""

    def __init__(self, setting, rng, decimals: int = 9):
        super().__init__(setting, rng)
        self._decimals = decimals

    def draw(self, rounds):
        prices = self.rng.uniform(0.1, 0.9, (rounds, 1)).round(self._decimals)
        return np.tile(prices, self.setting.auction.units)


class Gap(pabbench.Adversary):
    """Two of three units are cheap, which no truthful bid under "first-rejected" reveals."""

    def draw(self, rounds):
        return np.tile([0.1, 0.1, 0.8], (rounds, 1))


def played(learner, **fields):
    result = harness.play(learner, classes={"one-price": OnePrice, "gap": Gap}, **fields)
    assert result.status == "ok", result.reason
    return result


def share_of_optimum(learner, **fields):
    seat = played(learner, **fields).seats[0]
    if learner != "truthful":
        assert (seat.overbids, seat.blocked) == (0, 0)
    return seat.utility / seat.optimum


@pytest.mark.slow
@each_rule
@pytest.mark.parametrize(("shows_cutoff", "units"), [(False, 2), (True, 3)])
def test_results_alone_give_the_tables_of_full_feedback(payment, shows_cutoff, units):
    auction, rng = Auction(units, 2, 8, payment=payment), np.random.default_rng(0)
    reader = PriceSetting(auction)
    counted, wins, paid, rounds = CountedTables(auction, reader), 0, 0, 2500
    for rivals in -np.sort(-rng.random((rounds, units))):
        bid, thresholds = -np.sort(-rng.integers(9, size=2)), auction.thresholds(rivals)
        outcome = auction.clear([1.0, 1.0], bid, rivals)
        cutoff = np.sort([*rivals, *bid / 8])[-units] if shows_cutoff else None
        feedback = Feedback(bid, outcome.units, outcome.payment, 0.0, None, None, cutoff=cutoff)
        counted.add(reader.read(feedback))
        wins += np.arange(9) >= thresholds[:, np.newaxis]
        paid += auction.payment_table(thresholds, rivals)
    assert np.abs(counted.rates - wins / rounds).mean() < 0.04
    assert np.abs(counted.payments - paid / rounds).mean() < 0.04


@each_rule
@pytest.mark.parametrize("feedback", ["full", "cutoff", "bandit"])
def test_a_price_taker_bids_its_values(payment, feedback):
    fields = {"units": 6, "demand": 3, "ticks": 20, "rounds": 150, "values": HIGH}
    result = played("auto", payment=payment, feedback=feedback, adversary="one-price", **fields)
    trace = harness.trace_of(result)
    is_truthful = (trace["bid"] == np.floor(trace["values"] * 20)).all(axis=1)
    assert is_truthful.mean() >= (1.0 if feedback == "full" else 0.9)


@pytest.mark.parametrize(
    ("payment", "ties"), [("last-accepted", "win"), ("first-rejected", "lose")]
)
def test_ties_with_rivals_are_not_taken_for_setting_the_price(payment, ties):
    fields = {"units": 8, "demand": 4, "ticks": 10, "rounds": 200, "values": HIGH, "ties": ties}
    fields |= {"payment": payment, "adversary": {"name": "one-price", "decimals": 1}}
    truthful = share_of_optimum("truthful", **fields)
    assert share_of_optimum("auto", feedback="bandit", **fields) > truthful - 0.02


@pytest.mark.slow
@each_rule
@pytest.mark.parametrize(("feedback", "least"), [("full", 0.95), ("bandit", 0.9)])
@pytest.mark.parametrize(
    "fields",
    [LARGE, LARGE | {"rho": 0.1}, {"units": 3, "ticks": 10, "values": ONES, "adversary": "gap"}],
    ids=["steady", "budget", "gap"],
)
def test_a_large_bidder_nears_the_optimum_by_reducing_its_demand(payment, feedback, least, fields):
    fields = fields | {"payment": payment, "rounds": 500 if feedback == "full" else 1000}
    assert share_of_optimum("auto", feedback=feedback, **fields) > least
    assert share_of_optimum("truthful", **fields) < least - 0.08


@pytest.mark.slow
@each_rule
@pytest.mark.parametrize("feedback", ["full", "bandit"])
@pytest.mark.parametrize(
    "fields",
    [
        {"adversary": "regimes"},
        {"adversary": "common-values", "values": "common"},
        {"adversary": "adaptive", "units": 4, "ticks": 10},
        {"adversary": "anti-ftl", "units": 3, "ticks": 10, "values": ONES},
    ],
    ids=lambda fields: fields["adversary"],
)
def test_auto_stays_near_truthful_against_moving_and_hostile_rivals(payment, feedback, fields):
    usual = {"units": 10, "demand": 3, "ticks": 50, "values": HIGH, "rounds": 250}
    fields = usual | fields | {"payment": payment, "feedback": feedback}
    auto, truthful = (played(name, **fields).seats[0] for name in ("auto", "truthful"))
    assert auto.utility > truthful.utility - 0.02 * truthful.optimum


@pytest.mark.slow
@each_rule
@pytest.mark.parametrize(
    ("learner", "feedback"),
    [
        *itertools.product(["auto", "pacer", "forecast-pacer"], ["full", "cutoff"]),
        ("multiplier", "bandit"),
        ("pid", "bandit"),
    ],
)
def test_a_budget_is_used_and_kept_to_with_late_results_and_features(payment, learner, feedback):
    rivals = {"name": "spikes", "signal": 0.15, "noise_features": 1}
    fields = LARGE | {"demand": 3, "rounds": 100, "rho": 0.1, "delay": 3, "adversary": rivals}
    result = played(learner, payment=payment, feedback=feedback, **fields)
    assert (result.seats[0].overbids, result.seats[0].blocked) == (0, 0)
    assert "copies" not in result.seats[0].notes
    assert 0.8 * 30 < harness.trace_of(result)["payment"].sum() <= 30


@each_rule
def test_a_window_as_long_as_the_run_follows_the_leader(payment):
    fields = LARGE | {"payment": payment, "rounds": 40}
    window = played({"name": "window", "rounds_back": 40}, **fields).seats[0]
    assert window.utility == pytest.approx(played("ftl", **fields).seats[0].utility, rel=0.02)


class StrangersLeader(FollowTheLeader):
    def plan(self, values, price, max_spend):
        return np.zeros(len(values), dtype=np.int64)


@pytest.mark.parametrize("pacer", [Pacer, ForecastPacer])
@pytest.mark.parametrize("planner", [Optimist, StrangersLeader])
def test_a_pacer_refuses_a_planner_that_is_not_made_for_the_rule(pacer, planner):
    setting = Setting(Auction(2, 2, 10, payment="first-rejected"), 10, budget=2.0)
    with pytest.raises(pabbench.Unsuitable, match="does not support first-rejected payment"):
        pacer(setting, np.random.default_rng(0), planner)


@pytest.mark.slow
@pytest.mark.parametrize("feedback", ["full", "bandit"])
def test_two_bidders_for_three_units_learn_to_shade_their_second_bids(feedback):
    """In equilibrium the second bid is its value squared. That cuts revenue from 3/5 to 1/5."""
    market = {"seats": 2, "units": 3, "demand": 2, "ticks": 100, "values": "uniform"}
    market |= {"payment": "first-rejected", "self_play": True, "rounds": 600}
    revenue = played("auto", feedback=feedback, **market).market["revenue"]
    assert np.mean(revenue[25:]) < 0.3
