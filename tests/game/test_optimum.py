import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

import oracles
from pabbench import Auction, InputError, hindsight_optimum


def linear_programme(auction, values, rivals, budget):
    """A variable for each (round's values, NOB bid), which meets the rivals of every round."""
    columns = [
        (t, *np.mean([oracles.value_and_payment(auction, row, bid, r) for r in rivals], axis=0))
        for t, row in enumerate(values)
        for bid in oracles.nob_bids(row, auction.ticks)
    ]
    owner, worth, spend = np.array(columns).T
    at_most_one = [owner == t for t in range(len(values))]
    limits = [1] * len(values) + [1e9 if budget is None else budget]
    return -linprog(auction.alpha * spend - worth, [*at_most_one, spend], limits).fun


@given(
    seed=st.integers(0, 10**6),
    demand=st.integers(1, 3),
    alpha=st.sampled_from([0.0, 0.5, 1.0]),
    ties=st.sampled_from(["win", "lose"]),
    budget_ticks=st.none() | st.integers(0, 14),
)
def test_the_optimum_matches_a_linear_programme(seed, demand, alpha, ties, budget_ticks):
    rng = np.random.default_rng(seed)
    auction = Auction(3, demand, 5, alpha, ties)
    values = np.sort(rng.integers(1, 11, (4, demand)))[rng.integers(0, 4, 6), ::-1] / 10
    rivals = [rng.integers(0, 9, rng.integers(2, 5)) / 10 for _ in values]
    budget = None if budget_ticks is None else budget_ticks / 5
    found = hindsight_optimum(auction, values, rivals, budget)
    assert found.utility == pytest.approx(linear_programme(auction, values, rivals, budget))
    payments = [
        auction.clear(row, bid, against).payment
        for row, bid in zip(values, found.bids, strict=True)
        for against in rivals
    ]
    assert sum(payments) / len(rivals) <= found.spend + 1e-9
    assert budget is None or found.spend <= budget


def test_a_policy_cannot_see_which_rivals_come_with_its_values():
    found = hindsight_optimum(Auction(1, 1, 10), [[1.0], [0.9]], [[0.1], [0.5]])
    assert found.utility == pytest.approx(0.5 + 0.4)  # a clairvoyant would earn 0.9 + 0.4


def test_many_continuous_values_meet_their_dual_bound():
    rng, auction = np.random.default_rng(0), Auction(2, 2, 6, 0.5)
    values, rivals = np.sort(rng.random((5000, 2)))[:, ::-1], rng.random((5000, 2))
    found = hindsight_optimum(auction, values, rivals, 400)
    bids = np.array(oracles.all_bids(2, 6))
    wins = (bids[:, np.newaxis] >= np.sort(rivals) * 6).mean(axis=1)
    allowed = (bids.cumsum(1) <= values.cumsum(1)[:, np.newaxis] * 6).all(axis=2)

    def bound(dual):
        gains = values @ wins.T - (0.5 + dual) * (wins * bids / 6).sum(axis=1)
        return 400 * dual + np.where(allowed, gains, 0).max(axis=1).sum()

    assert found.utility == pytest.approx(bound(found.dual), rel=1e-11)
    assert found.utility < min(bound(found.dual - 1e-3), bound(found.dual + 1e-3))


@pytest.mark.parametrize("demand", [2, 5])
def test_the_papers_counter_example_to_per_unit_nob(demand):
    ticks, alpha = 20 * demand, 0.25
    later = ticks - 2 * demand
    auction = Auction(demand, demand, ticks, alpha)
    values, rivals = [1.0] + [later / ticks] * (demand - 1), [(later + 1) / ticks] * demand
    highest_per_unit = [ticks] + [later] * (demand - 1)
    assert auction.clear(values, highest_per_unit, rivals).units == 1

    papers_bid = [later + 2] * demand
    assert not auction.overbids(values, papers_bid)
    papers = auction.clear(values, papers_bid, rivals)
    assert papers.units == demand
    assert hindsight_optimum(auction, [values], [rivals]).utility >= papers.utility
    best_per_unit = 1 - alpha * rivals[0]
    assert papers.utility / best_per_unit >= 0.9 * demand * (1 - alpha) / (1 - 0.1 * alpha)


@pytest.mark.parametrize(
    ("values", "rivals", "budget", "complaint"),
    [
        ([[0.5]], [[0.1], [0.2]], None, "have 1 and 2"),
        ([[0.5, 0.4]], [[0.1]], None, "values must have shape"),
        ([[0.5]], None, None, "rivals must be"),
        ([[0.5]], [[0.1]], -1, "from 0 up"),
    ],
)
def test_bad_input_is_explained(values, rivals, budget, complaint):
    with pytest.raises(InputError, match=complaint):
        hindsight_optimum(Auction(1, 1, 10), values, rivals, budget)
