"""The optimists and exp3, which see only what their own bids won."""

import numpy as np
import pytest

import oracles
import pabbench
from bidding import learner_for, play, random_thresholds, regrets_of, total_gains

AUCTION = pabbench.Auction(3, 3, 10)
VALUES = [1.0, 0.9, 0.7]


def play_blind(name, thresholds, auction=AUCTION, values=VALUES):
    learner = learner_for(name, auction, len(thresholds), feedback="bandit")
    return learner, play(learner, auction, values, thresholds, feedback="bandit")


@pytest.mark.parametrize(
    ("name", "share"), [("optimist", 0.95), ("optimist-drift", 0.95), ("exp3", 0.85)]
)
def test_they_earn_most_of_the_optimum_against_steady_rivals(name, share):
    thresholds = random_thresholds(AUCTION, 4000, high=6)
    optimum = total_gains(AUCTION, oracles.nob_bids(VALUES, 10), VALUES, thresholds).max()
    assert play_blind(name, thresholds)[1].utilities.sum() > share * optimum


def test_the_optimists_bounds_are_ordered_and_cover_the_truth():
    thresholds = random_thresholds(AUCTION, 3000)
    bounds = play_blind("optimist", thresholds)[0].win_rates()
    assert np.diff(bounds, axis=1).min() >= 0 and np.diff(bounds, axis=0).max() <= 0
    assert (bounds > (thresholds[:, :, np.newaxis] <= np.arange(11)).mean(axis=0) - 0.03).all()


def test_the_optimist_needs_far_fewer_rounds_than_a_fine_grid_has_prices():
    auction = pabbench.Auction(1, 1, 2000)
    played = play_blind("optimist", np.full((300, 1), 900), auction, [1.0])[1]
    assert played.utilities[200:].mean() > 0.7 * 0.55


def test_exp3_estimates_a_price_that_only_some_values_can_afford():
    auction = pabbench.Auction(1, 1, 2, alpha=0.0)
    values = np.tile([[1.0], [0.0], [0.0]], (1500, 1))
    thresholds = np.random.default_rng(0).choice([2, 3], (4500, 1))
    rates = play_blind("exp3", thresholds, auction, values)[0].win_rates()
    assert rates[0, 2] == pytest.approx(0.5, abs=0.05)


@pytest.mark.parametrize("levels", [(2, 6), (6, 2)])
def test_the_drift_optimist_finds_a_new_price_even_when_its_old_bid_still_wins(levels):
    thresholds = np.repeat(levels, 2000)[:, np.newaxis].repeat(3, axis=1)
    bids = play_blind("optimist-drift", thresholds)[1].bids
    assert np.median(bids[-500:], axis=0).tolist() == [levels[1]] * 3


def test_the_drift_optimist_forgets_nothing_against_steady_rivals():
    assert play_blind("optimist-drift", random_thresholds(AUCTION, 4000))[0].age == 4000


def test_auto_notices_rivals_who_anticipate_it():
    regrets = regrets_of(
        ["auto", "optimist-drift"],
        rounds=5000,
        units=3,
        ticks=10,
        feedback="bandit",
        values={"name": "linear", "high": 1.0, "low": 1.0},
        adversary="adaptive",
    )
    assert regrets["auto"] < regrets["optimist-drift"] / 2


def test_the_drifting_optimist_keeps_counts_from_every_distance():
    auction, rounds = pabbench.Auction(1, 1, 4), 2040
    learner = learner_for("optimist-drift", auction, rounds, feedback="bandit")
    play(learner, auction, [1.0], np.full((rounds, 1), 2), feedback="bandit")
    distances = sorted((learner.age - learner._earlier_ages).tolist())
    assert distances == [8 * (2**power - 1) for power in range(9)]
