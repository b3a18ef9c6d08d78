"""Solves for the best stationary policy in hindsight, from how often each price won."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pabbench import _core, dag
from pabbench._clearing import grid_of, marginal_count
from pabbench.auction import Auction

_Floats = NDArray[np.float64]
_UTILITY, _SPEND = 0, 1  # the first two rows of a policy
_BLOCK = 4096  # value vectors per kernel call, which bounds the memory of its answer


class Solution(NamedTuple):
    utility: float
    spend: float
    dual: float
    affordable_dual: float  # a shadow price whose best responses fit the budget


def count_thresholds(auction: Auction, thresholds: NDArray[np.int64]) -> NDArray[np.int64]:
    """Count how often each unit's threshold was 0, 1, ..., ticks + 1."""
    width = auction.ticks + 2
    cells = (thresholds + width * np.arange(auction.demand)).ravel()
    return np.bincount(cells, minlength=auction.demand * width).reshape(-1, width)


def win_rates(threshold_counts: NDArray[np.int64]) -> _Floats:
    """Return a table whose entry [j, k] is the share of rounds in which k ticks win unit j."""
    wins = threshold_counts.cumsum(axis=1)
    rates: _Floats = wins[:, :-1] / wins[:, -1:]
    return rates


def sum_payments(auction: Auction, thresholds: NDArray[np.int64], marginal: _Floats) -> _Floats:
    """Add up the rounds' tables of payments, given each round's marginal rivals."""
    # The rivals above the marginal ones win whatever the bidder does, so they can be left out.
    units = marginal_count(auction)
    return _core.payment_table(grid_of(auction), thresholds, marginal, units, auction.payment)


def best_responses(
    auction: Auction, rates: _Floats, values: _Floats, dual: float, payments: _Floats | None = None
) -> tuple[NDArray[np.int64], _Floats, _Floats]:
    """Find the best bid for each row of values, when a unit of money costs α + `dual`.

    The bids come with the value that each is expected to win, and the payment to expect.
    `payments` is the mean table of payments, which pay-as-bid does without.
    """
    if not auction.floor:
        return dag.best_responses(rates, values, auction.alpha + dual, payments)
    if payments is not None:
        return _responses_above_floor(auction, rates, values, auction.alpha + dual, payments)
    whole_prices = (auction.floor + np.arange(auction.ticks + 1)) / auction.ticks
    bids, worth, spend = np.full(values.shape, -1), np.zeros(len(values)), np.zeros(len(values))
    units = np.arange(auction.demand)
    for row, above_floor in enumerate(values):
        whole_values = above_floor + auction.floor_price
        scores = rates * (whole_values[:, np.newaxis] - (auction.alpha + dual) * whole_prices)
        bid = dag.best_bid(scores, above_floor)
        if scores[units, bid].sum() >= 0:  # even the lowest bid can cost too much
            chances = rates[units, bid]
            bids[row], worth[row], spend[row] = (
                bid,
                chances @ whole_values,
                chances @ whole_prices[bid],
            )
    return bids, worth, spend


def _responses_above_floor(
    auction: Auction, rates: _Floats, values: _Floats, multiplier: float, payments: _Floats
) -> tuple[NDArray[np.int64], _Floats, _Floats]:
    """Do what `best_responses` does, from a table of payments and with a floor."""
    whole_payments = payments + auction.floor_price * rates
    bids, worth, spend = np.full(values.shape, -1), np.zeros(len(values)), np.zeros(len(values))
    units = np.arange(auction.demand)
    for row, above_floor in enumerate(values):
        worths = rates * (above_floor + auction.floor_price)[:, np.newaxis]
        scores = worths - multiplier * whole_payments
        bid = dag.best_bid(scores, above_floor)
        if scores[units, bid].sum() >= 0:
            bids[row] = bid
            worth[row], spend[row] = worths[units, bid].sum(), whole_payments[units, bid].sum()
    return bids, worth, spend


def solve(
    auction: Auction,
    rates: _Floats,
    values: _Floats,
    counts: _Floats,
    budget: float | None,
    payments: _Floats | None = None,
) -> Solution:
    """Find the optimum when each row of `values` comes up `counts` times."""
    return solve_with_units(auction, rates, values, counts, budget, payments)[0]


def solve_with_units(
    auction: Auction,
    rates: _Floats,
    values: _Floats,
    counts: _Floats,
    budget: float | None,
    payments: _Floats | None,
) -> tuple[Solution, float]:
    """Find the optimum as `solve` does, and the number of units that it expects to win.

    Under a budget this minimises the Lagrangian dual, which is convex and piecewise linear in λ.
    Each policy is a tangent to it, so:

    1. Start from one policy that spends more than the budget, and one that spends nothing.
    2. Take the λ at which their tangents cross, and the best responses there.
    3. If those beat both, they replace the one on their side of the budget; repeat. If not, the
       mix of the two that spends the budget exactly is optimal.
    """

    def respond(dual: float, rows: NDArray[np.intp] | None = None) -> Iterator[_Floats]:
        """Yield blocks of (utility, spend, units), with a column for each chosen row of values."""
        for start in range(0, len(values if rows is None else rows), _BLOCK):
            block = slice(start, start + _BLOCK) if rows is None else rows[start : start + _BLOCK]
            bids, worth, spend = best_responses(auction, rates, values[block], dual, payments)
            utility = _core.utility(worth, spend, auction.alpha)
            units = (rates.take(bids + row_starts) @ ones) * (bids[:, 0] >= 0)
            yield np.array([utility, spend, units]) * counts[block]

    row_starts, ones = np.arange(auction.demand) * (auction.ticks + 1), np.ones(auction.demand)
    if budget is None:
        totals = np.sum([block.sum(axis=1) for block in respond(0.0)], axis=0)
        utility, spend, units = totals.tolist()
        return Solution(utility, spend, 0.0, 0.0), units

    def policy(dual: float, rows: NDArray[np.intp] | None = None) -> _Floats:
        return np.hstack(list(respond(dual, rows)))

    limit = auction.to_ticks(budget) / auction.ticks
    # Where money costs 1 caps hardly bind, so this is cheap, and often over the budget already.
    over = policy(1.0 - auction.alpha)
    if over[_SPEND].sum() <= limit and auction.alpha < 1:
        over = policy(0.0)
    if over[_SPEND].sum() <= limit:
        utility, spend, units = (float(row.sum()) for row in over)
        return Solution(utility, spend, 0.0, 0.0), units

    dual_within = auction.ticks + 1.0  # one tick now costs more than any unit is worth
    within = policy(dual_within)
    while within[_SPEND].sum() > limit:  # a uniform price can be far less than one tick
        dual_within *= 16
        over, within = within, policy(dual_within)
    while True:
        utility_over, spend_over, units_over = over.sum(axis=1)
        utility, spend, units = within.sum(axis=1)
        dual = float(max(0.0, (utility_over - utility) / (spend_over - spend)))
        # A bid that is best at both ends of the bracket is best throughout.
        open_rows = np.flatnonzero(over[_SPEND] != within[_SPEND])
        middle = within.copy()
        middle[:, open_rows] = policy(dual, open_rows)
        gain = (middle[_UTILITY].sum() - utility) - dual * (middle[_SPEND].sum() - spend)
        if gain <= 1e-13 * (utility_over + dual * spend_over):
            share_over = (limit - spend) / (spend_over - spend)
            best = Solution(float(utility + dual * (limit - spend)), limit, dual, dual_within)
            return best, float(units + share_over * (units_over - units))
        if middle[_SPEND].sum() > limit:
            over = middle
        else:
            within, dual_within = middle, dual
