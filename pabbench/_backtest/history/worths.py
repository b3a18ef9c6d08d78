"""Reads each lot's value or cost in each auction, where --values or --costs has columns."""

from decimal import Decimal

import numpy as np
import polars as pl

from pabbench._backtest.position import Position
from pabbench._logs.cells.decimals import exact, plain
from pabbench.errors import InputError
from pabbench.plugin import Floats


def worths_in(auctions: pl.DataFrame, known: pl.DataFrame, position: Position) -> Floats:
    """Returns a row of worths for each past or coming auction, with NaN where one is missing."""
    if not position.worth_columns:
        return np.broadcast_to(np.array(position.worths, float), (auctions.height, position.lots))
    for name in position.worth_columns:
        if name not in known.columns:
            raise InputError(f"{position.worths_option}: name a column for each lot, not {name!r}")
    worths = np.empty((auctions.height, position.lots))
    for lot, entry in enumerate(position.worths):
        worths[:, lot] = known[entry].to_numpy() if isinstance(entry, str) else float(entry)
    _check_order(worths, auctions["name"], position)
    _check_limit(worths, auctions["name"], position)
    return worths


def refuse_missing(worths: Floats, names: pl.Series, position: Position) -> None:
    rows, lots = np.nonzero(np.isnan(worths))
    if rows.size:
        raise InputError(
            f"{position.worths_option}: column {position.worths[lots[0]]!r} has no number for "
            f"auction {names[int(rows[0])]} ({len(set(rows)):,} of {len(names):,} auctions lack "
            "one). Fill in the empty cells and the rows that a --join left unmatched, or leave "
            "these auctions out with --where or --skip-bad-rows"
        )


def range_of(worths: Floats, position: Position) -> tuple[Decimal, Decimal]:
    """Returns the keenest worth and the least keen worth, which a grid must span."""
    low, high = (exact(position.worths_option, float(f(worths))) for f in (np.nanmin, np.nanmax))
    return (high, low) if position.side == "buy" else (low, high)


def _check_order(worths: Floats, names: pl.Series, position: Position) -> None:
    rows, lots = np.nonzero(position.sign * np.diff(worths) > 0)
    if rows.size:
        row, lot = int(rows[0]), int(lots[0])
        raise InputError(
            f"{position.rule_of_order}. In auction {names[row]}, lot {lot + 1} "
            f"({position.worths[lot]}) is at {plain(worths[row, lot])} and lot {lot + 2} "
            f"({position.worths[lot + 1]}) at {plain(worths[row, lot + 1])}"
        )


def _check_limit(worths: Floats, names: pl.Series, position: Position) -> None:
    if position.limit is None:
        return
    rows, lots = np.nonzero(position.sign * (worths - float(position.limit)) < 0)
    if rows.size:
        row, lot, limit = int(rows[0]), int(lots[0]), position.limit_name
        raise InputError(
            f"{position.worths_option}: in auction {names[row]}, lot {lot + 1} "
            f"({position.worths[lot]}) is at {plain(worths[row, lot])}, beyond the {limit} of "
            f"{plain(position.limit)}, and could only lose money; move --{limit}, or leave it out"
        )
