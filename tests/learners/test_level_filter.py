"""What `level-filter` learns about the level's moves, the curve and the season."""

import itertools

import numpy as np
import pytest

import pabbench
from bidding import learner_for, play
from pabbench_learners.forecasting._level_moves import LEVELS, MOTIONS, LevelMoves
from pabbench_learners.forecasting._level_shift import is_worth_following

AUCTION = pabbench.Auction(3, 3, 50)
VALUES = np.array([1.0, 0.9, 0.8])
EVEN = np.full(LEVELS, 1 / LEVELS)


def late_share_of_foresight(thresholds, last=200):
    thresholds = np.sort(thresholds, axis=1)
    learner = learner_for("level-filter", AUCTION, len(thresholds), feedback="bandit")
    _, utilities, _ = play(learner, AUCTION, VALUES, thresholds, feedback="bandit")
    # Bids may not rise, so winning k units costs k times the price of the last of them.
    best = (VALUES.cumsum() - np.arange(1, 4) * thresholds[-last:] / 50).max(axis=1)
    return utilities[-last:].sum() / best.sum()


def test_the_backward_pass_agrees_with_a_sum_over_all_paths():
    moves, likelihoods = LevelMoves(EVEN), np.zeros((3, LEVELS))
    levels = [10, 12, 40]
    likelihoods[:, levels] = np.random.default_rng(0).random((3, 3))
    chances, belief, posteriors = moves._powers[0], EVEN, []
    for likelihood in likelihoods:
        posteriors.append(belief * likelihood / (belief @ likelihood))
        belief = posteriors[-1] @ chances
    expected = np.zeros((3, LEVELS))
    for path in itertools.product(levels, repeat=3):
        cells = range(3), path
        expected[cells] += likelihoods[cells].prod() * chances[path[:-1], path[1:]].prod()
    assert moves.learn(np.array(posteriors)) == pytest.approx(expected / expected[0].sum())


def test_a_climb_and_a_collapse_are_learnt_and_carried_over_a_delay():
    moves, certain = LevelMoves(EVEN), np.eye(LEVELS)
    moves.learn(certain[np.tile(np.arange(10, 40, 3), 30)])

    def likeliest(level, rounds):
        return moves.after(np.tile(certain[level], (MOTIONS, 1)), rounds)[-1].argmax()

    assert [likeliest(13, 1), likeliest(13, 3), likeliest(37, 1)] == [16, 22, 10]


def test_cycles_of_uneven_length_are_no_season():
    rng = np.random.default_rng(0)
    uneven = np.concatenate([np.arange(length) for length in rng.integers(17, 24, 40)])
    even = np.arange(800) % 20
    assert not is_worth_following(uneven + rng.normal(0, 0.3, len(uneven)), 20)
    assert is_worth_following(even + rng.normal(0, 0.3, 800), 20)


def test_it_follows_price_wars():
    rng = np.random.default_rng(0)
    levels = np.concatenate([8 + 2 * np.arange(length) for length in rng.integers(8, 16, 50)])
    noise = rng.integers(0, 3, (len(levels), 3))
    assert late_share_of_foresight(levels[:, np.newaxis] + noise) > 0.65


def test_it_fits_a_rival_who_comes_and_goes_and_takes_only_the_last_units():
    rng = np.random.default_rng(0)
    thresholds = rng.integers(8, 14, (700, 3))
    thresholds[np.cumsum(rng.random(700) < 0.04) % 2 == 1, 1:] = 38
    assert late_share_of_foresight(thresholds) > 0.73


def test_it_learns_a_season_anew_after_a_break():
    before, after = np.resize([10, 25, 14, 30, 8], 350), np.resize([32, 12, 28, 15, 24], 250)
    noise = np.random.default_rng(0).integers(0, 4, (600, 3))
    assert late_share_of_foresight(np.append(before, after)[:, np.newaxis] + noise, last=150) > 0.8
