"""Makes the grid of round figures that the options describe, before any fitting to the prices."""

import math
from decimal import Decimal

import numpy as np

from pabbench._backtest.grid.prices import PriceGrid
from pabbench._backtest.position import Position
from pabbench._logs.cells.decimals import plain
from pabbench.errors import InputError
from pabbench.plugin import Floats

MOST_CHOSEN_TICKS = 100
COVERED_SHARE = 0.95  # of the prices
HINDSIGHT = "from the whole log, so with a little hindsight"


def plain_grid(
    position: Position, prices_to_beat: Floats, most_ticks: int = MOST_CHOSEN_TICKS
) -> PriceGrid:
    """Starts at the given floor or ceiling, or else at a round figure beyond most prices."""
    remarks = []
    last = position.last_worth
    seen = prices_to_beat[np.isfinite(prices_to_beat[:, 0]), 0]
    if position.side == "sell":
        start = position.ceiling
        if start is None:
            high = max([last, *quantile_if_any(seen, COVERED_SHARE), *_best_lone_offer(seen, last)])
            start = round_above(high) if high >= 0 else Decimal(0)
            remarks.append(f"ceiling {plain(start)} chosen {HINDSIGHT}; --ceiling sets another")
    else:
        start = position.floor
        if start is None and last < 0:
            start = -round_above(-min([last, *quantile_if_any(seen, 1 - COVERED_SHARE)]))
            remarks.append(f"floor {plain(start)} chosen {HINDSIGHT}; --floor sets another")
        start = start or Decimal(0)
    tick = position.tick or tick_for(position, start, most_ticks)
    how = "chosen" if most_ticks == MOST_CHOSEN_TICKS else "chosen to suit the prices"
    return spanning(position, start, tick, remarks, how)


def spanning(
    position: Position, start: Decimal, tick: Decimal, remarks: list[str], how_chosen: str
) -> PriceGrid:
    """Makes the grid from `start` to the keenest price, in multiples of `tick`."""
    if position.tick is None:
        remarks = [*remarks, f"tick {plain(tick)} {how_chosen}; --tick sets another"]
    step, limit = position.sign * tick, position.limit_name
    first = math.ceil(start / step)
    if first * step != start:
        remarks = [*remarks, f"{limit} moved to {plain(first * step)}, a multiple of the tick"]
    if position.last_worth / step < first:
        raise InputError(
            f"the last lot, at {position.last_worth}, lies beyond the {limit} of "
            f"{plain(first * step)} and could only lose money; move --{limit}, or leave the lot out"
        )
    end = max(
        first + 1, math.ceil(position.first_worth / step), math.floor(_keenest(position) / step)
    )
    return PriceGrid(first * step, step, end - first, tuple(remarks))


def _keenest(position: Position) -> Decimal:
    """Returns the price at which the grid ends: the first lot's worth, or a buyer's ceiling."""
    if position.side == "sell" or position.ceiling is None:
        return position.first_worth
    if position.ceiling < position.first_worth:
        raise InputError(
            f"--ceiling {position.ceiling} is below the value {position.first_worth}; a buyer's "
            "bids run up to its first value, so raise --ceiling or leave it out"
        )
    return position.ceiling


def tick_for(position: Position, start: Decimal, most_ticks: int) -> Decimal:
    """Returns the smallest round tick that spans the grid in about `most_ticks` steps."""
    return round_above((abs(_keenest(position) - start) or Decimal(1)) / (most_ticks + 1))


def quantile_if_any(prices: Floats, share: float) -> list[Decimal]:
    """Returns the quantile in a list, which is empty if there are no prices."""
    return [_decimal(np.quantile(prices, share))] if prices.size else []


def _best_lone_offer(prices: Floats, cost: Decimal) -> list[Decimal]:
    """Finds the price to stay just under for most profit. It is high if rare spikes pay best."""
    falling = np.sort(prices)[::-1]
    profits = (falling - float(cost)) * np.arange(1, len(falling) + 1)
    return [_decimal(falling[profits.argmax()])] if prices.size else []


def _decimal(price: float) -> Decimal:
    return Decimal(f"{price:.12g}")


def round_above(number: Decimal) -> Decimal:
    """Returns the next larger number in the series ... 0.2, 0.5, 1, 2, 5, 10, 20 ..."""
    steps = (Decimal(digit).scaleb(number.adjusted() if number else 0) for digit in (1, 2, 5, 10))
    return next(step for step in steps if step > number)
