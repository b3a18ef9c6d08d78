"""Probes are bids at a random price, by which a bandit learner finds out what it is missing."""

import math

import numpy as np

from pabbench import Auction, Floats, Ticks
from pabbench_learners._parts.planner import best_scoring


def probe_chance(multiplier: float, rounds: int) -> float:
    """Return how often to probe, given the evidence of this many rounds.

    A bid that always wins cannot show that prices have fallen. That matters less when the
    multiplier on payments is small, and not at all when it is 0.
    """
    return math.sqrt(min(multiplier / 2, 0.25) / rounds)


def probe_bid(
    auction: Auction, values: Floats, multiplier: float, height: float, max_spend: int | None
) -> Ticks:
    """Return the NOB bid that is nearest to one price for all units.

    That price is the share `height` of the price at which the first unit breaks even. A unit that
    would lose money there is bid at its own break-even price.
    """
    break_even = values / np.maximum(values, max(multiplier, 1e-9))  # None of these exceeds 1.
    aims = np.minimum(break_even, height * break_even[0]) * auction.ticks
    nearness = -abs(np.arange(auction.ticks + 1) - aims[:, np.newaxis])
    return best_scoring(nearness, values, max_spend)
