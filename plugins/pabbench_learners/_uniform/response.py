"""Best responses under a uniform price, which stay at the values unless shading pays."""

from dataclasses import replace

import numpy as np

from pabbench import Auction, Floats, Setting, Ticks
from pabbench_learners._parts.planner import RULED_OUT, best_scoring, earnings

_TIE_BREAK = 1e-6


def forecasters_setting(setting: Setting) -> Setting:
    """Return the pay-as-bid setting in which a forecaster finds the win rates to respond to.

    Thresholds are the same under every rule. The setting has one more unit of demand if the rival
    who holds that unit may set the price.
    """
    auction = setting.auction
    has_extra_unit = auction.payment == "last-accepted" and auction.demand < auction.units
    as_bid = replace(auction, payment="as-bid", demand=auction.demand + has_extra_unit)
    return replace(setting, auction=as_bid)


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
