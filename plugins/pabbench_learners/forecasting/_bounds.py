"""Works out what a round's result says about the prices to beat."""

from typing import NamedTuple

from pabbench import Auction, Feedback


class Bounds(NamedTuple):
    """A bid of `loser` ticks loses unit `lost_unit`, and a bid of `winner` ticks wins `won_unit`.

    Units count from 0. Either bid is None if no such bid is known.
    """

    lost_unit: int
    loser: int | None
    won_unit: int
    winner: int | None


def bounds_from(feedback: Feedback, auction: Auction) -> Bounds | None:
    """Return the tightest bounds that a result gives, or None if it gives none.

    The last unit won bounds the prices from above, and the first unit lost bounds them from below.
    A cut-off that a rival has set is that unit's exact price. A cut-off that the bidder has set is
    censored: it says only that the next unit would have cost more. Under full feedback the cut-off
    is left aside, since a wrapper may have put its planner's own bid in place of the one played.
    """
    bid, won = feedback.bid, feedback.units
    cutoff = feedback.cutoff if feedback.thresholds is None else None
    winner = bid.item(won - 1) if bid is not None and won else None
    if cutoff is None or won == auction.units:
        if bid is None:
            return None
        return Bounds(won, bid.item(won) if won < len(bid) else None, won - 1, winner)
    below = auction.to_ticks(min(cutoff, 2.0))
    if winner is not None and below >= winner:
        return Bounds(won, winner, won - 1, winner)
    wins_at_cutoff = auction.ties == "win" and cutoff * auction.ticks - below < 1e-9
    threshold = min(below + (not wins_at_cutoff), auction.ticks + 1)
    loser = threshold - 1 if threshold else None
    return Bounds(won, loser, won, threshold if threshold <= auction.ticks else None)
