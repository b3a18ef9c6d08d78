"""Bounds what any bidder could have earned in a match, so that a shortfall is never negative."""

import numpy as np
from scipy.optimize import minimize_scalar

from pabbench.plugin import Floats, Setting, Ticks


def foresight_bound(setting: Setting, values: Floats, thresholds: Ticks) -> float:
    """Return the utility of a bidder who sees each round's thresholds before it bids.

    `values` and `thresholds` have a row for each round. Bids must not rise from unit to unit, so
    the cheapest way to win j units is to bid the j-th threshold for all of them. The bidder takes
    the best j in each round, or abstains.

    Under a budget this is the bound by Lagrangian duality: each unit of money spent is charged a
    further price, and the whole budget is credited at that price. Every price gives an upper
    bound, and the least one is returned.
    """
    auction = setting.auction
    payments = np.arange(1, auction.demand + 1) * thresholds / auction.ticks
    gains = values.cumsum(axis=1) - auction.alpha * payments
    gains[thresholds > auction.ticks] = 0.0  # No bid wins that many units.

    def bound_at(price: float) -> float:
        best = (gains - price * payments).max(axis=1, initial=0.0)
        return float(best.sum()) + price * (setting.budget or 0.0)

    if setting.budget is None:
        return bound_at(0.0)
    # At a price of `ticks`, one tick costs as much as any unit is worth.
    least = minimize_scalar(bound_at, bounds=(0, auction.ticks), options={"xatol": 1e-9})
    return min(float(least.fun), bound_at(0.0))
