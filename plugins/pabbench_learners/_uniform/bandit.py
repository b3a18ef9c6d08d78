"""The team of planners for a uniform price and bandit feedback."""

import numpy as np

from pabbench import Feedback, Floats, Planner, Setting, Ticks
from pabbench_learners._parts.outstanding import Outstanding
from pabbench_learners._parts.planner import best_scoring
from pabbench_learners._uniform.moving import FilteredTables
from pabbench_learners._uniform.price_setting import PricedResult, PriceSetting
from pabbench_learners._uniform.probing import Prober
from pabbench_learners._uniform.response import Responder
from pabbench_learners._uniform.steady import CountedTables

_ALL_SCORED_UNTIL, _SHARE_SCORED = 200, 0.25  # Later, only this share of the rounds is scored.
_MEMORY = 0.995  # The sums of squared errors keep this share from one scored round to the next.
_CLEARLY_LESS = 0.75  # The filter is used while its errors are below this share of the counts'.


class UniformBanditTeam(Planner):
    """Starts from truthful bids, and lowers them as far as its own bids are seen to set the price.

    1. Keep two pairs of tables of win rates and payments. `CountedTables` assumes steady prices
       of any shape. `FilteredTables` assumes a shape, but follows the level and the features.
    2. Play the best response to the filter's tables while they clearly predict the bids' results
       better, and otherwise to the counted ones.
    3. Now and then, let `Prober` try another bid.
    """

    feedback = "any"  # It uses the cut-off if that is shown.
    allows_delay = True
    payments = ("last-accepted", "first-rejected")

    def __init__(self, setting: Setting, rng: np.random.Generator) -> None:
        super().__init__(setting, rng)
        auction = setting.auction
        self._price_setting = PriceSetting(auction)
        self._counted = CountedTables(auction, self._price_setting)
        self._filtered = FilteredTables(setting, rng, self._price_setting)
        self._responder, self._prober = Responder(auction), Prober(setting, rng)
        self._units = np.arange(auction.demand)
        self._round = 0
        self._counts_errors = self._filters_errors = 0.0
        # These are the filter's and the counts' win rates for each outstanding, scored round.
        self._outstanding: Outstanding[tuple[Floats, Floats] | None] = Outstanding(setting.delay)

    def observe_features(self, features: Floats) -> None:
        self._filtered.observe_features(features)

    def plan(self, values: Floats, price: float, max_spend: int | None) -> Ticks:
        rates, payments = self._tables(values)
        if self._round < _ALL_SCORED_UNTIL or self.rng.random() < _SHARE_SCORED:
            self._outstanding.add((self._filtered.forecast(values), self._counted.rates))
        else:
            self._outstanding.add(None)
        self._filtered.note_bid(values)
        scores = self._responder.scores(rates, payments, values, price)
        if not self._prober.is_due():
            return best_scoring(scores, values, max_spend)
        planned = best_scoring(scores.copy(), values, max_spend)
        truthful = self._responder.truthful_bid(values, price, max_spend)
        return self._prober.choose(scores, planned, truthful, values, max_spend)

    def forecast(self, values: Floats) -> Floats:
        return self._tables(values)[0]

    def forecast_payments(self, values: Floats) -> Floats:
        """Return the table of payments that goes with `forecast`."""
        return self._tables(values)[1]

    def win_rates(self) -> Floats:
        return self._counted.rates

    def payment_rates(self) -> Floats:
        return self._counted.payments

    def observe(self, feedback: Feedback) -> None:
        forecasts = self._outstanding.settle()
        result = None if feedback.bid is None else self._price_setting.read(feedback)
        self._filtered.observe(feedback, result)
        self._round += 1
        if result:
            self._counted.add(result)
        if result and forecasts:
            filtered, counted = forecasts
            self._filters_errors = _MEMORY * self._filters_errors + self._error(filtered, result)
            self._counts_errors = _MEMORY * self._counts_errors + self._error(counted, result)
            self._filtered.check(filtered, result)

    def _tables(self, values: Floats) -> tuple[Floats, Floats]:
        """Return the win rates and the payments on which to bid in the coming round."""
        if self._filters_errors < _CLEARLY_LESS * self._counts_errors:
            forecast = self._filtered.forecast(values)
            return forecast[: len(self._units)], self._filtered.payments(forecast)
        return self._counted.rates, self._counted.payments

    def _error(self, rates: Floats, result: PricedResult) -> float:
        """Return the squared error of the chances that a table gave to a round's bids."""
        errors = rates[self._units, result.bid] - (self._units < result.won)
        return float(errors @ errors)
