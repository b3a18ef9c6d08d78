"""Each part of `auto`, on its own."""

import numpy as np
import pytest

import oracles
import pabbench
from bidding import learner_for, play, random_thresholds, total_gains
from pabbench_learners._parts.probes import probe_bid
from pabbench_learners.auto._full import FullFeedbackTeam, HindsightBids

AUCTION = pabbench.Auction(2, 2, 10)
VALUES = np.array([1.0, 0.8])


def build(part, rounds=1000, auction=AUCTION):
    return part(pabbench.Setting(auction, rounds), np.random.default_rng(0))


def test_hindsight_bids_are_the_leader_and_a_draw_from_exponential_weights():
    auction, rounds = pabbench.Auction(2, 2, 4), 6
    thresholds = random_thresholds(auction, rounds, high=3)
    rates = (thresholds[:, :, np.newaxis] <= np.arange(5)).mean(axis=0)
    hindsight = build(HindsightBids, auction=auction)
    proposals = [hindsight.propose(rates, rounds, VALUES, 1.0, None) for _ in range(2000)]
    bids = [bid for bid in oracles.nob_bids(VALUES, 4) if bid[1] <= 3]  # These lose no money.
    gains = total_gains(auction, bids, VALUES, thresholds)
    assert gains[bids.index(tuple(proposals[0][0]))] == pytest.approx(gains.max())
    rate = np.sqrt(np.log(len(oracles.all_bids(2, 4))) / (rounds + 1))
    chances = dict(zip(bids, oracles.softmax(rate * gains), strict=True))
    oracles.assert_drawn_from(np.array([drawn for _, drawn in proposals]), chances)


def test_the_full_feedback_team_plays_each_of_its_three_bids_by_its_weight():
    team = build(FullFeedbackTeam)
    team._bidders.weights = [0.5, 0.3, 0.2]
    picks = []
    for _ in range(1000):
        bid = team.plan(VALUES, 1.0, None)
        picks.append([bid is each for each in team._bids])
    assert np.mean(picks, axis=0) == pytest.approx([0.5, 0.3, 0.2], abs=0.05)


def test_the_full_feedback_team_bids_as_the_ensemble_does_while_that_leads():
    thresholds = np.tile([[2, 2], [4, 4], [7, 7]], (30, 1))
    team, ensemble = build(FullFeedbackTeam, 90), learner_for("ensemble", AUCTION, 90)
    first, second = (play(each, AUCTION, VALUES, thresholds).bids for each in (team, ensemble))
    assert (first == second).all()


@pytest.mark.parametrize(
    ("multiplier", "height", "max_spend", "bid"),
    [
        (1.0, 0.3, None, [3, 3]),
        (1.0, 0.9, None, [9, 8]),
        (2.0, 0.6, None, [3, 3]),
        (1.0, 0.9, 0, [0, 0]),
    ],
)
def test_a_probe_is_one_price_but_loses_money_on_no_unit(multiplier, height, max_spend, bid):
    assert probe_bid(AUCTION, VALUES, multiplier, height, max_spend).tolist() == bid
