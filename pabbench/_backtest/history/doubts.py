"""Looks for signs that the options do not describe the log. Each warning gives the cure."""

import math
import shlex

import numpy as np
import polars as pl

from pabbench._backtest.history.history import History
from pabbench._logs.cells.decimals import plain
from pabbench._logs.cells.labels import fold
from pabbench._logs.options import PREVIOUS
from pabbench._logs.other_columns import ZONE_NAME, names_a_bidder

_SHORT_PRODUCT = 10  # auctions


def doubts_about(history: History) -> list[str]:
    checks = (
        *(_yield_as_price, _nothing_to_win, _at_the_limit, _out_of_merit, _zones),
        *(_short_products, _reference_is_the_result, _own_lots_left_out),
    )
    return [warning for check in checks if (warning := check(history))]


def _yield_as_price(history: History) -> str | None:
    column, position = history.log.yield_column, history.position
    if column is None or position.side != "buy" or position.quote is not None:
        return None
    return (
        f"{column!r} looks like a yield or a rate, but it is bought as a price, so the highest "
        "wins. If the lowest wins, say --quote yield; if not, --quote price"
    )


def _nothing_to_win(history: History) -> str | None:
    most = history.auction.to_ticks(history.values[0])
    if any((product.thresholds[:, 0] <= most).any() for product in history.products):
        return None
    return (
        "no auction could be won without a loss: check --side, and that --lot and "
        f"{history.position.worths_option} are in the file's units"
    )


def _at_the_limit(history: History) -> str | None:
    """Warns if the grid's floor or ceiling seems to hold the best fixed bid back."""
    position = history.position
    prices = history.prices_to_beat[np.isfinite(history.prices_to_beat)]
    beyond_grid = (position.sign * (prices - float(history.grid.start)) < 0).any()
    at_limit = (each.thresholds[:, each.best_bid == 0] == 0 for each in history.products)
    can_move = not position.weighs_payments or history.auction.floor > 0
    if not (can_move and beyond_grid and any(wins.any() for wins in at_limit)):
        return None
    limit, move = ("floor", "lower") if position.side == "buy" else ("ceiling", "higher")
    return f"the best fixed bid wins lots at the {limit}; a {move} --{limit} might earn more"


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
    if (beyond := round(math.fsum(awards["lots"] - awards["counted"]), 6)) <= 0:
        return None
    return (
        f"the bidder won {plain(beyond)} lots beyond the {len(history.position.worths)} an auction "
        "that have a value or a cost; its profit and spend here leave those out"
    )
