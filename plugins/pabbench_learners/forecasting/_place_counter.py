"""Finds which auctions close together, from the order in which bids and results come."""

from pabbench import Auction
from pabbench_learners._parts.outstanding import Outstanding

_MOST_PLACES = 300  # A day has 288 spells of five minutes.
_MOST_CELLS = 2_000_000  # A table for each place takes memory, so a fine grid allows fewer places.


class PlaceCounter:
    """Gives each auction its place in its closing, counted from 0.

    A closing is a run of bids with no result between them, such as a day's blocks. Each place tends
    to be a product with prices of its own. Without a delay, and under a constant one, every
    auction has place 0. In a very large closing, the last auctions share a place.
    """

    def __init__(self, auction: Auction, delay: int) -> None:
        cells = auction.demand * (auction.ticks + 1)
        self._last_place = min(delay, _MOST_PLACES - 1, _MOST_CELLS // cells)
        self._outstanding: Outstanding[int | None] = Outstanding(delay)
        self._has_results = False
        self._results_in_a_row = 0
        self.coming = 0

    def note_bid(self) -> None:
        if self._last_place:
            # The bids before the first result may span several closings, so they get no place yet.
            self._outstanding.add(self.coming if self._has_results else None)
            self.coming = min(self.coming + 1, self._last_place)
            self._results_in_a_row = 0

    def settle(self) -> int:
        """Return the place of the auction whose result has come."""
        if not self._last_place:
            return 0
        place = self._outstanding.settle()
        if place is None:
            place = min(self._results_in_a_row, self._last_place)
        self._has_results, self.coming = True, 0
        self._results_in_a_row += 1
        return place
