"""Best responses under a uniform price, which stay at the values unless shading pays."""

import numpy as np

from pabbench import Auction, Floats, Ticks
from pabbench_learners._parts.planner import RULED_OUT, best_scoring, earnings

_TIE_BREAK = 1e-6


class Responder:
    """Scores bids by a table of win rates and a table of payments.

    A bidder who cannot move the price does best to bid its break-even prices, value / multiplier.
    A forecast often rates lower bids as highly, so ties go to the bid that is nearest to those.
    """

    def __init__(self, auction: Auction) -> None:
        self._prices = np.arange(auction.ticks + 1) / auction.ticks

    def truthful_scores(self, values: Floats, multiplier: float) -> Floats:
        """Return a trace of what each price earns a price-taker, if all prices are equally likely.

        A price above its unit's break-even price is ruled out.
        """
        margins = values[:, np.newaxis] - multiplier * self._prices
        scores: Floats = (margins + values[:, np.newaxis]) * (_TIE_BREAK * self._prices)
        np.putmask(scores, margins < -1e-12, RULED_OUT)
        return scores

    def scores(self, rates: Floats, payments: Floats, values: Floats, multiplier: float) -> Floats:
        """Return what each price is expected to earn on each unit."""
        scores = earnings(rates, values, multiplier, payments=payments)
        scores += self.truthful_scores(values, multiplier)
        return scores

    def truthful_bid(self, values: Floats, multiplier: float, max_spend: int | None) -> Ticks:
        """Return the NOB bid that is nearest to the break-even prices."""
        return best_scoring(self.truthful_scores(values, multiplier), values, max_spend)
