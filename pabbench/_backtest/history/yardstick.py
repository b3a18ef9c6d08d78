"""Finds the best fixed bid or the best fixed margin in hindsight, which learners are measured by.

A fixed margin stays a whole number of ticks short of each lot's worth, and stops at the grid's
limit. A best bid for each distinct worth would be no yardstick: where every auction has a cost of
its own, that is foresight.

Each payment rule splits into one term for each lot, so both are best paths through a table:

1. Add up over the auctions what each lot would have won and paid, at each margin.
2. Take the best path. Under a budget, find the two paths whose mix spends it exactly.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from pabbench import dag
from pabbench._backtest.grid.prices import whole_ticks
from pabbench._backtest.history.settling import PricedLots
from pabbench._hindsight import best_responses, count_thresholds, solve, win_rates
from pabbench.plugin import Floats, Ticks

_ROUNDING = 1e-13


class Yardstick(NamedTuple):
    """The best policy that stays within the budget."""

    bids: Ticks  # one bid, or a bid for each auction; -1 if it stays out
    margins: Ticks | None = None
    mixed: float | None = None  # if the budget binds, the money that the best mix earns


class _Piece(NamedTuple):
    """In each auction, a bid of k ticks from `low` to `high` adds `level` + `slope` × k."""

    low: Ticks
    high: Ticks | int
    level: Floats | float
    slope: float = 0.0


class _Policy(NamedTuple):
    margins: Ticks | None  # None stays out
    utility: float
    spend: float


def yardstick_of(lots: PricedLots, budget: int | None) -> Yardstick:
    """Finds a product's yardstick. The `budget` is in ticks."""
    position, ticks = lots.position, lots.grid.ticks
    if position.payment == "as-bid" and not position.worth_columns:
        return _best_paid_as_bid(lots, budget)
    if position.worth_columns:
        tops = whole_ticks(lots.worth_ticks)
        best, mixed = _best_within(lots, tops, budget, _margin_finder(tops))
    else:  # a fixed bid is a fixed margin below the top of the grid
        tops = np.full(lots.thresholds.shape, ticks)
        best, mixed = _best_within(lots, tops, budget, _bid_finder(lots))
    money = None if mixed is None else mixed * lots.tick_money
    if best is None:
        return Yardstick(np.full(position.lots, -1), None, money)
    if position.worth_columns:
        return Yardstick(np.maximum(tops - best, 0), best, money)
    return Yardstick(ticks - best, None, money)


def _best_paid_as_bid(lots: PricedLots, budget: int | None) -> Yardstick:
    """Finds the paper's optimum, just as a job's ledger does."""
    auction, values = lots.auction, lots.last_values[np.newaxis]
    rates = win_rates(count_thresholds(auction, lots.thresholds))
    limit = None if budget is None else budget / auction.ticks
    solution = solve(auction, rates, values, np.array([float(len(lots.worths))]), limit)
    bid = best_responses(auction, rates, values, solution.affordable_dual)[0][0]
    mixed = solution.utility * auction.ticks * lots.tick_money
    return Yardstick(bid, None, mixed if solution.affordable_dual else None)


def _best_within(
    lots: PricedLots, tops: Ticks, budget: int | None, best_path: Callable[[Floats], Ticks]
) -> tuple[Ticks | None, float | None]:
    """Returns the best margins below `tops` that fit the budget, and the best mix if it binds.

    The search for the budget's shadow price is that of `_hindsight.solve`.
    """
    worth, paid = _tables(lots, tops)
    utility, each_lot = worth - lots.auction.alpha * paid, np.arange(len(worth))
    stay_out = _Policy(None, 0.0, 0.0)

    def best_at(dual: float) -> _Policy:
        path = best_path(utility - dual * paid)
        policy = _Policy(path, utility[each_lot, path].sum(), paid[each_lot, path].sum())
        return policy if policy.utility - dual * policy.spend >= -1e-9 else stay_out

    over, within = best_at(0.0), stay_out
    if budget is None or over.spend <= budget + 1e-9:
        return over.margins, None
    while True:
        dual = (over.utility - within.utility) / (over.spend - within.spend)
        middle = best_at(dual)
        gain = middle.utility - within.utility - dual * (middle.spend - within.spend)
        if gain <= 1e-9 + 1e3 * _ROUNDING * (abs(over.utility) + dual * over.spend):
            return within.margins, within.utility + dual * (budget - within.spend)
        over, within = (middle, within) if middle.spend > budget else (over, middle)


def _tables(lots: PricedLots, tops: Ticks) -> tuple[Floats, Floats]:
    """Returns the total worth and the total payment, in ticks, at each lot and margin."""
    auction, ticks = lots.auction, lots.grid.ticks
    worth, paid = np.zeros((2, auction.demand, ticks + 1))
    worths = lots.worth_ticks + auction.floor
    for lot, pieces in enumerate(_payments(lots)):
        wins = lots.thresholds[:, lot], ticks
        worth[lot] = _by_margin(_Piece(*wins, worths[:, lot]), tops[:, lot], ticks)
        for piece in [*pieces, _Piece(*wins, auction.floor)]:
            paid[lot] += _by_margin(piece, tops[:, lot], ticks)
    return worth, paid


def _payments(lots: PricedLots) -> Iterator[list[_Piece]]:
    """Yields what each lot's bid adds to the payment. The terms of the lots won telescope."""
    payment, top = lots.position.payment, lots.grid.ticks
    rivals = lots.last_accepted_ticks if payment == "last-accepted" else lots.to_beat_ticks
    for lot, least in enumerate(lots.thresholds.T):
        # For the first lot `earlier` has no meaning, and is multiplied by 0.
        rival, earlier = rivals[:, lot], rivals[:, lot - 1]
        with_rivals_price = (lot + 1) * rival - lot * earlier
        if payment == "as-bid":
            yield [_Piece(least, top, 0.0, 1.0)]
        elif payment == "last-accepted":
            sets_price = _Piece(least, whole_ticks(rival), -lot * earlier, lot + 1)
            above_rival = np.maximum(least, whole_ticks(rival) + 1)
            yield [sets_price, _Piece(above_rival, top, with_rivals_price)]
        else:
            above_earlier = np.maximum(whole_ticks(earlier) + 1, 0)
            loses_and_sets_price = _Piece(above_earlier, least - 1, -lot * earlier, lot)
            yield [loses_and_sets_price, _Piece(least, top, with_rivals_price)]


def _by_margin(piece: _Piece, tops: Ticks, ticks: int) -> Floats:
    """Adds up a piece over the auctions, for each margin m. The bid is max(top − m, 0)."""
    high = np.minimum(piece.high, tops)
    is_reached = piece.low <= high

    def total(first: Ticks, last: Ticks | int, amounts: Floats) -> Floats:
        """Sums the amounts of the auctions whose span of margins holds each margin."""
        amounts = amounts * is_reached
        ends = np.broadcast_to(last, first.shape) + 1
        begun, ended = (
            np.bincount(at.clip(0, ticks + 1), amounts, ticks + 2) for at in (first, ends)
        )
        return np.cumsum(begun - ended)[:-1]

    span = tops - high, tops - piece.low
    sums = total(*span, np.add(piece.level, piece.slope * tops))
    sums -= piece.slope * np.arange(ticks + 1) * total(*span, np.ones(len(tops)))
    return sums + total(tops + 1, ticks, piece.level * (piece.low == 0))


def _bid_finder(lots: PricedLots) -> Callable[[Floats], Ticks]:
    """Returns a search over the bids that do not overbid. Of equals it takes the most truthful."""
    ticks, values = lots.grid.ticks, lots.last_values
    distances = np.abs(np.arange(ticks + 1) - whole_ticks(values * ticks)[:, np.newaxis])
    return lambda scores: ticks - dag.best_bid(_nearest_first(scores[:, ::-1], distances), values)


def _margin_finder(tops: Ticks) -> Callable[[Floats], Ticks]:
    """Returns a search over the margins whose bids never rise from one lot to the next.

    A lot's margin may thus be below the one before by the least gap between their worths.
    """
    gaps = (tops[:, :-1] - tops[:, 1:]).min(axis=0)

    def best_margins(scores: Floats) -> Ticks:
        margins = np.arange(scores.shape[1])
        totals = _nearest_first(scores, margins)
        for lot, gap in enumerate(gaps):
            totals[lot + 1] += np.maximum.accumulate(totals[lot]).take(margins + gap, mode="clip")
        path = [totals[-1].argmax()]
        for lot in reversed(range(len(gaps))):
            path.insert(0, totals[lot, : path[0] + gaps[lot] + 1].argmax())
        return np.array(path)

    return best_margins


def _nearest_first(scores: Floats, distances: Ticks) -> Floats:
    """Lowers the scores by a trace for each tick of distance, so that rounding breaks no tie."""
    lowered: Floats = scores - _ROUNDING * max(np.abs(scores).max(), 1.0) * distances
    return lowered
