"""Lets a pacer charge each unit's whole price through a planner that knows nothing of floors.

Suppose that the floor is b, and that payments are weighed by μ. A unit then earns
(value + b) − μ·(bid + b), which equals (value − (μ − 1)·b) − μ·bid. So the floor acts like a
lower value. A pacer does not choose μ itself, but a multiplier m with μ − 1 = (m − 1) / (1 + b),
so that a step in m matters as much as it would without a floor. For m below 1 the values would
have to rise, which would allow overbids, so such an m is passed on as it is.
"""

import numpy as np

from pabbench import Auction, Bid, Floats, Ticks, dag
from pabbench_learners._parts.planner import within_budget
from pabbench_learners.pacing._tables import Tables


def planning_terms(auction: Auction, values: Floats, multiplier: float) -> tuple[Floats, float]:
    """Return the values and the multiplier to hand to the planner."""
    if not auction.floor or multiplier <= 1:
        return values, multiplier
    excess = (multiplier - 1) / (1 + auction.floor_price)
    return np.maximum(values - excess * auction.floor_price, 0.0), 1 + excess


def shadow_price(auction: Auction, multiplier: float) -> float:
    """Return the budget's shadow price, λ = μ − α, that a pacer's multiplier stands for."""
    floor = auction.floor_price
    cost = (
        multiplier * (1 + floor) / (1 + multiplier * floor)
        if multiplier < 1
        else (multiplier + floor) / (1 + floor)
    )
    return cost - auction.alpha


def mean_payments(auction: Auction, tables: Tables, values: Floats, multiplier: float) -> Floats:
    """Return the expected payment of the best response to each row of values, floor included."""
    lowered, cost = planning_terms(auction, values, multiplier)
    bids, _, payments = dag.best_responses(tables.rates, lowered, cost, payments=tables.payments)
    if not auction.floor:
        return payments
    units_won = tables.rates[np.arange(auction.demand), bids].sum(axis=1)
    whole: Floats = (payments + auction.floor_price * units_won) * (lowered[:, 0] > 0)
    return whole


def if_worthwhile(auction: Auction, bid: Ticks, lowered: Floats, remaining: float) -> Bid:
    """Return what a pacer submits when its planner makes this bid for the lowered values.

    With a floor even a bid of 0 costs money, so the pacer abstains if no unit is worth the floor.
    """
    if not auction.floor:
        return bid
    return within_budget(auction, bid, remaining) if lowered[0] > 0 else None
