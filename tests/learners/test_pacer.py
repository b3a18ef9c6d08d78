"""`pacer` spends its budget evenly, and counts a floor as part of each price."""

from typing import get_args

import numpy as np
import pytest

import pabbench
from bidding import REGISTRY, learner_for, play, random_thresholds
from pabbench_learners.pacing._choice import PLANNERS, PlannerName
from pabbench_learners.pacing._floor import planning_terms, shadow_price

AUCTION = pabbench.Auction(2, 2, 10, alpha=0.0)


def test_every_planner_can_be_named():
    assert get_args(PlannerName) == tuple(PLANNERS)
    assert all(REGISTRY.find("learner", name) is PLANNERS[name] for name in PLANNERS)


@pytest.mark.slow
@pytest.mark.parametrize("name", PLANNERS)
def test_the_budget_is_spent_evenly_and_to_the_last_ticks(name):
    rounds, budget = 1500, 300.0
    values = np.sort(np.random.default_rng(3).random((rounds, 2)))[:, ::-1]
    thresholds = random_thresholds(AUCTION, rounds, low=1, high=8)
    learner = learner_for("pacer", AUCTION, rounds, budget, learner=name)
    played = play(learner, AUCTION, values, thresholds, budget)
    optimum = pabbench.hindsight_optimum(AUCTION, values, thresholds / 10, budget)
    assert played.ticks_paid.sum() >= 3000 - 15
    assert played.ticks_paid[: rounds // 2].sum() == pytest.approx(1500, rel=0.15)
    assert played.utilities.sum() > (0.75 if name == "exp3" else 0.9) * optimum.utility


def test_it_mixes_two_bids_where_neither_alone_fits():
    auction = pabbench.Auction(1, 1, 10, alpha=0.0)
    learner = learner_for("pacer", auction, 400, budget=50.0)
    played = play(learner, auction, [1.0], np.full((400, 1), 5), budget=50.0)
    assert played.utilities.sum() == 100
    assert played.utilities[:200].sum() == pytest.approx(50, abs=2)


def test_a_slack_budget_changes_no_bid():
    thresholds = random_thresholds(AUCTION, 200)
    paced = play(learner_for("pacer", AUCTION, 200, 1e4), AUCTION, [0.9, 0.4], thresholds, 1e4)
    alone = play(learner_for("ftl", AUCTION, 200), AUCTION, [0.9, 0.4], thresholds)
    assert (paced.bids == alone.bids).all()


def test_a_full_information_learner_is_not_paced_blind():
    with pytest.raises(pabbench.Unsuitable, match="tracker needs full feedback"):
        learner_for("pacer", AUCTION, 10, 1.0, "bandit", learner="tracker")


@pytest.mark.parametrize("multiplier", [1.0, 1.2, 1.6])
def test_lowered_values_rank_bids_as_whole_prices_do(multiplier):
    auction, values, bids = (
        pabbench.Auction(2, 2, 10, floor=400),
        np.array([1.0, 0.8]),
        np.c_[0:11] / 10,
    )
    lowered, cost = planning_terms(auction, values, multiplier)
    assert cost == pytest.approx(auction.alpha + shadow_price(auction, multiplier))
    assert lowered - cost * bids == pytest.approx((values + 40) - cost * (bids + 40))
