"""Adjusts a chosen grid, so that it reaches all the prices and still suits the usual ones."""

from collections.abc import Callable, Iterator
from decimal import Decimal

import numpy as np

from pabbench._backtest.grid.choosing import MAX_GRID_CELLS, covering_grid, margins_over
from pabbench._backtest.grid.plain import round_above, spanning
from pabbench._backtest.grid.prices import PriceGrid
from pabbench._backtest.position import Position
from pabbench.plugin import Floats

_QUICK_CELLS, _QUICK_TICKS = 5000, 1000  # a learner's time grows with ticks × lots
_FEWEST_TICKS_A_MARGIN, _AMPLE_TICKS_A_MARGIN = 4, 20  # in the median margin
_OUTLIER_SPANS = 5  # of the whole grid
_KEPT_SHARE = 0.98  # of the optimum


def reaching(
    position: Position,
    grid: PriceGrid,
    prices_to_beat: Floats,
    latest_prices: Floats,
    optimum_on: Callable[[PriceGrid], float],
) -> PriceGrid:
    """Moves a limit that we chose past all the prices, or failing that past the latest ones.

    The tick stays, unless a coarser one saves a large grid and still suits the usual prices. Rare
    prices far from the rest are left out, since a grid that held them would be too slow or too
    coarse.
    """
    if position.limit is not None or not beyond(position, grid, prices_to_beat).size:
        return grid
    quick = _quick_ticks(position, grid)
    outlier = _outlier(position, grid, prices_to_beat)
    margins = margins_over(position, prices_to_beat)
    coarsest = float(np.median(margins)) / _AMPLE_TICKS_A_MARGIN
    least_optimum = _KEPT_SHARE * optimum_on(grid)
    for prices, most in (prices_to_beat, quick), (latest_prices, MAX_GRID_CELLS // position.lots):
        missed = beyond(position, grid, prices[prices != outlier])
        if not missed.size:
            break
        farthest = Decimal(f"{position.sign * (position.sign * missed).min():.15g}")
        suitable = None
        for tick in _ticks_from(position, abs(grid.step), coarsest):
            wider = covering_grid(position, farthest, tick)
            is_same_tick = wider.step == grid.step
            if wider.ticks <= most and (is_same_tick or optimum_on(wider) >= least_optimum):
                suitable = wider
                if wider.ticks <= quick:
                    break
        if suitable is not None:
            return suitable
    return grid


def suiting_usual_prices(position: Position, grid: PriceGrid, prices_to_beat: Floats) -> PriceGrid:
    """Makes a chosen grid finer where rare spikes have made it too coarse for most auctions."""
    margins = margins_over(position, prices_to_beat)
    if position.limit is not None or not margins.size:
        return grid
    widest = float(np.median(margins)) / _FEWEST_TICKS_A_MARGIN
    most = _quick_ticks(position, grid)
    return _refined(position, grid, most, "the prices", lambda grid: abs(grid.step) <= widest)


def holding_worths(position: Position, grid: PriceGrid, worths: Floats) -> PriceGrid:
    """Makes a chosen tick so fine that the bidder can name its worths, or nearly."""

    def holds_them(grid: PriceGrid) -> bool:
        steps = grid.in_ticks(worths)
        return bool(np.nanmax(np.abs(steps - steps.round())) < 1e-9)

    most = min(_QUICK_TICKS, _QUICK_CELLS // position.lots)
    return _refined(position, grid, most, "the bidder", holds_them)


def _refined(
    position: Position, grid: PriceGrid, most: int, suits: str, will_do: Callable[[PriceGrid], bool]
) -> PriceGrid:
    """Takes ever smaller round ticks, until one will do or the next would make too many."""
    limit_remarks = [remark for remark in grid.remarks if not remark.startswith("tick")]
    while position.tick is None and not will_do(grid):
        tick = round_above(abs(grid.step) / 3)
        finer = spanning(position, grid.start, tick, limit_remarks, f"chosen to suit {suits}")
        if finer.ticks > most:
            break
        grid = finer
    return grid


def beyond(position: Position, grid: PriceGrid, prices: Floats) -> Floats:
    """Returns the prices to beat that lie beyond the grid's limit, if the limit could move."""
    if position.weighs_payments and grid.start == 0:
        return np.empty(0)
    missed: Floats = prices[
        np.isfinite(prices) & (position.sign * (prices - float(grid.start)) < 0)
    ]
    return missed


def _outlier(position: Position, grid: PriceGrid, prices_to_beat: Floats) -> float:
    """Returns the price of one auction that lies far beyond all the others, or else NaN.

    It may be a slip of the pen, and no learner could profit by it.
    """
    keenness = np.where(np.isfinite(prices_to_beat), position.sign * prices_to_beat, np.inf)
    limit = position.sign * float(grid.start)
    farthest, second = np.sort(np.append(keenness.min(axis=1), limit))[:2]
    is_alone = second - farthest > _OUTLIER_SPANS * grid.ticks * float(abs(grid.step))
    return float(position.sign * farthest) if is_alone else np.nan


def _quick_ticks(position: Position, grid: PriceGrid) -> int:
    """Returns how large a grid may grow without slowing the learners much."""
    # With α below 1 the time and memory of a best bid grow with the square of the grid.
    usual = max(_QUICK_CELLS // position.lots, _QUICK_TICKS) if position.alpha == 1 else 0
    return min(max(usual, 2 * grid.ticks), MAX_GRID_CELLS // position.lots)


def _ticks_from(position: Position, tick: Decimal, coarsest: float) -> Iterator[Decimal]:
    yield tick
    while position.tick is None and (tick := round_above(tick)) <= coarsest:
        yield tick
