"""The sparse push against the dense one, and the closed-form cover against the greedy one."""

import copy
import pickle
from collections import Counter

import numpy as np
import pytest

import oracles
import pabbench
from pabbench import dag


def filled(demand, ticks, null_edge, count, scale, shift, seed=0):
    """A graph with random coefficients on the paths of `count` bids, and the same as arrays."""
    rng, sparse = np.random.default_rng(seed), dag.SparseDag(demand, ticks, null_edge)
    slope, intercept = np.zeros((2, sparse.edge_count))
    for number in range(count):
        bid = np.sort(rng.integers(0, ticks + 1, demand))[::-1]
        path = sparse.path(None if null_edge and number == 0 else bid)
        rise, base = scale * (rng.normal(size=(2, len(path))) + shift)
        rise *= len(path) == demand and not (null_edge and number == 0)
        sparse.add(path, rise, base)
        slope[path] += rise
        intercept[path] += base
    return sparse, slope, intercept


@pytest.mark.slow
@pytest.mark.parametrize(("demand", "ticks"), [(1, 1), (1, 6), (2, 4), (3, 7), (5, 3), (4, 25)])
@pytest.mark.parametrize("null_edge", [False, True])
@pytest.mark.parametrize(
    ("count", "scale", "shift"),
    [(0, 1, 0), (5, 1, 0), (300, 0.3, 0), (300, 3, -3), (40, 20, -2), (300, 1e4, -1), (40, 300, 1)],
)
def test_it_equals_the_dense_push_however_extreme_the_weights(
    demand, ticks, null_edge, count, scale, shift
):
    sparse, slope, intercept = filled(demand, ticks, null_edge, count, scale, shift)
    dense = dag.SuperDag(demand, ticks, null_edge)
    for values in np.ones(demand), np.linspace(0.8, 0.1, demand), np.zeros(demand):
        log_total, marginals = dense.push(slope, intercept, values, 0.7)
        assert sparse.push(values, 0.7) == pytest.approx(log_total, rel=1e-10, abs=1e-10)
        chances = sparse.chances(np.arange(dense.edge_count))
        assert chances == pytest.approx(marginals, rel=1e-7, abs=1e-15)
        for seed in range(10):
            drawn = sparse.sample(np.random.default_rng(seed))
            assert np.array_equal(drawn, dense.sample(marginals, np.random.default_rng(seed)))


def test_an_edge_that_carried_all_the_weight_can_lose_it():
    sparse, values = dag.SparseDag(3, 4), np.ones(3)
    sparse.add(sparse.path([4, 4, 4])[1:], [0, 0], [-100.0, 60.0])
    listed = oracles.nob_bids(values, 4)
    weights = [np.exp(-100.0 * (bid[:2] == (4, 4)) + 60.0 * (bid == (4, 4, 4))) for bid in listed]
    assert sparse.push(values) == pytest.approx(np.log(sum(weights)), rel=1e-13)
    assert sparse.chances(sparse.path([4, 4, 4]))[2] == pytest.approx(
        np.exp(-40) / sum(weights), rel=1e-12
    )


@pytest.mark.parametrize("copier", [copy.deepcopy, lambda graph: pickle.loads(pickle.dumps(graph))])
def test_a_copy_keeps_the_weights_and_the_latest_push(copier):
    sparse, _, _ = filled(3, 5, True, 20, 1, 0)
    sparse.push([0.9, 0.5, 0.2], 0.5)
    edges = np.arange(sparse.edge_count)
    assert copier(sparse).chances(edges).tolist() == sparse.chances(edges).tolist()
    large = dag.PathCover(dag.SparseDag(20, 200))
    assert copier(large)[10**8].tolist() == large[10**8].tolist()


def test_misuse_is_refused():
    sparse = dag.SparseDag(2, 3)
    sparse.push([1, 1])
    sparse.add([0], [np.nan], [0.0])
    for call, complaint in [
        (lambda: sparse.chances([0]), "push first"),
        (lambda: sparse.push([1, 1]), "finite"),
        (lambda: sparse.sample(np.random.default_rng(0)), "push first"),
        (lambda: sparse.add([sparse.edge_count], [0], [0]), "no edge"),
        (lambda: dag.SparseDag(50, 1000), "memory limit"),
        (lambda: dag.PathCover(dag.SparseDag(20, 200)).marginals(), "memory limit"),
    ]:
        with pytest.raises(pabbench.InputError, match=complaint):
            call()


def greedy_cover(graph, demand, null_edge):
    """From the last edge back, the flattest way to each edge that is not yet covered."""
    bids, uses = [None] * null_edge, Counter([graph.edge_count - 1] * null_edge)
    for index, (unit, last_bid, spent, bid) in reversed(list(enumerate(graph.edges().tolist()))):
        if not uses[index]:
            share, extra = divmod(spent - last_bid, max(unit - 1, 1))
            way = [share + (j < extra) for j in range(unit - 1)] + [last_bid] * (unit > 0)
            bids.append([*way, bid] + [0] * (demand - unit - 1))
            uses.update(graph.path(bids[-1]).tolist())
    return bids, [uses[index] / len(bids) for index in range(graph.edge_count)]


@pytest.mark.parametrize(
    ("demand", "ticks"), [(1, 1), (1, 5), (2, 4), (3, 1), (3, 6), (4, 5), (7, 4), (6, 9)]
)
@pytest.mark.parametrize("null_edge", [False, True])
def test_the_cover_is_the_greedy_one_in_its_order(demand, ticks, null_edge):
    graph = dag.SuperDag(demand, ticks, null_edge)
    bids, shares = greedy_cover(graph, demand, null_edge)
    cover = dag.PathCover(dag.SparseDag(demand, ticks, null_edge))
    assert [bid if bid is None else bid.tolist() for bid in cover] == bids
    assert (
        cover.shares(np.arange(graph.edge_count)).tolist() == cover.marginals().tolist() == shares
    )
