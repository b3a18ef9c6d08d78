"""Lets a pacer charge each unit's whole price through a planner that knows nothing of floors.

With a floor b and money that costs μ, a unit earns (value + b) − μ·(bid + b), which is
(value − (μ − 1)·b) − μ·bid: the same as a lower value, and no floor. A pacer names μ by a
multiplier m with μ − 1 = (m − 1) / (1 + b), so that its steps matter as much as without a floor.
Below 1 the values would have to rise past their caps, so m is passed on as it is.
"""

import numpy as np

from pabbench import Auction, Bid, Floats, Ticks, dag


def planning_terms(auction: Auction, values: Floats, multiplier: float) -> tuple[Floats, float]:
    """The values and the multiplier to hand to the planner."""
    if not auction.floor or multiplier <= 1:
        return values, multiplier
    excess = (multiplier - 1) / (1 + auction.floor_price)
    return np.maximum(values - excess * auction.floor_price, 0.0), 1 + excess


def shadow_price(auction: Auction, multiplier: float) -> float:
    """λ = μ − α."""
    floor = auction.floor_price
    cost = (
        multiplier * (1 + floor) / (1 + multiplier * floor)
        if multiplier < 1
        else (multiplier + floor) / (1 + floor)
    )
    return cost - auction.alpha


def mean_payments(auction: Auction, rates: Floats, values: Floats, multiplier: float) -> Floats:
    """Of the best response for each row of values, with the floor of each unit won."""
    lowered, cost = planning_terms(auction, values, multiplier)
    bids, _, payments = dag.best_responses(rates, lowered, cost)
    if not auction.floor:
        return payments
    units_won = rates[np.arange(auction.demand), bids].sum(axis=1)
    whole: Floats = (payments + auction.floor_price * units_won) * (lowered[:, 0] > 0)
    return whole


def if_worthwhile(auction: Auction, bid: Ticks, lowered: Floats, remaining: float) -> Bid:
    """A planner's bid for these lowered values, as a pacer submits it."""
    if not auction.floor:
        return bid
    return within_budget(auction, bid, remaining) if lowered[0] > 0 else None


def within_budget(auction: Auction, bid: Ticks, remaining: float) -> Bid:
    """Lowers the last units until the bid cannot be blocked; None if not even one can be paid."""
    ticks_left = auction.to_ticks(remaining)
    if ticks_left < auction.floor:
        return None
    paid_so_far = np.minimum(np.cumsum(np.add(bid, auction.floor)), ticks_left)
    cut: Ticks = np.maximum(np.diff(paid_so_far, prepend=0) - auction.floor, 0)
    return cut
