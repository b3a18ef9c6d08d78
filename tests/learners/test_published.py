"""Each published algorithm is compared with an independent statement of it."""

import math

import numpy as np
import pytest
from scipy import stats
from scipy.special import logsumexp

import oracles
import pabbench
from bidding import learner_for, play, random_thresholds, total_gains
from pabbench_learners._parts.experts import AdaHedgeRate, ExpertWeights, FlipFlopRate
from pabbench_learners.forecasting.optimist import _upper_bounds


def mix(rate, losses):
    """Return the weights and the mix loss for total losses (de Rooij et al. 2014, section 2)."""
    if rate == math.inf:
        leaders = losses == losses.min()
        return leaders / leaders.sum(), losses.min()
    log_total = logsumexp(-rate * losses)
    return np.exp(-rate * losses - log_total), -(log_total - math.log(len(losses))) / rate


def flipflop_weights(losses, phi=2.37, alpha=1.243):
    """Yield FlipFlop's weights in each round, by its authors' definition in terms of losses."""
    gaps, regime, totals = {"flip": 0.0, "flop": 0.0}, "flip", np.zeros(losses.shape[1])
    for row in losses:
        hedging = regime == "flop" and gaps["flop"] > 0
        rate = math.log(len(row)) / gaps["flop"] if hedging else math.inf
        weights, before = mix(rate, totals)
        yield weights
        totals = totals + row
        gaps[regime] += max(weights @ row - (mix(rate, totals)[1] - before), 0)
        if regime == "flip" and gaps["flip"] > phi / alpha * gaps["flop"]:
            regime = "flop"
        elif regime == "flop" and gaps["flop"] > alpha * gaps["flip"]:
            regime = "flip"


def test_flipflop_switches_when_the_paper_says():
    losses = np.random.default_rng(5).random((600, 4))
    experts, found = ExpertWeights([0.0] * 4, FlipFlopRate), []
    for row in losses:
        found.append(experts.weights)
        experts.reward((-row).tolist())
    assert np.array(found) == pytest.approx(np.array(list(flipflop_weights(losses))))
    swapped = np.array(list(flipflop_weights(losses, 1.243, 2.37)))
    assert np.abs(swapped - found).max() > 0.1


def test_flipflops_constants_give_its_published_factor_on_both_sides():
    phi, alpha = FlipFlopRate._PHI, FlipFlopRate._ALPHA
    against_the_leader = phi * alpha / (phi - 1) + 2 * alpha + 1
    against_adahedge = phi / (phi - 1) + phi / alpha + 2
    assert (against_the_leader, against_adahedge) == pytest.approx((5.64, 5.64), abs=0.005)


def test_adahedge_over_bids_has_the_rate_of_adahedge_over_their_list():
    auction, values = pabbench.Auction(2, 2, 4), [1.0, 1.0]
    thresholds, bids = random_thresholds(auction, 60), oracles.nob_bids(values, 4)
    learner, listed = (
        learner_for("adahedge", auction, 60),
        ExpertWeights([0.0] * len(bids), AdaHedgeRate),
    )
    # Both start with a gap, since at an infinite rate they break ties differently.
    listed._tuning.add_gap(0.5)
    listed._weigh()
    learner._tuning.add_gap(0.5)
    for row in thresholds:
        play(learner, auction, values, [row])
        listed.reward(total_gains(auction, bids, values, [row]).tolist())
        assert learner._tuning.rate == pytest.approx(listed._tuning.rate)


def test_the_optimists_bound_is_wilsons():
    for tries, wins in (10, 3), (200, 0), (7, 7):
        level = 2 * stats.norm.cdf(math.sqrt(math.log1p(501 / tries))) - 1
        wilson = stats.binomtest(wins, tries).proportion_ci(level, "wilson").high
        assert _upper_bounds(np.array([tries]), np.array([wins]), 500)[0] == pytest.approx(wilson)


def test_the_test_for_change_is_mantel_and_haenszels():
    learner = learner_for("optimist-drift", pabbench.Auction(1, 1, 1), 10, feedback="bandit")
    learner.counts[:] = [[[400, 900]], [[100, 700]]]
    [excess], [variance] = learner.excess_wins(np.array([[[150.0, 300.0]], [[50.0, 220.0]]]))
    strata = stats.hypergeom(*np.array([[400, 900], [100, 700], [150, 300]]))
    assert excess == pytest.approx(270 - strata.mean().sum())
    assert variance == pytest.approx(strata.var().sum(), rel=0.005)  # Ours divides by n, not n - 1.


def test_exp3_draws_by_listed_weights_on_estimates_with_implicit_exploration():
    auction, values = pabbench.Auction(2, 2, 3), np.array([1.0, 1.0])
    learner, bids = (
        learner_for("exp3", auction, 40, feedback="bandit"),
        np.array(oracles.nob_bids(values, 3)),
    )
    misses, first_rate = np.zeros((2, 4)), math.sqrt(2 * math.log(4) / 4)
    for t, row in enumerate(random_thresholds(auction, 40), start=1):
        estimates = ((1 - misses / t)[[0, 1], bids] * (1 - bids / 3)).sum(axis=1)
        weights = mix(first_rate * math.sqrt(t), -estimates)[0]
        chances = np.array([np.bincount(bids[:, unit], weights, 4) for unit in (0, 1)])
        [bid] = play(learner, auction, values, [row], feedback="bandit").bids
        assert learner._chances == pytest.approx(chances)
        for unit in np.flatnonzero(bid < row):
            misses[unit, bid[unit]] += 1 / (
                chances[unit, bid[unit]] + first_rate / (10 * math.sqrt(t))
            )
