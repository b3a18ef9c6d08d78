"""The best stationary policy in hindsight, with or without a budget."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pabbench import _core
from pabbench._clearing import grid_of, marginal_rivals, thresholds_by_round
from pabbench._hindsight import best_responses, count_thresholds, solve, sum_payments, win_rates
from pabbench.auction import Auction
from pabbench.errors import InputError


@dataclass(frozen=True)
class Optimum:
    """What the best stationary policy earns, spends and bids.

    Attributes
    ----------
    utility, spend
        The policy's expected utility and expected payments, over all rounds.
    dual
        The shadow price of the budget, which is 0 where the budget does not bind.
    bids
        The policy's bid in each round, a row each. Where a budget binds, the optimum mixes two
        policies, and these are the bids of the one that stays within the budget. Above a floor the
        policy may abstain, which shows as a row of −1.

    Examples
    --------
    >>> hindsight_optimum(Auction(1, 1, 4), [[1.0]] * 2, [[0.45]] * 2, budget=0.5)
    Optimum(utility=0.5, spend=0.5, dual=1.0)
    """

    utility: float
    spend: float
    dual: float
    bids: NDArray[np.int64] = field(repr=False, compare=False)


def hindsight_optimum(
    auction: Auction,
    values: ArrayLike,
    rivals: ArrayLike | Sequence[ArrayLike],
    budget: float | None = None,
) -> Optimum:
    """Find the best fixed policy from values to bids, against the rivals of all rounds.

    The policy never overbids. It is the benchmark of the paper's section 2, from which regret is
    measured.

    Parameters
    ----------
    auction
        The rules of the auction.
    values
        The bidder's values, a row for each round.
    rivals
        The rivals' bids, a row for each round. The rows of a list may differ in length.
    budget
        The most that the policy may spend in all. The policy may then randomise, and it is its
        expected spend that must fit.

    Examples
    --------
    >>> found = hindsight_optimum(Auction(1, 1, 4), values=[[1.0]] * 2, rivals=[[0.2], [0.45]])
    >>> found.utility, found.bids.tolist()
    (1.0, [[2], [2]])
    """
    rows = _core.checked_values(values, grid_of(auction))
    if not isinstance(rivals, np.ndarray | Sequence):
        raise InputError("rivals must be an array or a list, with a row a round")
    rival_rows = rivals if isinstance(rivals, np.ndarray) else list(rivals)
    thresholds = thresholds_by_round(auction, rival_rows)
    if len(rows) != len(thresholds) or len(rows) == 0:
        raise InputError(
            f"values and rivals need a row for each of one or more rounds, but have {len(rows)} "
            f"and {len(thresholds)}"
        )
    distinct, position, counts = np.unique(rows, axis=0, return_inverse=True, return_counts=True)
    rates = win_rates(count_thresholds(auction, thresholds))
    payments = None
    if auction.payment != "as-bid":
        marginal = marginal_rivals(auction, rival_rows)
        payments = sum_payments(auction, thresholds, marginal) / len(rows)
    found = solve(auction, rates, distinct, counts.astype(np.float64), budget, payments)
    bids = best_responses(auction, rates, distinct, found.affordable_dual, payments)[0]
    return Optimum(found.utility, found.spend, found.dual, bids[position.ravel()])
