import os
import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import logsumexp

import oracles
from pabbench import _core, dag


@st.composite
def problems(draw):
    demand, ticks = draw(st.integers(1, 5)), draw(st.integers(1, 9))
    hundredths = draw(st.lists(st.integers(0, 100), min_size=demand, max_size=demand))
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    scores = rng.normal(size=(demand, ticks + 1))
    if draw(st.booleans()):  # the best-scoring bids are then the infeasible ones
        scores = np.abs(scores).cumsum(axis=1)
    scale = draw(st.sampled_from([1e-3, 1, 30, 300, 1e4, 1e6]))
    return scores * scale, np.sort(hundredths)[::-1] / 100


def listed(scores, values, max_spend=None):
    bids = oracles.nob_bids(values, scores.shape[1] - 1)
    bids = [bid for bid in bids if max_spend is None or sum(bid) <= max_spend]
    return bids, np.array([scores[np.arange(len(bid)), bid].sum() for bid in bids])


@settings(max_examples=200)
@given(problems(), st.none() | st.integers(0, 20))
def test_routines_match_enumeration(problem, max_spend):
    scores, values = problem
    bids, totals = listed(scores, values, max_spend)
    expected = np.zeros_like(scores)
    for bid, chance in zip(bids, oracles.softmax(totals), strict=True):
        expected[np.arange(len(bid)), bid] += chance

    assert tuple(dag.best_bid(scores, values, max_spend=max_spend)) == bids[totals.argmax()]
    found = dag.log_partition(scores, values, max_spend=max_spend)
    assert found == pytest.approx(logsumexp(totals), rel=1e-13, abs=1e-8)
    marginals = dag.marginals(scores, values, max_spend=max_spend)
    np.testing.assert_allclose(marginals, expected, atol=1e-8)


@pytest.mark.slow
@given(problems())
def test_samples_follow_the_exact_distribution(problem):
    bids, totals = listed(*problem)
    draws = dag.sample(*problem, np.random.default_rng(0), size=4000)
    oracles.assert_drawn_from(draws.tolist(), dict(zip(bids, oracles.softmax(totals), strict=True)))


@pytest.mark.parametrize("steepness", [0.0, 0.7, 3.0, 1e3, 1e6])
def test_single_draws_are_exact_on_every_route(steepness):
    """Rewarding spend moves the draw from the chain to the lattice, and then to log-weights."""
    values = [0.9, 0.5, 0.2, 0.1]
    scores = steepness * np.arange(9.0) + np.random.default_rng(1).normal(size=(4, 9))
    bids, totals = listed(scores, values)
    rng = np.random.default_rng(2)
    draws = [dag.sample(scores, values, rng).tolist() for _ in range(6000)]
    oracles.assert_drawn_from(draws, dict(zip(bids, oracles.softmax(totals), strict=True)))


def log_partition_by_edges(scores, values):
    """The paper's recursion over (last bid, spent), for sizes too large to list."""
    ticks = scores.shape[1] - 1
    reach = {(ticks, 0): 0.0}
    for row, worth in zip(scores, np.cumsum([oracles.exact(v) for v in values]), strict=True):
        arrivals = {}
        for (last, spent), weight in reach.items():
            for bid in range(min(last, int(worth * ticks) - spent) + 1):
                arrivals.setdefault((bid, spent + bid), []).append(weight + row[bid])
        reach = {node: np.logaddexp.reduce(weights) for node, weights in arrivals.items()}
    return logsumexp(list(reach.values()))


@pytest.mark.slow
@pytest.mark.parametrize("scale", [0.1, 5, 500])
def test_rows_longer_than_a_vector(scale):
    rng = np.random.default_rng(3)
    values = np.sort(rng.integers(0, 101, 7))[::-1] / 100
    scores = scale * rng.random((7, 41)).cumsum(axis=1)
    total = log_partition_by_edges(scores, values)
    assert dag.log_partition(scores, values) == pytest.approx(total, rel=1e-13)
    marginals = dag.marginals(scores, values)
    for unit, bid in enumerate(marginals.argmax(axis=1)):
        pinned = scores.copy()
        pinned[unit, np.arange(41) != bid] = -1e9
        share = np.exp(log_partition_by_edges(pinned, values) - total)
        assert marginals[unit, bid] == pytest.approx(share, rel=1e-9)


def test_caps_are_counted_in_exact_ticks():
    spend = np.tile(np.arange(11.0), (2, 1))
    assert 0.7 + 0.1 < 0.8
    assert dag.best_bid(spend, [0.7, 0.1]).sum() == 8


def test_equal_scores_give_the_lowest_bid():
    assert dag.best_bid(np.zeros((3, 6)), [1, 1, 1]).tolist() == [0, 0, 0]


def test_the_most_negative_float_forbids_a_bid():
    scores = np.full((2, 4), np.finfo(float).min)
    scores[0, [2, 3]] = scores[1, 1] = 0
    assert dag.marginals(scores, [1, 1]).tolist() == [[0, 0, 0.5, 0.5], [0, 1, 0, 0]]


def test_the_exponential_is_accurate_over_its_range():
    exponents = np.linspace(-700, 0, 5001)
    weights = dag.marginals(exponents[np.newaxis], [1.0])[0]
    np.testing.assert_allclose(weights / weights[-1], np.exp(exponents), rtol=1e-15)


def test_any_layout_of_numbers_is_accepted():
    scores, values = np.arange(24).reshape(4, 6) % 5, [0.8, 0.6, 0.4, 0.2]
    unaligned = np.frombuffer(b"\0" + scores.astype(float).tobytes(), offset=1).reshape(4, 6)
    layouts = scores.tolist(), np.asfortranarray(scores), scores.astype(">f4"), unaligned
    expected = dag.log_partition(scores.astype(float), values)
    assert [dag.log_partition(layout, values) for layout in layouts] == [expected] * 4


def test_vector_and_plain_paths_agree_bit_for_bit():
    _core.allow_vectors(True)
    if dag.instruction_set() == "plain":
        pytest.skip("this processor has no vector path")
    scores, values = (
        np.random.default_rng(4).normal(size=(10, 101)).cumsum(1),
        np.linspace(1, 0, 10),
    )
    results = []
    for allowed in True, False:
        _core.allow_vectors(allowed)
        draws = dag.sample(scores, values, np.random.default_rng(5), 50)
        results.append((dag.marginals(scores, values).tobytes(), draws.tobytes()))
    assert dag.instruction_set() == "plain"
    assert results[0] == results[1]


def test_threads_do_not_share_work_space():
    def marginals(seed):
        scores = np.random.default_rng(seed).normal(size=(8 + seed % 5, 90))
        return dag.marginals(scores, np.linspace(0.9, 0.1, len(scores))).tobytes()

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(marginals, range(80))) == [marginals(seed) for seed in range(80)]


@pytest.mark.skipif("LD_PRELOAD" in os.environ, reason="the sanitizers make it very slow")
def test_a_long_kernel_lets_other_threads_and_ctrl_c_through():
    values = np.broadcast_to(np.linspace(0.9, 0.1, 40), (200_000, 40))  # a minute of work
    win_rates = np.tile(np.linspace(0, 1, 201), (40, 1))
    # A background process starts with SIGINT ignored.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Timer(0.3, signal.raise_signal, [signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        dag.best_responses(win_rates, values, 0.0)
    signal.signal(signal.SIGINT, before)


def test_unit_tables_match_their_formulas():
    rng = np.random.default_rng(6)
    wins, charges, values = rng.random((3, 12)), rng.random((3, 12)), np.array([0.9, 0.5, 0.2])
    expected = 2.5 * (wins * values[:, np.newaxis] - 0.4 * charges * np.arange(12) / 11)
    np.testing.assert_allclose(
        dag.unit_scores(wins, charges, values, 2.5, 0.4), expected, atol=1e-14
    )
    expected = wins + 0.5 * (np.arange(12) >= np.array([[0], [7], [12]]))
    dag.add_wins(wins, [0, 7, 12], 0.5)
    np.testing.assert_array_equal(wins, expected)


@given(problems(), st.sampled_from([0.0, 0.4, 1.0, 3.0]))
def test_best_responses_match_enumeration(problem, price):
    scores, values = problem
    rates = np.sort(np.abs(scores)) / np.abs(scores).max()
    prices = np.linspace(0, 1, scores.shape[1])
    bids, totals = listed(rates * (values[:, np.newaxis] - price * prices), values)
    [bid], [worth], [payment] = dag.best_responses(rates, [values], price)
    assert tuple(bid) in bids
    assert worth - price * payment == pytest.approx(totals.max(), abs=1e-12)
    assert payment == pytest.approx(rates[np.arange(len(bid)), bid] @ prices[bid])
