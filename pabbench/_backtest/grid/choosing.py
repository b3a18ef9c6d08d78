"""Chooses a backtest's grid: the plain one if it will do, or else one fitted to the prices."""

import math
from collections.abc import Callable
from decimal import Decimal
from functools import partial

import numpy as np

from pabbench._backtest.grid.plain import (
    COVERED_SHARE,
    HINDSIGHT,
    MOST_CHOSEN_TICKS,
    plain_grid,
    quantile_if_any,
    spanning,
    tick_for,
)
from pabbench._backtest.grid.prices import PriceGrid
from pabbench._backtest.position import Position
from pabbench._logs.cells.decimals import plain
from pabbench.errors import InputError
from pabbench.plugin import Floats

MAX_GRID_CELLS = 50_000  # lots × ticks
_FINE_TICKS, _MANY_TICKS = 5000, 1000
_LEAST_TICKS_A_MARGIN = 2
_MOST_MISSED = 0.25  # of the prices
_PLAIN_SHARE, _FITTED_SHARE = 0.95, 0.98  # of a fine grid's optimum


def choose_grid(
    position: Position,
    prices_to_beat: Floats,
    optimum_on: Callable[[PriceGrid], float] | None = None,
    are_spreads: bool = False,
) -> PriceGrid:
    """Returns the grid that the options describe, with a remark on each choice made for them.

    The plain grid has a floor of 0 or a round ceiling, and about 100 ticks. If `optimum_on` is
    given to work out a grid's optimum, the plain grid stays only if it loses little. Otherwise the
    grid is fitted to the prices, with as few ticks as will do.
    """
    if position.weighs_payments and (position.floor or min(position.last_worth, Decimal(0))) < 0:
        raise InputError(
            "--budget and --alpha weigh payments, which must not be negative: --floor must be 0 "
            "or more, and so must --values"
        )
    grid = plain_grid(position, prices_to_beat)
    starts = _covering_starts(position, prices_to_beat)
    if are_spreads and starts:  # spreads fall on both sides of 0, so 0 is no natural limit
        tick = position.tick or tick_for(position, starts[-1], MOST_CHOSEN_TICKS)
        grid = covering_grid(position, starts[-1], tick)
    if optimum_on is not None:
        grid = _fitted_grid(position, prices_to_beat, starts, grid, optimum_on)
    if not _fits(position, grid):
        raise InputError(
            f"a grid of {grid.ticks:,} ticks for {position.lots} lots is past the limit of "
            f"{MAX_GRID_CELLS:,} ticks × lots; use a larger --tick"
        )
    return grid


def _fitted_grid(
    position: Position,
    prices_to_beat: Floats,
    starts: list[Decimal],
    unfitted: PriceGrid,
    optimum_on: Callable[[PriceGrid], float],
) -> PriceGrid:
    """Returns the coarsest grid whose optimum is near that of the finest grid allowed."""
    if position.tick is not None:  # the plain grid stays, unless it is too large or mostly empty
        covering = (covering_grid(position, start, position.tick) for start in starts)
        grid = next((grid for grid in covering if _fits(position, grid)), unfitted)
        if not _fits(position, unfitted):
            return grid
        is_mostly_empty = unfitted.ticks > max(_MANY_TICKS, 5 * grid.ticks)
        return grid if is_mostly_empty and optimum_on(grid) >= optimum_on(unfitted) else unfitted

    def candidates(most_ticks: int) -> list[PriceGrid]:
        ticks = (tick_for(position, start, most_ticks) for start in starts)
        covering = map(partial(covering_grid, position), starts, ticks)
        finer = plain_grid(position, prices_to_beat, most_ticks)
        return [grid for grid in (*covering, finer) if _fits(position, grid)]

    lots = position.lots
    # With α below 1 the time and memory of a best bid grow with the square of the grid.
    finest = (
        min(_FINE_TICKS, MAX_GRID_CELLS * 9 // 10 // lots)
        if position.alpha == 1
        else max(2000 // lots, 100)
    )
    best = max(map(optimum_on, candidates(finest)), default=0.0)
    margins = margins_over(position, prices_to_beat)
    usual_margin = np.average(margins, weights=margins) if margins.size else math.inf

    def will_do(grid: PriceGrid, share: float) -> bool:
        # A tick as wide as the margins can suit the best fixed bid by luck, but no learner.
        is_too_coarse = _LEAST_TICKS_A_MARGIN * abs(grid.step) > usual_margin
        widest_margin = position.sign * float(position.first_worth - grid.start)
        can_move = bool(starts) and not position.weighs_payments
        misses_prices = can_move and (margins > widest_margin).mean() > _MOST_MISSED
        return not is_too_coarse and not misses_prices and optimum_on(grid) >= share * best

    if will_do(unfitted, _PLAIN_SHARE):
        return unfitted
    sizes = [size for size in (100, 200, 500, 1000, 2000) if size < finest] + [finest]
    grids = (grid for size in sizes for grid in candidates(size))
    fitted = next((grid for grid in grids if will_do(grid, _FITTED_SHARE)), None)
    return fitted or max([unfitted, *candidates(finest)], key=optimum_on)


def margins_over(position: Position, prices_to_beat: Floats) -> Floats:
    """Returns the first lot's margin over each price that it could beat at a profit."""
    margins = position.sign * (float(position.first_worth) - prices_to_beat)
    winnable: Floats = margins[np.isfinite(margins) & (margins > 0)]
    return winnable


def _covering_starts(position: Position, prices_to_beat: Floats) -> list[Decimal]:
    """Proposes where a grid could start, unless the user has said where.

    The proposals are the least keen price that matters, and the same without outliers.
    """
    winnable = position.sign * float(position.first_worth) - margins_over(position, prices_to_beat)
    if not winnable.size or position.limit is not None:
        return []
    last = position.sign * position.last_worth
    lows = (min(last, *quantile_if_any(winnable, share)) for share in (0.0, 1 - COVERED_SHARE))
    return [position.sign * low for low in dict.fromkeys(lows)]


def covering_grid(position: Position, price: Decimal, tick: Decimal) -> PriceGrid:
    """Makes a grid that starts at a round figure, a few ticks short of `price`."""
    round_step = 5 * position.sign * tick
    start = (math.ceil(price / round_step) - 1) * round_step
    start = max(start, Decimal(0)) if position.weighs_payments or price >= 0 else start
    limit = position.limit_name
    remarks = [f"{limit} {plain(start)} chosen {HINDSIGHT}; --{limit} sets another"]
    return spanning(position, start, tick, remarks, "chosen to suit the prices")


def _fits(position: Position, grid: PriceGrid) -> bool:
    return grid.ticks * position.lots <= MAX_GRID_CELLS
