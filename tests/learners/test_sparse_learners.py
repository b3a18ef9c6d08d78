"""The paper's bandit learners play the same on a sparse graph, and reach large ones."""

import json
import subprocess
import sys

import numpy as np
import pytest

import harness
import pabbench
from pabbench import dag
from pabbench_learners.paper import _primal as primal

BANDITS = [
    "bandit-known",
    "bandit-unknown",
    "primal-dual-bandit-known",
    "primal-dual-bandit-unknown",
]


def play(name, rate_scale):
    learner = {"name": name, "rate_scale": rate_scale} | (
        {"delta": 0.1} if "unknown" in name else {}
    )
    fields = {
        "rounds": 400,
        "units": 3,
        "ticks": 8,
        "alpha": 0.5,
        "values": {"name": "finite", "contexts": 3},
    }
    return harness.play(learner, rho=0.2 if "dual" in name else None, **fields)


@pytest.mark.slow
@pytest.mark.parametrize("name", BANDITS)
def test_every_bid_is_as_on_the_dense_graph(name, monkeypatch):
    def bids(graph):
        monkeypatch.setattr(primal, "_graph_for", lambda *shape: graph(*shape[:3]))
        return harness.trace_of(play(name, rate_scale=3))["bid"]

    np.testing.assert_array_equal(bids(dag.SparseDag), bids(dag.SuperDag))


@pytest.mark.slow
@pytest.mark.parametrize("name", BANDITS)
@pytest.mark.parametrize("rate_scale", [1e3, 1e7])
def test_each_rounds_distribution_is_exact_after_extreme_estimates(name, rate_scale, monkeypatch):
    def checked_push(learner, values):
        push(learner, values)
        chances = learner.chances_now(np.arange(learner.graph.edge_count))
        errors.append(np.abs(chances - learner.marginals(values)).max())

    push, errors = primal.Bandit.push, []
    monkeypatch.setattr(primal, "_graph_for", lambda *shape: dag.SparseDag(*shape[:3]))
    monkeypatch.setattr(primal.Bandit, "push", checked_push)
    assert play(name, rate_scale).status == "ok"
    assert len(errors) > 100 and max(errors) < 1e-8


def test_a_sparse_learner_still_lists_its_weights():
    setting = pabbench.Setting(pabbench.Auction(3, 3, 10), 5, feedback="bandit")
    learner = primal.UnknownDistribution(
        setting, np.random.default_rng(0), primal.Rates(0.01, delta=0.5), None
    )
    values = np.array([0.9, 0.8, 0.7])
    learner.learn(pabbench.Feedback(learner.bid(values), 2, 0.5, 1.2, None, None))
    learner.push(values)
    assert (np.count_nonzero(learner.slope), np.count_nonzero(learner.intercept)) == (2, 3)
    assert learner.marginals(values) == pytest.approx(learner.chances_now(np.arange(363)))


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_twenty_units_and_200_ticks_fit_in_a_gigabyte():
    program = """
import harness
ones = {"name": "linear", "high": 1.0, "low": 1.0}
for learner in {"name": "bandit-unknown", "delta": 0.1}, "bandit-known":
    assert harness.play(learner, rounds=10, units=20, ticks=200, values=ones).status == "ok"
print(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
"""
    environment = harness.with_path(harness.Path(harness.__file__).parent)
    assert int(subprocess.check_output([sys.executable, "-c", program], env=environment)) < 10**6


def test_they_replay_each_real_log(real_data):
    for case in json.loads((real_data / "cases.json").read_text()).values():
        files = [real_data / file for file in case["files"]]
        options = {
            "feedback": "bandit",
            "learners": BANDITS[:2],
            "seeds": 1,
            "progress": False,
            "report": False,
        }
        result = pabbench.backtest(files, **case["options"], **options)
        assert [row["status"] for row in result.leaderboard] == ["ok", "ok"]
