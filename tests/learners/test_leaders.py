"""Following the leader, AdaHedge and FlipFlop over all NOB bids."""

import math

import numpy as np
import pytest
from scipy.special import logsumexp

import oracles
import pabbench
from bidding import learner_for, play, random_thresholds, regrets_of, total_gains

AUCTION = pabbench.Auction(3, 3, 4, alpha=0.5)
ONES = {"name": "linear", "high": 1.0, "low": 1.0}


def test_ftl_plays_the_best_bid_so_far_at_todays_values():
    thresholds = random_thresholds(AUCTION, 30)
    values = np.sort(np.random.default_rng(2).integers(0, 11, (30, 3)))[:, ::-1] / 10
    bids = play(learner_for("ftl", AUCTION, 30), AUCTION, values, thresholds).bids
    for seen, (worth, bid) in enumerate(zip(values, bids, strict=True)):
        gains = total_gains(AUCTION, [bid, *oracles.nob_bids(worth, 4)], worth, thresholds[:seen])
        assert gains[0] == pytest.approx(gains.max())


def test_adahedge_draws_as_if_every_bid_were_listed():
    values, thresholds = [0.9, 0.5, 0.2], random_thresholds(AUCTION, 12, high=3)
    bids = oracles.nob_bids(values, 4)
    gains = np.array([total_gains(AUCTION, bids, values, row) for row in thresholds])
    log_bids = math.log(len(oracles.all_bids(3, 4)))
    gap = gains[0].max() - gains[0][bids.index((0, 0, 0))]
    assert gap > 0
    for seen in range(1, 12):
        rate = log_bids / gap
        weights = oracles.softmax(rate * gains[:seen].sum(axis=0))
        gap += logsumexp(rate * gains[seen], b=weights) / rate - weights @ gains[seen]

    learner = learner_for("adahedge", AUCTION, 12)
    play(learner, AUCTION, values, thresholds)
    draws = np.array([learner.bid(np.array(values)) for _ in range(4000)])
    chances = oracles.softmax(log_bids / gap * gains.sum(axis=0))
    oracles.assert_drawn_from(draws, dict(zip(bids, chances, strict=True)))


@pytest.mark.slow
@pytest.mark.parametrize(("alpha", "ties"), [(1.0, "win"), (0.5, "lose")])
def test_anti_ftl_costs_ftl_a_fixed_share_of_every_round_but_not_the_hedgers(alpha, ties):
    regrets = regrets_of(
        ["ftl", "adahedge", "flipflop", "auto"],
        rounds=2000,
        units=2,
        ticks=10,
        alpha=alpha,
        ties=ties,
        values=ONES,
        adversary="anti-ftl",
    )
    break_even = 1 - alpha * (0.6 if alpha == 1 else 0.9)
    # Now and then the two bids tie, and rounding may then favour ftl.
    assert regrets.pop("ftl") == pytest.approx(2 * 2000 * break_even * (1 - break_even), rel=0.06)
    assert max(regrets.values()) < 200


@pytest.mark.parametrize("name", ["adahedge", "flipflop", "exp3"])
def test_a_grid_too_fine_for_marginals_is_skipped(name):
    with pytest.raises(pabbench.Unsuitable, match="demand × ticks"):
        learner_for(name, pabbench.Auction(5, 5, 10_000), 10)
