"""Uncertainty over auctions, perfect foresight, and the chances of the next bid."""

import itertools
import random

import numpy as np
import polars as pl
import pytest
from scipy.signal import lfilter

import pabbench
from pabbench._backtest.history.history import open_history
from pabbench._backtest.ranking.blocks import total_intervals
from pabbench._backtest.ranking.contest import BacktestContest
from pabbench._backtest.ranking.decision import lead_of
from pabbench._backtest.tables.leaderboard import BacktestLeaderboard
from pabbench._ranking.track import Track

QUICK = {"progress": False, "report": False, "seeds": 2}


def shaders(*factors):
    return [{"name": "shade", "label": str(factor), "factor": factor} for factor in factors]


@pytest.mark.parametrize(
    ("auctions", "products", "persistence"), [(40, 1, 0.0), (400, 1, 0.7), (90, 6, 0.5)]
)
def test_the_interval_over_auctions_holds_its_level(auctions, products, persistence):
    noise = np.random.default_rng(0).normal(size=(600, auctions))
    series = np.repeat(lfilter([1], [1, -persistence], noise), products, axis=1)
    found = total_intervals(series, products, "test")
    assert 0.91 < np.mean((found.low < 0) & (found.high > 0)) < 0.98


def test_a_lead_that_rests_on_luck_is_not_clear_though_no_seed_differs():
    # Bids of 50 and 75 earn about the same where half the prices are 40 and half are 70.
    prices = np.random.default_rng(1).choice([40, 70], 40).tolist()
    found = pabbench.backtest(prices, values=100, tick=1, learners=shaders(0.5, 0.75, 1.0), **QUICK)
    close, truthful = found.lead["over"]
    assert close["low"] < 0 < close["difference"] < close["high"]
    assert (close["seeds_margin"], truthful["clear"], found.lead["clear"]) == (0, True, False)
    assert [row["rank"] for row in found.leaderboard] == [1, 1, 3]
    assert any(
        row["utility_high"] > row["utility"] > row["utility_low"] for row in found.leaderboard
    )
    assert [pair["distinct"] for pair in found.results.pairs()] == [False, True, True]
    assert "The lead is not clear" in " ".join(found.format().split())


@pytest.mark.slow
@pytest.mark.parametrize(("auctions", "is_clear"), [(40, True), (9, False)])
def test_a_steady_lead_is_clear_given_enough_auctions(auctions, is_clear):
    found = pabbench.backtest([40] * auctions, values=100, learners=shaders(0.5, 0.75), **QUICK)
    assert (found.lead["learner"], found.lead["clear"]) == ("0.5", is_clear)


@pytest.mark.parametrize("seed", range(10))
def test_foresight_is_each_auctions_best_bid(seed):
    rng = random.Random(seed)
    rows = [(auction, rng.randint(0, 9)) for auction in range(6) for _ in range(4)]
    values, alpha = (
        sorted((rng.randint(3, 8) for _ in range(3)), reverse=True),
        rng.choice([1, 0.5]),
    )
    frame = pl.DataFrame(rows, ["a", "p"], orient="row")
    options = {"auction": "a", "price": "p", "supply": 4, "tick": 1, "floor": 2}
    history = open_history(frame, options | {"values": values, "alpha": alpha})
    bids = [
        bid
        for bid in itertools.combinations_with_replacement(range(values[0], 1, -1), 3)
        if all(sum(bid[:lots]) <= sum(values[:lots]) for lots in (1, 2, 3))
    ]
    best = sum(
        max(np.dot(np.subtract(values, np.multiply(alpha, bid)), bid > to_beat) for bid in bids)
        for to_beat in history.prices_to_beat
    )
    assert history.foresight(history.products[0]) == pytest.approx(best)


def test_foresight_spends_a_budget_on_the_cheapest_auctions():
    history = open_history([94, 90, 92], {"values": 100, "floor": 90, "tick": 1, "budget": 184})
    assert history.foresight(history.products[0]) == pytest.approx(9 + 7)


def test_chances_hold_up_on_steady_prices():
    prices = np.random.default_rng(0).uniform(0, 100, 2000).tolist()
    found = pabbench.backtest(prices, values="100,40", tick=1, learners=shaders(0.7), **QUICK)
    assert found.leaderboard[0]["next_chances"] == pytest.approx([0.7, 0.28], abs=0.2)
    assert sum(band["lots"] for band in found.calibration) == 4000
    usual = [band for band in found.calibration if band["lots"] > 1000]
    assert len(usual) == 2
    assert all(abs(band["won"] - band["stated"]) < 0.04 for band in usual)


def test_a_lead_must_be_clear_over_every_learner_and_not_only_the_next():
    steady = np.ones(100)
    by_auction = {"a": steady + 1, "b": steady + 0.9, "c": np.r_[np.zeros(90), np.full(10, 18.0)]}
    totals = {name: {"utility": series.sum(keepdims=True)} for name, series in by_auction.items()}
    lead = lead_of(BacktestContest("log", Track(), 1, totals, {}, by_auction=by_auction))
    assert ([row["clear"] for row in lead["over"]], lead["clear"]) == ([True, False], False)


def test_the_total_takes_the_products_auctions_in_the_order_of_time():
    frame = pl.DataFrame({"day": [1, 1, 2, 2], "block": ["x", "y"] * 2, "price": [1, 1, 9, 9]})
    columns = {"auction": "day", "per": "block", "price": "price"}
    found = pabbench.backtest(frame, **columns, values=10, tick=1, learners=shaders(0.5), **QUICK)
    total = BacktestLeaderboard(found.results, found.results.backtest).total
    assert total.by_auction["0.5"].tolist() == [5, 5, 0, 0]
