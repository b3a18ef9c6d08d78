"""The kernels on forecasts and beliefs, against their definitions in NumPy."""

import itertools

import numpy as np
import pytest
from scipy.special import expit

import oracles
import pabbench
from pabbench import dag

RNG = np.random.default_rng(0)
BELIEF = RNG.dirichlet(np.ones(3 * 21)).reshape(3, 21)
POINTS = np.arange(21)


def test_average_wins():
    tables, steps = RNG.random((3, 2, 6)), np.array([1.0, 0.25, 0.0])
    outcome = np.arange(6) >= np.array([[0], [4]])
    expected = tables + steps.reshape(3, 1, 1) * (outcome - tables)
    dag.average_wins(tables, [0, 4], steps)
    assert tables == pytest.approx(expected)


def test_blend():
    tables = RNG.random((3, 2, 6))
    assert dag.blend(tables, [0.5, 0.0, 2.0]) == pytest.approx(0.5 * tables[0] + 2 * tables[2])


@pytest.mark.parametrize("shift", [-3, 2])
def test_add_wins_with_a_shift(shift):
    table = np.zeros((3, 6))
    dag.add_wins(table, [0, 3, 2**62], 2.0, shift)
    assert table.tolist() == (2.0 * (np.arange(6) >= np.array([[0], [3], [99]]) + shift)).tolist()


def test_add_curves():
    table, curves, positions = np.ones((2, 9)), RNG.random((2, 5)), np.linspace(-2, 9, 9)
    dag.add_curves(table, curves, positions, 1.3, 0.5)
    expected = [1 + 0.5 * np.interp(positions - 1.3, np.arange(5), curve) for curve in curves]
    assert table == pytest.approx(np.array(expected))


@pytest.mark.parametrize("price", [0.0, 0.3, 1.0, 2.5])
def test_respond_to_each(price):
    tables, values = np.sort(RNG.random((30, 3, 7))), np.array([0.9, 0.5, 0.1])
    bids = np.array(oracles.nob_bids(values, 6))
    for table, found in zip(tables, dag.respond_to_each(tables, values, price), strict=True):
        gains = (table[np.arange(3), bids] * (values - price * bids / 6)).sum(axis=1)
        assert found.tolist() == bids[gains.argmax()].tolist()


@pytest.mark.parametrize(("low", "high"), [(3.2, 7.0), (-np.inf, 2.0), (30.0, np.inf)])
def test_condition_on_interval(low, high):
    def chance(low, high):
        return (BELIEF * (expit((high - POINTS) / 1.5) - expit((low - POINTS) / 1.5) + 0.01)).sum()

    likelihood = expit((high - POINTS) / 1.5) - expit((low - POINTS) / 1.5) + 0.01
    posterior, belief, step = BELIEF * likelihood / chance(low, high), BELIEF.copy(), 1e-6
    at_low = (chance(low - step, high) / chance(low, high) - 1) / step
    at_high = (chance(low, high + step) / chance(low, high) - 1) / step
    expected = chance(low, high), at_low, at_high, (posterior * POINTS).sum()
    assert dag.condition_on_interval(belief, low, high, 1.5, 0.01) == pytest.approx(
        expected, abs=1e-5
    )
    assert belief == pytest.approx(posterior)


def test_diffuse_has_the_stated_steps_and_jumps():
    beliefs, target = np.zeros((2, 3, 201)), RNG.dirichlet(np.ones(201))
    beliefs[:, :, 100] = [[0.5, 0.3, 0.2], [0.1, 0.0, 0.9]]
    dag.diffuse(beliefs, [0.0, 0.4, 5.0], [0.0, 0.0, 0.25], target)
    assert beliefs.sum(axis=2) == pytest.approx(np.array([[0.5, 0.3, 0.2], [0.1, 0.0, 0.9]]))
    stepped = beliefs[0] / [[0.5], [0.3], [0.2]]
    stepped[2] = (stepped[2] - 0.25 * target) / 0.75
    assert stepped @ (np.arange(201) - 100) ** 2 == pytest.approx([0, 0.16, 25], abs=1e-6)
    assert stepped == pytest.approx(stepped[:, ::-1], abs=1e-9)


def test_add_chances_below():
    table, positions = np.zeros((3, 40)), np.linspace(-30, 50, 40)
    dag.add_chances_below(table, BELIEF, positions, 0.9, -1.0, 2.5, 0.5)
    for unit, row in enumerate(table):
        distances = positions[:, np.newaxis] + 1 - 2.5 * unit - POINTS
        assert row == pytest.approx(0.5 * expit(distances / 0.9) @ BELIEF.sum(axis=0), abs=1e-3)


@pytest.mark.parametrize(("count", "sharpness"), [(1, 0), (7, 0), (7, 3), (40, 2)])
def test_add_nearest(count, sharpness):
    distances, thresholds = RNG.integers(1, 9, 40) / 4, RNG.integers(-1, 9, (40, 3))
    table = np.ones((3, 6))
    dag.add_nearest(table, distances, thresholds, count, sharpness, 0.5)
    nearest = distances.argsort(kind="stable")[:count]
    wins = thresholds[nearest, :, np.newaxis] <= np.arange(6)
    expected = np.average(wins, axis=0, weights=distances[nearest] ** -sharpness)
    assert table == pytest.approx(1 + 0.5 * expected)


@pytest.mark.parametrize(("rounds", "points"), [(1, 3), (4, 5), (8, 2), (3, 9)])
def test_smooth_agrees_with_a_sum_over_all_paths(rounds, points):
    likelihoods, first = RNG.random((rounds, points)), RNG.dirichlet(np.ones(points))
    transitions = RNG.dirichlet(np.ones(points), points)
    transitions[:, 0] = 0.0  # No move leads to this point.
    posteriors, moves = np.zeros((rounds, points)), np.zeros((points, points))
    for path in itertools.product(range(points), repeat=rounds):
        cells, steps = (range(rounds), path), (list(path[:-1]), list(path[1:]))
        chance = first[path[0]] * likelihoods[cells].prod() * transitions[steps].prod()
        posteriors[cells] += chance
        np.add.at(moves, steps, chance)
    found = dag.smooth(likelihoods, transitions, first)
    assert found[0] == pytest.approx(posteriors / posteriors[0].sum())
    assert found[1] == pytest.approx(moves / posteriors[0].sum())


def test_smooth_counts_every_move_of_a_long_run_that_it_sees_clearly():
    path, expected = RNG.integers(0, 6, 1001), np.zeros((6, 6))
    np.add.at(expected, (path[:-1], path[1:]), 1)
    likelihoods = 1e-5 * np.eye(6)[path]  # Their product is far too small for a float.
    assert dag.smooth(likelihoods, np.full((6, 6), 1 / 6), np.ones(6))[1] == pytest.approx(expected)


@pytest.mark.parametrize(
    "call",
    [
        lambda: dag.add_nearest(np.zeros((1, 3)), [1.0, 0.0], [[0], [0]], 1),
        lambda: dag.add_nearest(np.zeros((1, 3)), [1.0, np.nan], [[0], [0]], 1),
        lambda: dag.add_nearest(np.zeros((1, 3)), [1.0, 2.0], [[0], [0]], 3),
        lambda: dag.add_nearest(np.zeros((1, 3)), [1.0, 2.0], [[0]], 1),
        lambda: dag.add_nearest(np.zeros((1, 3)), [1.0], [[0]], 1, sharpness=-1),
        lambda: dag.smooth(np.ones((0, 2)), np.eye(2), [1, 0]),
        lambda: dag.smooth(np.ones((3, 2)), np.eye(3), [1, 0]),
        lambda: dag.smooth([[1, 0], [0, 1]], np.eye(2), [1, 0]),
        lambda: dag.smooth([[1, np.nan]], np.eye(2), [1, 0]),
        lambda: dag.average_wins(np.zeros((2, 2, 3)), [0, 0], [1.0]),
        lambda: dag.add_curves(np.zeros((2, 3)), np.zeros((2, 1)), np.zeros(3)),
        lambda: dag.add_curves(np.zeros((2, 6))[:, ::2], np.zeros((2, 2)), np.zeros(3)),
        lambda: dag.respond_to_each(np.full((1, 2, 3), np.nan), [1, 1], 1.0),
        lambda: dag.condition_on_interval(BELIEF.copy(), 2.0, 1.0, 1.0),
        lambda: dag.condition_on_interval(np.zeros((1, 4)), 1.0, 2.0, 1.0),
        lambda: dag.diffuse(np.zeros((1, 2, 0)), [0, 0], [0, 0], []),
        lambda: dag.add_chances_below(np.zeros((1, 2)), BELIEF, [0, 1], np.nan),
    ],
)
def test_bad_input_is_refused(call):
    with pytest.raises(pabbench.InputError):
        call()


def test_positions_that_are_no_numbers_stay_within_the_arrays():
    table, positions = np.zeros((1, 4)), [np.nan, np.inf, -np.inf, 1e300]
    dag.add_curves(table, [[0.0, 1.0]], positions)
    dag.add_chances_below(table, BELIEF, positions, np.inf)
    assert np.isfinite(table).all()


def test_a_best_bid_fits_in_memory_where_caps_bind_on_a_large_grid():
    values = np.linspace(1, 0, 50)
    rates = np.tile(np.linspace(0, 1, 1001), (50, 1))
    [bid], _, _ = dag.best_responses(rates, [values], 0.3)
    assert not pabbench.Auction(50, 50, 1000).overbids(values, bid)
    assert bid.sum() == pytest.approx(values.sum() * 1000, abs=1)
