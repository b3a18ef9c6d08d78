"""What `level-filter` learns about the level's moves, the curve and the season."""

import copy
from unittest import mock

import numpy as np
import pytest
from scipy.special import expit

import pabbench
from bidding import learner_for, play
from pabbench.testing import bids_against
from pabbench_learners.forecasting import _level_history
from pabbench_learners.forecasting._level_curve import LevelCurve
from pabbench_learners.forecasting._level_moves import LEVELS, MOTIONS, LevelMoves
from pabbench_learners.forecasting._level_terms import LevelTerms, is_worth_following
from pabbench_learners.forecasting.levels import LevelFilter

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


def log_likelihood(results, moves, curve, terms):
    """The forward algorithm, one result at a time."""
    belief, total = moves.visited, 0.0
    for result in results:
        added = terms.constant + result.cause + terms.beta * result.value_effect
        prices = np.arange(LEVELS) + added + terms.rebound * result.last_noise
        low, high = (
            expit(
                (curve.cut_points[unit, bid] - terms.slope * curve.ranks[unit] - prices)
                / terms.scale
            )
            for unit, bid in ((result.lost_unit, result.loser), (result.won_unit, result.winner))
        )
        chances = (1 if result.winner < 0 else high) - (0 if result.loser < 0 else low)
        belief = belief * (chances + result.floor)
        total += np.log(belief.sum())
        belief = belief / belief.sum() @ moves._chances
    return total


def test_the_fit_follows_the_gradient_of_the_log_likelihood():
    rng, history, results = np.random.default_rng(0), _level_history.LevelHistory(), []
    for won, bid in zip(rng.integers(0, 4, 130), rng.integers(2, 9, 130), strict=True):
        loser, winner = -1 if won == 3 else bid - 1, bid + 1 if won else -1
        units = won % 3, max(won - 1, 0)
        results.append(_level_history.Result(*units, loser, winner, 0.01, 0, *rng.normal(size=3)))
        history.add(results[-1], None)
    moves, curve, terms = LevelMoves(EVEN), LevelCurve(np.linspace(5, 55, 11), 3, 3), LevelTerms(3)
    terms.move_by(0.5, 0.2, 0.3, 0.4, -0.3)
    with mock.patch.object(_level_history, "_step") as step:
        history.improve(copy.copy(moves), curve, terms, len(results))
    gradient = step.call_args.args[0].sum(axis=0)

    before = log_likelihood(results, moves, curve, terms)
    for parameter in [*range(5), 8, 12, 20, 33]:
        nudge, bent, moved = (
            1e-6 * np.eye(len(gradient))[parameter],
            copy.copy(curve),
            copy.copy(terms),
        )
        moved.move_by(*nudge[:5])
        bent.bend_by(nudge[5:])
        rise = log_likelihood(results, moves, bent, moved) - before
        assert rise / 1e-6 == pytest.approx(gradient[parameter], rel=1e-3, abs=1e-4)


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


def test_it_finds_the_units_that_are_sometimes_free():
    rng = np.random.default_rng(0)
    thresholds = rng.integers(25, 35, (900, 3)) * (rng.random((900, 3)) < 0.4)
    learner = learner_for("level-filter", AUCTION, 3000, feedback="bandit")
    bids, _, _ = play(learner, AUCTION, VALUES, np.sort(thresholds), feedback="bandit")
    assert np.median(np.array(bids[-100:])[:, 1]) <= 3


def test_the_rebound_is_fitted_where_a_cheap_round_follows_a_dear_one():
    rng, history, noise = np.random.default_rng(0), _level_history.LevelHistory(), 0.0
    for _ in range(100):
        last, noise = noise, -0.7 * noise + rng.normal(0, 2)
        below = int(30 + noise)
        history.add(_level_history.Result(0, 0, below, below + 1, 1e-3, 0, 0, 0, last), None)
    moves, curve, terms = LevelMoves(EVEN), LevelCurve(np.arange(61.0), 1, 1), LevelTerms(1)
    for _ in range(20):
        history.improve(moves, curve, terms, rounds=100)
    assert terms.rebound == pytest.approx(-0.7, abs=0.2)


@pytest.mark.parametrize("seed", range(4))
def test_a_bidder_for_one_unit_does_not_settle_on_a_bid_that_always_wins(seed):
    prices = np.random.default_rng(seed).choice([0.15, 0.35, 0.65], 400)
    bids = bids_against(LevelFilter, prices, features={"telling": prices}, feedback="bandit")
    assert np.median(np.array(bids)[-100:][prices[-100:] < 0.6]) <= 5
