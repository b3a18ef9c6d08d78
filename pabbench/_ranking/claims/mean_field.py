"""Works out, from the paper alone, what `bandit-unknown` should lose in the `horizon` scenarios."""

import numpy as np

from pabbench import dag
from pabbench._store.record import ScenarioRecord
from pabbench.plugin import Floats

_VALUES = ([1.0, 1.0], [1.0, 0.5])  # The scenarios draw these two with equal chances.
_STRETCHES = 400  # The loss is evaluated in the middle of this many equal stretches of the run.


def expected_regret(scenario: ScenarioRecord) -> float:
    """Return the regret that follows if each of the learner's estimates equals its expectation.

    This is called the mean-field curve. With chance δ the learner plays a path of the cover.
    Otherwise, after t rounds, it draws a bid in proportion to exp(η·t·utility / (1 + α)). In these
    scenarios only the top price wins.
    """
    [seat], ticks, rounds = scenario.seats, scenario.ticks, scenario.rounds
    graph = dag.SuperDag(seat.demand, ticks)
    delta = dag.exploring_share(seat.demand, ticks, graph.edge_count, rounds)
    rate = delta**2 / (seat.demand * graph.edge_count) / (1 + seat.alpha)
    cover, units = dag.PathCover(graph), np.arange(seat.demand)
    times = (np.arange(_STRETCHES) + 0.5) * rounds / _STRETCHES
    losses = []
    for values in np.array(_VALUES):
        utility: Floats = np.zeros((seat.demand, ticks + 1))
        utility[:, -1] = values - seat.alpha
        best = utility[units, dag.best_bid(utility, values)].sum()
        exploring = np.mean([utility[units, cover[path]].sum() for path in range(len(cover))])
        drawing = np.mean(
            [np.vdot(dag.marginals(rate * t * utility, values), utility) for t in times]
        )
        losses.append(best - delta * exploring - (1 - delta) * drawing)
    return rounds * float(np.mean(losses))
