"""The best stationary policy in hindsight, with or without a budget."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pabbench import _core
from pabbench._clearing import grid_of, thresholds_by_round
from pabbench._hindsight import best_responses, count_thresholds, solve, win_rates
from pabbench.auction import Auction
from pabbench.errors import InputError


@dataclass(frozen=True)
class Optimum:
    """The optimum's expected `utility` and `spend`, and the budget's shadow price `dual`.

    `bids` has a row a round. Where a budget binds, the optimum mixes two policies, and these are
    the bids of the one that stays within it. Above a floor it may abstain, with a row of −1.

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
    """The most that a policy from values to NOB bids earns against the rivals of all rounds.

    `values` and `rivals` have a row a round. Under a `budget` the policy may randomise, and its
    expected spend must fit.

    >>> found = hindsight_optimum(Auction(1, 1, 4), values=[[1.0]] * 2, rivals=[[0.2], [0.45]])
    >>> found.utility, found.bids.tolist()
    (1.0, [[2], [2]])
    """
    rows = _core.checked_values(values, grid_of(auction))
    if not isinstance(rivals, np.ndarray | Sequence):
        raise InputError("rivals must be an array or a list, with a row a round")
    thresholds = thresholds_by_round(
        auction, rivals if isinstance(rivals, np.ndarray) else list(rivals)
    )
    if len(rows) != len(thresholds) or len(rows) == 0:
        raise InputError(
            f"values and rivals need a row for each of one or more rounds, but have {len(rows)} "
            f"and {len(thresholds)}"
        )
    distinct, position, counts = np.unique(rows, axis=0, return_inverse=True, return_counts=True)
    rates = win_rates(count_thresholds(auction, thresholds))
    found = solve(auction, rates, distinct, counts.astype(np.float64), budget)
    bids = best_responses(auction, rates, distinct, found.affordable_dual)[0]
    return Optimum(found.utility, found.spend, found.dual, bids[position.ravel()])
