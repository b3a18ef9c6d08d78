"""Self-play reaches the revenue and the welfare of the equilibria that theory knows."""

import math

import numpy as np
import pytest

import harness
import pabbench

pytestmark = pytest.mark.slow
ROUNDS, TOLERANCE = 10_000, 0.015


class Flat(pabbench.Valuation):
    def draw(self, rounds):
        return np.repeat(self.rng.random((rounds, 1)), self.setting.auction.demand, axis=1)


def self_play(payment, **fields):
    # A bid is its value rounded down at most, which lowers a truthful price by half a tick.
    ticks = 200 if payment == "first-rejected" else 50
    fields = {"values": "uniform", "rounds": ROUNDS, "ticks": ticks, "self_play": True} | fields
    return harness.play("ftl", classes={"flat": Flat}, payment=payment, **fields)


def assert_settles_at(result, revenue, welfare):
    second_half = [np.mean(result.market[name][25:]) for name in ("revenue", "welfare")]
    assert second_half == pytest.approx([revenue, welfare], abs=TOLERANCE)


def late_values_and_bids(result):
    trace = harness.trace_of(result)
    return trace["values"][ROUNDS // 2 :], trace["bid"][ROUNDS // 2 :] / 200


@pytest.mark.parametrize("bidders", [2, 4])
def test_one_unit(bidders):
    result = self_play("as-bid", seats=bidders, units=1)
    assert_settles_at(result, (bidders - 1) / (bidders + 1), bidders / (bidders + 1))


@pytest.mark.parametrize("payment", pabbench.PAYMENT_RULES)
def test_bidders_who_want_one_unit_pay_the_same_under_every_rule(payment):
    assert_settles_at(self_play(payment, seats=3, units=2, demand=1), 1 / 2, 5 / 4)


def test_equal_values_for_both_units():
    assert_settles_at(self_play("as-bid", seats=2, units=2, values="flat"), 2 / 3, 4 / 3)


def test_a_strong_and_a_weak_bidder():
    seats = [{}, {"values": {"name": "uniform", "high": 0.5}}]
    assert_settles_at(self_play("as-bid", seats=seats, units=1), 0.2295, 0.5314)


def test_with_three_units_the_second_bid_is_its_value_squared():
    result = self_play("first-rejected", seats=2, units=3, demand=2)
    assert_settles_at(result, 1 / 5, 9 / 5)
    values, bids = late_values_and_bids(result)
    assert np.abs(bids[:, 1] - values[:, 1] ** 2).mean() < 0.05


def test_with_two_units_the_learners_reach_the_equilibrium_without_revenue():
    result = self_play("first-rejected", seats=2, units=2)
    assert_settles_at(result, 0, 4 / 3)
    assert late_values_and_bids(result)[1][:, 1].max() == 0


@pytest.mark.parametrize(("rho", "earned"), [(0.1, 1 / 12), (0.03, math.sqrt(0.01) - 0.03)])
def test_one_bidder_against_one_uniform_rival(rho, earned):
    values, rivals = np.random.default_rng(0).random((2, ROUNDS, 1))
    best = pabbench.hindsight_optimum(pabbench.Auction(1, 1, 50), values, rivals, rho * ROUNDS)
    assert best.utility / ROUNDS == pytest.approx(earned, abs=0.003)
