"""Plays a learner against given thresholds, round by round."""

from typing import NamedTuple

import numpy as np

import harness
import pabbench

REGISTRY = pabbench.Registry()


class Played(NamedTuple):
    bids: np.ndarray
    utilities: np.ndarray
    ticks_paid: np.ndarray


def learner_for(name, auction, rounds, budget=None, feedback="full", seed=0, **parameters):
    setting = pabbench.Setting(auction, rounds, budget, feedback)
    return REGISTRY.find("learner", name)(setting, np.random.default_rng(seed), **parameters)


def play(learner, auction, values, thresholds, budget=None, feedback="full"):
    """Play a round for each row of thresholds. An overbid or a bid past the budget fails."""
    left = None if budget is None else auction.to_ticks(budget)
    rows = []
    all_values = np.broadcast_to(np.asarray(values, dtype=float), np.shape(thresholds))
    for worth, least in zip(all_values, np.asarray(thresholds), strict=True):
        bid = np.asarray(learner.bid(worth))
        assert not auction.overbids(worth, bid)
        assert left is None or bid.sum() <= left
        units = int((bid >= least).sum())
        paid = int(bid[:units].sum())
        left = None if left is None else left - paid
        payment = paid / auction.ticks
        utility = worth[:units].sum() - auction.alpha * payment
        remaining = None if left is None else left / auction.ticks
        shown = least if feedback == "full" else None
        learner.observe(pabbench.Feedback(bid, units, payment, utility, remaining, shown))
        rows.append((bid, utility, paid))
    return Played(*map(np.array, zip(*rows, strict=True)))


def random_thresholds(auction, rounds, low=0, high=None, seed=1):
    high = auction.ticks + 1 if high is None else high
    return np.sort(np.random.default_rng(seed).integers(low, high + 1, (rounds, auction.demand)))


def total_gains(auction, bids, values, thresholds):
    """Return what each of these bids would have earned, had it been played in every round."""
    bids = np.array(bids)
    wins = (bids[:, np.newaxis] >= np.reshape(thresholds, (-1, auction.demand))).sum(axis=1)
    return (wins * (np.array(values) - auction.alpha * bids / auction.ticks)).sum(axis=1)


def regrets_of(learners, **scenario):
    """Return each learner's regret on the first seed of a scenario."""
    seats = {name: harness.play(name, **scenario).seats[0] for name in learners}
    return {name: seat.optimum - seat.utility for name, seat in seats.items()}
