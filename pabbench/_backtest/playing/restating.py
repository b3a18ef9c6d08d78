"""Restates a job's result in the log's own terms, before it is stored.

A job's ledger knows only the paper's game. Its optimum takes values to be independent of rivals,
and its uniform price comes from rivals who each want one lot, within the grid. A backtest puts its
own yardstick in place of the one, and the rivals' real prices in place of the other.
"""

import io
from dataclasses import replace

import numpy as np

from pabbench._backtest.history.history import History, Product
from pabbench._backtest.position import Position
from pabbench._game.result import JobResult, SeatResult
from pabbench._game.windows import Windows
from pabbench.plugin import Ticks


def needs_restating(position: Position) -> bool:
    return bool(position.worth_columns) or position.payment != "as-bid"


def restated(result: JobResult, history: History, product: Product) -> JobResult:
    if result.status != "ok" or not needs_restating(history.position):
        return result
    (seat,) = result.seats
    if history.position.payment != "as-bid":
        seat = _at_real_prices(seat, history, product)
    return replace(result, seats=(_against_yardstick(seat, history, product),))


def _against_yardstick(seat: SeatResult, history: History, product: Product) -> SeatResult:
    """Makes the optimum's curve that of the yardstick, as it earns its total auction by auction."""
    span = history.lots_of(product).tick_money * history.grid.ticks
    # What a budget's mix earns beyond the policy that stays within it is spread evenly.
    extra = (product.optimum - product.best.utility) / len(product.auctions)
    curve = (product.best_profits + extra).cumsum()[_checkpoints(seat) - 1] / span
    optimum = product.optimum / span
    return replace(
        seat,
        optimum=optimum,
        curve=seat.curve | {"optimum": [*curve[:-1].tolist(), optimum]},
        notes=seat.notes | {"optimum_replayed": None},
    )


def _at_real_prices(seat: SeatResult, history: History, product: Product) -> SeatResult:
    assert seat.trace is not None
    with np.load(io.BytesIO(seat.trace)) as archive:
        trace = dict(archive)
    lots, ticks = history.lots_of(product), history.grid.ticks
    _, prices, profits = lots.settle(trace["bid"], trace["units"])
    payment = np.nansum(lots.grid.in_ticks(prices) + lots.auction.floor, axis=1) / ticks
    utility = profits.sum(axis=1) / (lots.tick_money * ticks)
    packed = io.BytesIO()
    np.savez_compressed(packed, **trace | {"payment": payment, "utility": utility})
    timeline, ends = Windows(len(utility)), _checkpoints(seat) - 1
    timeline.add(0, spend=payment, utility=utility)
    totals = {"spend": payment.cumsum()[ends].tolist(), "utility": utility.cumsum()[ends].tolist()}
    return replace(
        seat,
        utility=totals["utility"][-1],
        spend=totals["spend"][-1],
        curve=seat.curve | totals,
        timeline=seat.timeline | timeline.means(),
        trace=packed.getvalue(),
    )


def _checkpoints(seat: SeatResult) -> Ticks:
    return np.array(seat.curve["round"], dtype=np.int64)
