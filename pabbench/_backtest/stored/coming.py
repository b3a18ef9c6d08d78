"""Reads what the learners would bid in the coming auctions."""

from collections.abc import Sequence

import numpy as np

from pabbench._backtest.stored.notes import ComingAuction
from pabbench._store.frames import StoredRun
from pabbench.errors import InputError
from pabbench.plugin import Ticks


def first_seeds_bids(run: StoredRun) -> dict[tuple[str, str], list[list[int] | None]]:
    """Gives, by product and learner, the ticks for each auction that the learner was asked about.

    An older run asked about one auction only.
    """
    return {
        entry[:2]: [run.next_ticks[entry]] if notes.coming_bids is None else notes.coming_bids
        for entry, notes in run.seat_notes()
        if entry[2] == 0
    }


def coming_ticks(
    run: StoredRun, coming: Sequence[ComingAuction], asked: Sequence[list[int] | None], lots: int
) -> Ticks:
    """Returns a row of ticks for each coming auction, with -1 where there is no bid."""
    ticks = np.full((len(coming), lots), -1)
    rows = [row for row, auction in enumerate(coming) if auction.can_bid]
    if len(rows) != len(asked) or any(bid and len(bid) != lots for bid in asked):
        raise InputError(f"{run.folder} is damaged: its next bids do not fit its coming auctions")
    for row, bid in zip(rows, asked, strict=True):
        ticks[row] = bid or -1
    return ticks
