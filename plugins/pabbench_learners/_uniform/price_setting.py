"""Works out who set a uniform price, and what follows for the payments.

Let W_j(x) be the chance that a bid of x wins unit j, and S_j(x) the chance that this bid sets the
price. Raising the bid by dx wins the unit with a further chance dW_j, at a price of about x. With
chance S_j it also raises the price of the units that are won anyway: j of them under
"last-accepted", and j − 1 under "first-rejected". So the bid b adds to the payment

    ∫ x dW_j(x) + (j or j − 1) · ∫ S_j(x) dx, from 0 to b.

S_j is the difference between the win rates of two neighbouring units, but under bandit feedback it
is better counted directly. A bidder who has never set the price then finds no reason to shade,
however noisy its win rates are.
"""

import math
from typing import NamedTuple

import numpy as np

from pabbench import Auction, Feedback, Floats, Ticks

ON_GRID = 1e-6  # A price within this many ticks of a whole tick is on the grid.
_HALF_TRUSTED_AT = 20  # S counts half after this many results, so the first bids are truthful.
_TIE_MARGIN = 1.5  # Ties are overstated, so that the noise in their count is no reason to shade.


class PricedResult(NamedTuple):
    """A bid's result. Prices are in ticks above the floor."""

    bid: Ticks
    won: int
    price: float  # This is infinite if the bid won nothing, since only a winner learns the price.
    setter: int  # This is the unit, counted from 0, whose bid set the price, or -1 if none did.
    cutoff: float | None


class PriceSetting:
    """Reads results, and turns tables of W and S into tables of payments."""

    def __init__(self, auction: Auction) -> None:
        self._auction = auction
        self._is_last_accepted = auction.payment == "last-accepted"
        self._units_repriced = np.arange(auction.demand)[:, np.newaxis] + self._is_last_accepted
        self._midpoints = np.maximum(np.arange(auction.ticks + 1) - 0.5, 0.0)
        # A rival who ties with the marginal bid then makes that bid seem to have set the price.
        self._ties_mislead = self._is_last_accepted == (auction.ties == "win")
        self._results = self._rivals_prices = self._prices_on_grid = 0
        self._has_split = False  # This tells whether one of two equal bids has ever won alone.

    def read(self, feedback: Feedback) -> PricedResult:
        """Return the result of a bid that was played."""
        auction, bid, won = self._auction, feedback.bid, feedback.units
        assert bid is not None
        self._results += 1
        cutoff = None if feedback.cutoff is None else feedback.cutoff * auction.ticks
        if not won:
            return PricedResult(bid, won, math.inf, -1, cutoff)
        price = max(feedback.payment * auction.ticks / won - auction.floor, 0.0)
        marginal = won - self._is_last_accepted
        self._has_split |= won < len(bid) and bid.item(won - 1) == bid.item(won)
        if marginal < len(bid) and abs(price - bid.item(marginal)) < ON_GRID:
            is_in_doubt = won < len(bid) and self._may_be_all_ties()
            return PricedResult(bid, won, price, -1 if is_in_doubt else marginal, cutoff)
        if price > ON_GRID:
            self._rivals_prices += 1
            self._prices_on_grid += abs(price - round(price)) < ON_GRID
        return PricedResult(bid, won, price, -1, cutoff)

    def _may_be_all_ties(self) -> bool:
        """Tell whether the rivals may all bid one price on the grid. Equal bids then fare alike."""
        is_on_grid = 2 * self._prices_on_grid >= self._rivals_prices
        return self._ties_mislead and is_on_grid and not self._has_split

    @property
    def share_of_ties(self) -> float:
        """The share of dW by which ties with rivals inflate the count of S."""
        if not self._ties_mislead:
            return 0.0
        return _TIE_MARGIN * self._prices_on_grid / max(self._rivals_prices, 1)

    def payments(self, rates: Floats, sets_price: Floats) -> Floats:
        """Return the table of payments, given W and S."""
        steps = np.zeros_like(rates)
        steps[:, 1:] = (rates[:, 1:] - rates[:, :-1]) * self._midpoints[1:]
        trust = self._results / (self._results + _HALF_TRUSTED_AT)
        steps[:, 1:] += trust / 2 * self._units_repriced * (sets_price[:, 1:] + sets_price[:, :-1])
        payments: Floats = np.maximum(steps.cumsum(axis=1), 0.0) / self._auction.ticks
        return payments
