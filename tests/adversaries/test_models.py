"""The modelled adversaries and their Bayesian reference, checked against full listings."""

import itertools
from collections import Counter

import numpy as np
import pytest
from scipy import stats

import harness
import pabbench
from bidding import REGISTRY, learner_for, play
from pabbench.testing import bids_against
from pabbench_adversaries.modelled._bayesian import Bayesian
from pabbench_adversaries.modelled._crowd import LogNormalCrowd
from pabbench_adversaries.modelled._model import Model
from pabbench_learners.rules.practice import Nudge

OBLIVIOUS = ["seasonal", "trend", "spikes", "regimes", "supply", "common-values"]


def listed_thresholds(auction, level, spread, withheld):
    """Return the chance of each row of thresholds, by listing every tick of every rival."""
    edges = stats.norm.cdf(np.log(np.arange(1, auction.ticks + 1) / auction.ticks), level, spread)
    chances, found = np.diff(edges, prepend=0, append=1), Counter()
    for ticks in itertools.product(range(auction.ticks + 1), repeat=auction.units):
        rivals = [(tick + 0.5) / auction.ticks for tick in ticks] + [9] * withheld
        found[tuple(auction.thresholds(rivals).tolist())] += chances[list(ticks)].prod()
    return found


@pytest.mark.parametrize("demand", [1, 2, 4])
def test_the_crowds_chances_match_a_full_listing(demand):
    auction = pabbench.Auction(4, demand, 3)
    levels, withheld = np.array([-1.0, -0.4, -0.7, -0.2]), np.array([0, 1, 3, 4])
    crowd, bid = LogNormalCrowd(auction, levels, 0.5, withheld), np.array([3, 2, 2, 1][:demand])
    for state in range(4):
        listed = listed_thresholds(auction, levels[state], 0.5, withheld[state])
        rates, units = np.zeros((demand, 4)), np.zeros(demand + 1)
        for row, chance in listed.items():
            assert np.exp(crowd.log_chance_of_thresholds(np.array(row))[state]) == pytest.approx(
                chance
            )
            pabbench.dag.add_wins(rates, row, chance)
            units[(bid >= row).sum()] += chance
        assert crowd.win_rates[state] == pytest.approx(rates)
        found = [np.exp(crowd.log_chance_of_units(bid, won)[state]) for won in range(demand + 1)]
        assert found == pytest.approx(units)


def test_the_filter_matches_a_sum_over_all_paths():
    auction, moves = pabbench.Auction(2, 2, 4), np.array([[0.9, 0.1], [0.3, 0.7]])
    model = Model(np.array([-0.9, -0.6]), 0.4, np.array([-0.3, 0.3]), moves)
    seen = [(1, 2), (3, 5), (2, 2), (2, 4)]
    bidder = Bayesian(pabbench.Setting(auction, 4), np.random.default_rng(0), model)
    play(bidder, auction, [0.9, 0.8], seen)
    weights = np.zeros(2)
    for path in itertools.product(range(2), repeat=5):
        weight = [0.75, 0.25][path[0]]
        for t, row in enumerate(seen):
            level = model.schedule[t % 2] + model.shifts[path[t]]
            weight *= listed_thresholds(auction, level, 0.4, 0)[row] * moves[path[t], path[t + 1]]
        weights[path[-1]] += weight
    assert bidder.belief == pytest.approx(weights / weights.sum())


def adversary_for(name, seed, rounds=400, **parameters):
    setting = pabbench.Setting(pabbench.Auction(3, 3, 20), rounds)
    return REGISTRY.find("adversary", name)(setting, np.random.default_rng(seed), **parameters)


@pytest.mark.parametrize("name", OBLIVIOUS)
def test_each_seed_has_its_own_parameters_unless_they_are_fixed(name):
    assert len({adversary_for(name, seed).model.spread for seed in range(4)}) == 4
    assert {adversary_for(name, seed, spread=0.1).model.spread for seed in range(4)} == {0.1}
    assert all(
        0.2 <= adversary_for(name, seed, spread=[0.2, 0.3]).model.spread <= 0.3 for seed in range(4)
    )


@pytest.mark.slow
@pytest.mark.parametrize("name", OBLIVIOUS)
def test_the_references_forecasts_are_calibrated_on_the_adversarys_own_draws(name):
    adversary = adversary_for(name, 1, rounds=1500)
    auction, forecasts, outcomes = adversary.setting.auction, [], []
    reference = adversary.reference(adversary.setting, np.random.default_rng(0))
    for rivals in adversary.draw(1500):
        thresholds = auction.thresholds(rivals)
        forecasts.append(reference.belief @ reference.crowd_in(reference.round).win_rates[:, 1, 8])
        outcomes.append(thresholds[1] <= 8)
        reference.observe(pabbench.Feedback(None, 0, 0.0, 0.0, None, thresholds))
    errors, forecasts = np.subtract(outcomes, forecasts), np.array(forecasts)
    for weights in np.ones(1500), forecasts - forecasts.mean():
        assert (
            abs(weights @ errors) < 4 * np.sqrt(weights**2 @ (forecasts * (1 - forecasts))) + 1e-9
        )


@pytest.mark.slow
def test_common_values_move_with_the_rivals_and_only_with_theirs():
    def correlation(adversary):
        fields = {"rounds": 1500, "ticks": 50, "values": "common", "adversary": adversary}
        trace = harness.trace_of(harness.play("shade", **fields))
        return np.corrcoef(trace["values"][:, 0], trace["thresholds"][:, 0])[0, 1]

    assert correlation("common-values") > 0.9 > 0.2 > abs(correlation("spikes"))


@pytest.mark.slow
def test_reacting_rivals_charge_more_the_more_the_bidder_wins():
    def price(factor):
        fields = {"rounds": 400, "ticks": 50, "adversary": "reacting"}
        fields["values"] = {"name": "linear", "high": 1.0, "low": 1.0}
        trace = harness.trace_of(harness.play({"name": "shade", "factor": factor}, **fields))
        return trace["thresholds"][200:].mean()

    assert price(1.0) > 1.8 * price(0.0)


def test_a_window_looks_back_at_its_lag():
    auction, week = pabbench.Auction(1, 1, 10), [[2], [7], [4]]
    played = play(
        learner_for("window", auction, 30, rounds_back=4, lag=3), auction, [1.0], week * 10
    )
    assert played.bids[3:].tolist() == (week * 10)[3:]
    played = play(
        learner_for("window", auction, 9, rounds_back=2), auction, [1.0], [[8]] * 4 + [[3]] * 5
    )
    assert played.bids.ravel().tolist() == [0, 8, 8, 8, 8, 3, 3, 3, 3]


def test_a_nudged_price_settles_at_the_price_to_beat():
    auction = pabbench.Auction(2, 2, 100)
    for price in 20, 70:
        learner = learner_for("nudge", auction, 200, feedback="bandit")
        bids = play(learner, auction, [1.0, 0.9], [[price, price]] * 200, feedback="bandit").bids
        assert np.abs(bids[100:] - price).max() <= 2


def test_a_nudged_price_falls_more_slowly_than_it_rises():
    bids = bids_against(Nudge, [0.0, 0.0, 1.0, 1.0], ticks=100, step=0.2, fall=0.25)
    assert bids == [50, 45, 40, 60]


def test_the_pid_pacer_spends_its_budget_evenly():
    auction = pabbench.Auction(2, 2, 50)
    thresholds = np.sort(np.random.default_rng(0).integers(5, 40, (3000, 2)))
    learner = learner_for("pid", auction, 3000, 600.0, "bandit")
    paid = play(learner, auction, [1.0, 0.8], thresholds, 600.0, "bandit").ticks_paid
    assert paid.reshape(3, -1).sum(axis=1) == pytest.approx([10_000] * 3, rel=0.15)
