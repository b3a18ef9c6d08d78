"""The `replay` adversary gives the bidder exactly the thresholds that its input implies."""

from pathlib import Path

import numpy as np
import pytest

import pabbench
from pabbench_adversaries.replay import Replay


def replayed(rounds=3, units=2, ties="win", **parameters):
    """Return the thresholds that a bidder for two units meets, round by round."""
    auction = pabbench.Auction(units, 2, 10, ties=ties)
    setting = pabbench.Setting(auction, rounds)
    replay = Replay(setting, np.random.default_rng(0), **Replay.prepare(setting, **parameters))
    return [auction.thresholds(replay.rivals()).tolist() for _ in range(rounds)]


@pytest.mark.parametrize("ties", ["win", "lose"])
@pytest.mark.parametrize("units", [2, 5])
def test_thresholds_come_back_exactly(units, ties):
    thresholds = [[0, 0], [1, 11], [3, 10]]
    assert replayed(units=units, ties=ties, thresholds=thresholds) == thresholds


def test_rows_of_rivals_may_differ_in_length():
    assert replayed(rivals=[[0.3, 0.9, 0.5], [0.2], []]) == [[5, 9], [0, 2], [0, 0]]


@pytest.mark.parametrize(
    ("parameters", "first_unit"),
    [
        ({"prices": [0.3, -1, 0]}, [4, 0, 1]),
        ({"prices": [30, 250, 0], "ceiling": 100}, [4, 11, 1]),
        ({"prices": [30, 250, -20], "tick": 10, "floor": -20}, [6, 11, 1]),
        ({"prices": [30, 250, 100], "ceiling": 100, "side": "sell"}, [8, 0, 1]),
        ({"prices": [0.3, 0.5], "repeat": True}, [4, 6, 4]),
    ],
)
def test_clearing_prices(parameters, first_unit):
    assert replayed(ties="lose", **parameters) == [[tick, tick] for tick in first_unit]


@pytest.mark.slow
def test_a_suite_replays_a_log_as_a_backtest_does():
    Path("suites").mkdir()
    log = Path("suites/log.csv")
    log.write_text("day;price;MW\n2;7,5;4\n1;3;2\n2;4;3\n1;12;6\n3;1;1\n")
    Path("suites/suite.toml").write_text("""
        learners = ["shade"]
        seeds = 1
        [[scenarios]]
        name = "past"
        rounds = 3
        units = 2
        ticks = 16
        ties = "lose"
        values = { name = "finite", vectors = [[1.0, 0.75]] }
        [scenarios.adversary]
        name = "replay"
        file = "log.csv"
        auction = "day"
        price = "price"
        quantity = "MW"
        supply = 6
        side = "sell"
        lot = 2
        ceiling = 10
        tick = 0.5
    """)
    quietly = {"progress": False, "report": False}
    [row] = pabbench.run("suites/suite.toml", **quietly).leaderboard()
    columns = {"auction": "day", "price": "price", "quantity": "MW", "supply": 6}
    [same] = pabbench.backtest(
        log, **columns, lot=2, costs="2,4", ceiling=10, tick=0.5, learners="shade", **quietly
    ).leaderboard
    for measure in ("utility", "optimum"):
        assert 2 * 8 * row[measure] == pytest.approx(same[measure])
    assert same["utility"] > 0


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({}, "give one of"),
        ({"prices": [0.1]}, "1 auctions to replay but 3 rounds"),
        ({"prices": [30, 40, 50]}, "give `ceiling`"),
        ({"prices": [3], "floor": 0, "ceiling": 5, "tick": 1}, "not 10 ticks"),
        ({"prices": [3], "floor": 5, "ceiling": 5}, "must lie above"),
        ({"prices": [0.1], "celing": 5}, "unknown parameter 'celing'"),
        ({"thresholds": [[3, 2]]}, "non-decreasing"),
        ({"thresholds": [[3]]}, "needs 2"),
        ({"file": Path("log.csv"), "per": "block"}, "one series"),
    ],
)
def test_refusal_names_the_cause(parameters, message):
    with pytest.raises(pabbench.InputError, match=message):
        replayed(**parameters)
