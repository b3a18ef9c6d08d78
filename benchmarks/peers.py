"""The programs that the kernels are compared with: a well-written NumPy pass, and OpenFst."""

import itertools
from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pabbench import Auction, Floats, dag


def spend_caps(values: Floats, ticks: int) -> list[int]:
    """Return, for each unit, the most ticks that the bids up to that unit may add up to."""
    auction = Auction(len(values), len(values), ticks)
    return [auction.to_ticks(worth) for worth in values.cumsum()]


def numpy_log_partition(scores: Floats, values: Floats) -> float:
    """Compute `dag.log_partition` by running sums, with a skewed view and a cumsum per unit."""
    width = scores.shape[1]
    caps = spend_caps(values, width - 1)
    peaks = scores.max(axis=1)
    weights = np.exp(scores - peaks[:, np.newaxis])
    onward = np.ones((width, caps[-1] + 1))
    for unit in reversed(range(len(values))):
        spends = caps[unit - 1] + 1 if unit else 1
        padded = np.zeros((width, max(caps[unit] + 1, spends + width)))
        padded[:, : caps[unit] + 1] = onward
        skewed = sliding_window_view(padded.ravel(), spends)[:: padded.shape[1] + 1]
        onward = np.cumsum(weights[unit, :, np.newaxis] * skewed, axis=0)
    return float(np.log(onward[-1, 0]) + peaks.sum())


def openfst_push_and_draw(scores: Floats, values: Floats) -> Callable[[], object]:
    """Build the paper's DAG for `values`, and return a function that does the work to be timed."""
    import pywrapfst as fst

    demand, ticks = len(values), scores.shape[1] - 1
    caps = np.array(spend_caps(values, ticks))
    edges = dag.SuperDag(demand, ticks).edges()
    machine = fst.VectorFst("log64")
    states = {(0, ticks, 0): machine.add_state()}
    machine.set_start(0)
    weights = [[fst.Weight("log64", -score) for score in row] for row in scores.tolist()]
    for unit, last, spent, bid in edges[edges[:, 2] + edges[:, 3] <= caps[edges[:, 0]]].tolist():
        if (unit, last, spent) in states:
            head = unit + 1, bid, spent + bid
            if head not in states:
                states[head] = machine.add_state()
                if unit + 1 == demand:
                    machine.set_final(states[head])
            arc = fst.Arc(bid + 1, bid + 1, weights[unit][bid], states[head])
            machine.add_arc(states[unit, last, spent], arc)
    total = -float(fst.shortestdistance(machine, delta=1e-12, reverse=True)[0])
    assert abs(total - dag.log_partition(scores, values)) < 1e-3, "OpenFst has another DAG"
    seeds = itertools.count(1)
    return lambda: fst.randgen(
        fst.push(machine, push_weights=True), select="log_prob", seed=next(seeds)
    )
