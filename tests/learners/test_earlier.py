"""The learners that the paper compares its algorithms with."""

import numpy as np
import pytest

import oracles
import pabbench
from bidding import learner_for, play, random_thresholds

AUCTION = pabbench.Auction(2, 2, 10, alpha=0.0)


def test_hedge_per_unit_starts_uniform_over_bids_within_each_value():
    learner = learner_for("hedge-per-unit", AUCTION, 10)
    allowed = [bid for bid in oracles.all_bids(2, 10) if bid[0] <= 7 and bid[1] <= 1]
    draws = np.array([learner.bid(np.array([0.7, 0.1])) for _ in range(3000)])
    oracles.assert_drawn_from(draws, dict.fromkeys(allowed, 1 / len(allowed)))


def test_hedge_per_context_learns_nothing_from_other_values():
    learner = learner_for("hedge-per-context", AUCTION, 2000)
    trained = play(learner, AUCTION, [1.0, 1.0], np.full((2000, 2), 9))
    assert trained.utilities[-100:].mean() > 1.95
    allowed = oracles.nob_bids([1.0, 0.9], 10)
    draws = np.array([learner.bid(np.array([1.0, 0.9])) for _ in range(3000)])
    oracles.assert_drawn_from(draws, dict.fromkeys(allowed, 1 / len(allowed)))


def test_the_multiplier_starts_truthful_and_settles_on_the_pace():
    learner = learner_for("multiplier", AUCTION, 4000, budget=1600.0)
    played = play(learner, AUCTION, [0.9, 0.6], random_thresholds(AUCTION, 3000), budget=1600.0)
    assert played.bids[0].tolist() == [9, 6]
    assert played.ticks_paid[1000:].mean() == pytest.approx(4, rel=0.05)
