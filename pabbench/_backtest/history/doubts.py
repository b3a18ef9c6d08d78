"""Looks for signs that the options do not describe the log. Each warning gives the cure."""

import math
import shlex

import numpy as np
import polars as pl

from pabbench._backtest.grid.prices import whole_ticks
from pabbench._backtest.grid.reach import beyond
from pabbench._backtest.history.foresight import foresight
from pabbench._backtest.history.history import History
from pabbench._logs.cells.decimals import plain
from pabbench._logs.cells.labels import fold
from pabbench._logs.options import PREVIOUS
from pabbench._logs.other_columns import ZONE_NAME, names_a_bidder
from pabbench._ranking.rows import Row
from pabbench._text import counted, percent

_SHORT_PRODUCT = 10  # auctions
_MUCH_CAPPED = 0.05  # of perfect foresight
_SPENT = 0.9  # of the budget


def doubts_about(history: History) -> list[str]:
    checks = (
        *(_yield_as_price, _nothing_to_win, _at_the_limit, _out_of_merit, _zones),
        *(_short_products, _reference_is_the_result, _own_lots_left_out, _coming_unknown),
    )
    return [warning for check in checks if (warning := check(history))]


def budget_spent(history: History, leader: Row) -> str | None:
    """Warns if the replay has left the leader too little of --budget for its next bid."""
    position, spend = history.position, leader["spend"]
    if position.budget is None or position.budget_left is not None or spend is None:
        return None
    left = float(position.budget) - spend
    next_worth = math.fsum(
        np.nansum(history.coming(product).worths) * float(position.lot * product.scale)
        for product in history.products
    )
    if spend < _SPENT * float(position.budget) and left >= next_worth:
        return None
    return (
        f"the replay has spent {plain(spend)} of --budget {plain(position.budget)}, and the next "
        "bid has only the rest. Say what you really have with --budget-left MONEY "
        "--auctions-left N"
    )


def _yield_as_price(history: History) -> str | None:
    column, position = history.log.yield_column, history.position
    if column is None or position.side != "buy" or position.quote is not None:
        return None
    return (
        f"{column!r} looks like a yield or a rate, but it is bought as a price, so the highest "
        "wins. If the lowest wins, say --quote yield; if not, --quote price"
    )


def _nothing_to_win(history: History) -> str | None:
    for lots in map(history.lots_of, history.products):
        if (lots.thresholds[:, 0] <= whole_ticks(lots.worth_ticks[:, 0])).any():
            return None
    return (
        "no auction could be won without a loss: check --side, and that --lot and "
        f"{history.position.worths_option} are in the file's units"
    )


def share_capped(history: History) -> float:
    """Returns the share of perfect foresight that the user's floor or ceiling takes away."""
    position, products = history.position, history.products
    if position.limit is None or not beyond(position, history.grid, history.prices_to_beat).size:
        return 0.0
    capped = math.fsum(map(history.foresight, products))
    free = math.fsum(foresight(history.lots_of(p), p.budget, past_limit=True) for p in products)
    return 1 - capped / free if capped < free * (1 - 1e-9) else 0.0


def _at_the_limit(history: History) -> str | None:
    """Warns if the grid's floor or ceiling costs much, or would hold the next bid back."""
    position, grid = history.position, history.grid
    lost, latest = share_capped(history), beyond(position, grid, history.latest_prices)
    latest = latest[position.sign * (float(grid.start) - latest) > float(abs(grid.step))]
    if history.is_price_taker or (lost < _MUCH_CAPPED and not latest.size):
        return None
    signs = [f"caps perfect foresight by {percent(lost)}"] * (lost > 0)
    if latest.size:
        farthest = position.sign * (position.sign * latest).min()
        signs.append(f"falls short of recent prices to beat, such as {plain(farthest)}")
    limit, move = position.limit_name, "lower" if position.side == "buy" else "higher"
    larger_tick = ", with a larger --tick," * (position.limit is None)
    return (
        f"the {limit} of {plain(grid.start)} {' and '.join(signs)}; a {move} --{limit}"
        f"{larger_tick} might earn more"
    )


def passed_over(history: History) -> pl.DataFrame:
    """Counts, in each auction, the rejected bids that were keener than accepted bids.

    The column `last` compares them with the last accepted bid, and `median` with the median.
    """
    keenness, is_won = history.position.sign * pl.col("price"), pl.col("quantity") > 0
    rejected, accepted = keenness.filter(~is_won), keenness.filter(is_won)
    bids = history.log.bids if history.log.supply_from == "accepted" else history.log.bids.clear()
    return bids.group_by("auction").agg(
        last=(rejected > accepted.min()).sum(), median=(rejected > accepted.median()).sum()
    )


def _out_of_merit(history: History) -> str | None:
    """Warns if keener bids were often rejected.

    A few are no cause for doubt, since any auction passes over a bid near the margin that cannot be
    split.
    """
    found = passed_over(history)
    counts, auctions = found["last"], int((found["last"] > 0).sum())
    if 2 * auctions <= found.height and 5 * (found["median"] > 0).sum() <= found.height:
        return None
    return (
        f"in {auctions:,} of {len(counts):,} auctions, {counts.sum():,} rejected bids were keener "
        "than an accepted one, so price alone did not decide, and a replay may win where a real "
        "bid would not. Check --side, and keep one zone or kind of bid with --where"
    )


def _zones(history: History) -> str | None:
    """Warns of a column whose kinds of bid are accepted up to very different prices."""
    log, sign = history.log, history.position.sign
    for name in log.labels.columns:
        is_named = ZONE_NAME.search(fold(name)) is not None
        if not is_named and (names_a_bidder(name) or log.supply_from != "accepted"):
            continue
        bids = log.bids.with_columns(zone=log.labels[name], keenness=sign * pl.col("price"))
        ends = (
            bids.filter(pl.col("quantity") > 0)
            .group_by("auction", "zone")
            .agg(last=pl.col("keenness").min(), first=pl.col("keenness").max())
            .sort("last")
            .group_by("auction")
            .agg(
                zones=pl.len(),
                setter=pl.col("zone").first(),
                own_first=pl.col("first").first(),
                own_last=pl.col("last").first(),
                next_last=pl.col("last").shift(-1).first(),
            )
            .filter(pl.col("zones") > 1)
        )
        # One zone sets the price to beat, far from the last price that any other zone took.
        gap = pl.col("next_last") - pl.col("own_last")
        is_apart = gap > 0.3 * pl.max_horizontal(
            pl.col("next_last").abs(), pl.col("own_last").abs()
        )
        if not is_named:  # then its prices must not even overlap with theirs
            is_apart &= (pl.col("own_first") < pl.col("next_last")) & (pl.col("zones") <= 4)
        apart = ends.filter(is_apart)["setter"].drop_nulls()
        if apart.is_empty():
            continue
        setter = apart.mode().sort()[0]
        count = int((apart if is_named else apart.filter(apart == setter)).len())
        if count >= (0.5 if is_named else 0.8) * log.auctions.height:
            return (
                f"column {name!r} seems to split auctions into zones with their own prices: in "
                f"{count:,} of {log.auctions.height:,}, one (such as {setter!r}) sets the price to "
                f"beat far from the others'. Keep yours with --where {shlex.quote(f'{name}=ZONE')}"
            )
    return None


def _short_products(history: History) -> str | None:
    lengths = [len(product.auctions) for product in history.products]
    short = [length for length in lengths if length < _SHORT_PRODUCT]
    if len(lengths) < 2 or 2 * sum(short) <= sum(lengths):
        return None
    return (
        f"{len(short):,} of {len(lengths):,} products have fewer than {_SHORT_PRODUCT} auctions, "
        "too few to learn from, and their best fixed bids are mostly hindsight. Add more of the "
        "log, or give --per a coarser column, or none"
    )


def _reference_is_the_result(history: History) -> str | None:
    """Warns if the column of --relative-to seems to give away each auction's own result."""
    name, first = history.log.relative_to, history.prices_to_beat[:, 0]
    if name in (None, PREVIOUS) or 2 * (equal := int((first == 0).sum())) <= len(first):
        return None
    return (
        f"--relative-to {name!r} equals the price to beat in {equal:,} of {len(first):,} auctions. "
        "If it was not known before them, every bid sees its own result: say --relative-to previous"
    )


def _own_lots_left_out(history: History) -> str | None:
    if not history.log.bids["own"].any():
        return None
    awards = history.own_awards
    if (more := round(math.fsum(awards["lots"] - awards["counted"]), 6)) <= 0:
        return None
    return (
        f"the bidder won {plain(more)} lots beyond the {history.position.lots} an auction "
        "that have a value or a cost; its profit and spend here leave those out"
    )


def _coming_unknown(history: History) -> str | None:
    """Warns of coming auctions that get no bid, because their values or costs are not known."""
    closings = map(history.coming, history.products)
    rows = np.concatenate([closing.rows[~closing.can_bid] for closing in closings])
    if not rows.size:
        return None
    option = history.position.worths_option
    return (
        f"there is no bid for {counted(len(rows), 'coming auction')}, such as "
        f"{history.log.coming['name'][int(rows.min())]}, for want of {option}. Add a row for each "
        f"with its {option.removeprefix('--')} and no price, to the log or to the file of --join"
    )
