"""Forecasts moving prices from what a bidder sees of a uniform price."""

import numpy as np

from pabbench import Feedback, Floats, Setting
from pabbench_learners._uniform.price_setting import PricedResult, PriceSetting
from pabbench_learners._uniform.response import forecasters_setting
from pabbench_learners.forecasting.levels import LevelFilter

_MEMORY = 0.995  # The counts of prices set keep this share from one check to the next.


class FilteredTables:
    """Has `LevelFilter` forecast the win rates, and works out the payments that go with them.

    The filter's gaps between neighbouring units give the chance that a bid sets the price. That
    chance is scaled by how often the bids really did, over how often the filter said they would.
    """

    def __init__(
        self, setting: Setting, rng: np.random.Generator, price_setting: PriceSetting
    ) -> None:
        self._auction = auction = setting.auction
        self._price_setting = price_setting
        self._filter = LevelFilter(forecasters_setting(setting), rng)
        self._units = np.arange(auction.demand)
        self._prices_set, self._prices_foreseen = 0.0, 1.0

    def observe_features(self, features: Floats) -> None:
        self._filter.observe_features(features)

    def forecast(self, values: Floats) -> Floats:
        """Return the coming round's win rates, perhaps with a row for one more unit."""
        return self._filter.forecast(values)

    def note_bid(self, values: Floats) -> None:
        self._filter.see(values)

    def payments(self, rates: Floats) -> Floats:
        """Return the table of payments that goes with a forecast."""
        scale = max(self._prices_set, 0.0) / self._prices_foreseen
        return self._price_setting.payments(rates[: len(self._units)], scale * self._gaps(rates))

    def _gaps(self, rates: Floats) -> Floats:
        """Return the chance that each price sets the price, if the forecast is right."""
        gaps = np.zeros((len(self._units), rates.shape[1]))
        if self._auction.payment == "first-rejected":
            gaps[1:] = rates[:-1] - rates[1:]
        else:
            gaps += rates[: len(gaps)]
            gaps[: len(rates) - 1] -= rates[1:]
        return np.maximum(gaps, 0.0)

    def check(self, rates: Floats, result: PricedResult) -> None:
        """Compare a forecast with the result of its round."""
        units, bid = self._units, result.bid
        rises = rates[units, bid] - rates[units, np.maximum(bid - 1, 0)]
        if self._auction.payment == "first-rejected":
            rises = rises[1:]
        ties = self._price_setting.share_of_ties * float(rises.sum())
        foreseen = float(self._gaps(rates)[units, bid].sum())
        self._prices_set = _MEMORY * self._prices_set + (result.setter >= 0) - ties
        self._prices_foreseen = _MEMORY * (self._prices_foreseen - 1) + 1 + foreseen

    def observe(self, feedback: Feedback, result: PricedResult | None) -> None:
        """Tell the filter of a round under pay-as-bid that would have shown the same."""
        if result and result.won:
            price = result.price / self._auction.ticks
            if self._auction.payment == "last-accepted":
                feedback = feedback._replace(cutoff=price)
            elif result.setter < 0:  # The price is the rival's bid that the last unit won beat.
                feedback = feedback._replace(bid=None, units=result.won - 1, cutoff=price)
            elif result.cutoff is None:  # Bids at the price would have won the same units.
                feedback = feedback._replace(bid=np.minimum(result.bid, round(result.price)))
        self._filter.observe(feedback)
