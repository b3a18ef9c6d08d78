"""Exact routines over the no-overbidding (NOB) bids of a value vector.

`scores[j, k]` is the log-weight of bidding k ticks for unit j, and a bid's probability is
proportional to exp(sum of its scores). `max_spend`, in ticks, also caps the sum of a bid.
`SuperDag` is the paper's form, with a weight on every edge; `SparseDag` is for few weights.

Take two units and two ticks. In one past round, the first unit took one tick and the second two:

>>> import numpy as np
>>> values, wins, rng = [1.0, 0.5], np.zeros((2, 3)), np.random.default_rng(0)
>>> add_wins(wins, [1, 2])
>>> scores = unit_scores(wins, wins, values)
>>> scores.tolist()
[[0.0, 0.5, 0.0], [0.0, 0.0, -0.5]]
>>> best_bid(scores, values).tolist(), sample(100 * scores, values, rng).tolist()[0]
([1, 0], 1)
>>> round(math.exp(log_partition(0 * scores, values)))  # the number of NOB bids
5
>>> marginals(0 * scores, values).round(2).tolist()
[[0.2, 0.4, 0.4], [0.6, 0.4, 0.0]]
>>> [part.tolist() for part in best_responses(wins, [values], 1.0)]
[[[1, 0]], [1.0], [0.5]]
>>> always_fits(10, 1000), instruction_set() in ("avx2", "plain")
(True, True)

Forecasts are tables of win rates:

>>> tables = np.zeros((2, 1, 3))
>>> average_wins(tables, [1], steps=[1.0, 0.5])
>>> blend(tables, [0.5, 0.5]).tolist(), respond_to_each(tables, [1.0], 1.0).tolist()
([[0.0, 0.75, 0.75]], [[1], [1]])
>>> table = np.zeros((1, 3))
>>> add_curves(table, curves=[[0.0, 1.0]], positions=[0.0, 0.5, 1.0])
>>> table.tolist()
[[0.0, 0.5, 1.0]]
>>> table = np.zeros((1, 3))
>>> add_nearest(table, distances=[1.0, 9.0, 3.0], thresholds=[[2], [0], [1]], count=2)
>>> table.tolist()
[[0.0, 0.5, 1.0]]

A belief is a distribution over points, here the three points 0, 1 and 2:

>>> belief, table = np.full((1, 3), 1 / 3), np.zeros((1, 3))
>>> _ = condition_on_interval(belief, low=0.5, high=1.5, scale=0.05)
>>> diffuse(belief[np.newaxis], steps=[0.0], jumps=[0.5], target=[1.0, 0.0, 0.0])
>>> add_chances_below(table, belief, positions=[0.5, 1.5, 2.5], scale=0.05)
>>> belief.round(2).tolist(), table.round(2).tolist()
([[0.5, 0.5, 0.0]], [[0.5, 1.0, 1.0]])

A point that never moves, and that the second round shows, was there in the first round too:

>>> smooth([[1.0, 1.0], [0.0, 1.0]], transitions=np.eye(2), first=[0.5, 0.5])[0].tolist()
[[0.0, 1.0], [0.0, 1.0]]

The graphs put a weight on single edges:

>>> graph, sparse = SuperDag(2, 2), SparseDag(2, 2)
>>> graph.edge_count, len(PathCover(graph))
(9, 6)
>>> sparse.add(graph.path([1, 1]), slope=[0.0, 0.0], intercept=[20.0, 20.0])
>>> _ = sparse.push(values)
>>> sparse.sample(rng).tolist()
[1, 1]
"""

import math

from pabbench._core import (
    PathCover,
    SparseDag,
    SuperDag,
    add_chances_below,
    add_curves,
    add_nearest,
    add_wins,
    always_fits,
    average_wins,
    best_bid,
    best_responses,
    blend,
    condition_on_interval,
    diffuse,
    instruction_set,
    log_partition,
    marginals,
    respond_to_each,
    sample,
    smooth,
    unit_scores,
)

__all__ = [
    "PathCover",
    "SparseDag",
    "SuperDag",
    "add_chances_below",
    "add_curves",
    "add_nearest",
    "add_wins",
    "always_fits",
    "average_wins",
    "best_bid",
    "best_responses",
    "blend",
    "condition_on_interval",
    "diffuse",
    "exploring_share",
    "instruction_set",
    "log_partition",
    "marginals",
    "respond_to_each",
    "sample",
    "smooth",
    "unit_scores",
]


def exploring_share(demand: int, ticks: int, edges: int, rounds: int) -> float:
    """Return δ of Theorem 3.4, the share of rounds in which to play a path of the `PathCover`.

    On a grid of one tick log n would be 0, so log 2 stands in.

    Parameters
    ----------
    demand
        The number of units that the bidder wants.
    ticks
        The number of ticks on the grid.
    edges
        The number of edges of the super DAG.
    rounds
        The number of rounds.

    Examples
    --------
    >>> round(exploring_share(3, 10, SuperDag(3, 10).edge_count, 100_000), 2)
    0.29
    """
    return min(1.0, math.cbrt(demand * edges * math.log(max(ticks, 2)) / rounds))
