"""The inputs that several benchmarks share."""

import math
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

import pabbench
from pabbench import Floats, dag
from pabbench._game.attempt import play_unguarded
from pabbench._game.result import SeatResult
from pabbench._suite.single_job import first_job

TRAINING_ROUNDS = 10_000
IDLE_PLUGIN = Path(__file__).with_name("idle.py")
TRACKS: dict[str, dict[str, Any]] = {
    "full": {},
    "full, budget": {"rho": 0.05},
    "bandit": {"feedback": "bandit"},
    "bandit, budget": {"feedback": "bandit", "rho": 0.05},
}
# Each of the paper's bandit learners has its entry in a suite, and the values that it plays with.
BANDITS: dict[str, tuple[dict[str, Any], Any]] = {
    "bandit-unknown": ({"name": "bandit-unknown", "delta": 0.1}, "uniform"),
    "bandit-known": ({"name": "bandit-known"}, {"name": "finite", "contexts": 8}),
}
_USUAL = {"name": "benchmark", "units": 10, "ticks": 100, "values": "linear"}


def spaced_values(demand: int) -> Floats:
    return np.linspace(0.9, 0.1, demand)


# asv sets up again for every sample. After a slow set-up it would time single calls on a cold
# processor cache, so the scores are computed only once.
@cache
def trained_scores(demand: int, ticks: int, alpha: float) -> Floats:
    """Return the scores that `hedge` has after training against uniform rivals."""
    auction = pabbench.Auction(demand, demand, ticks, alpha)
    wins = np.zeros((demand, ticks + 1))
    for rivals in np.random.default_rng(0).random((TRAINING_ROUNDS, demand)):
        dag.add_wins(wins, auction.thresholds(rivals))
    rate = math.sqrt(math.log(ticks) / (demand * TRAINING_ROUNDS)) / (1 + alpha)
    return dag.unit_scores(wins, wins, spaced_values(demand), rate, alpha)


def edge_coefficients(graph: dag.SuperDag, scores: Floats) -> tuple[Floats, Floats]:
    """Return the slopes and intercepts that give each edge the score of its unit and bid."""
    unit, _, _, bid = graph.edges().T
    halves = scores[unit, bid] / 2
    return halves / spaced_values(len(scores))[unit], halves


def one_scenario(learner: object, seeds: int = 1, **fields: Any) -> dict[str, Any]:
    """Return a suite in which one learner plays the usual scenario, as changed by `fields`."""
    return {"seeds": seeds, "learners": [learner], "scenarios": [_USUAL | fields]}


def played(learner: object, **fields: Any) -> SeatResult:
    """Play one job in this process, with continuous values unless `fields` say otherwise."""
    registry = pabbench.Registry([IDLE_PLUGIN])
    job = first_job(registry, learner, _USUAL | {"rounds": 2000, "values": "uniform"} | fields)
    return play_unguarded(job, registry.find).seats[0]


def learner_seconds(learner: object, rounds: int = 2000, **fields: Any) -> float:
    """Return the time per round that is spent in the learner's own calls."""
    return played(learner, rounds=rounds, **fields).seconds / rounds
