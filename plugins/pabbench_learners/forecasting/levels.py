"""A bandit learner that infers a moving price level from its own wins."""

import math
from typing import Any

import numpy as np

from pabbench import Feedback, Floats, Planner, Setting, Ticks
from pabbench_learners._parts.planner import best_response, empty_table
from pabbench_learners.forecasting._bounds import bounds_from
from pabbench_learners.forecasting._level_model import Round
from pabbench_learners.forecasting._level_series import LevelSeries
from pabbench_learners.forecasting._places import Places

_TILT = 0.25  # The random shift of a forecast starts at this share of the noise's deviation.
_FIRST_PROBE = 20  # rounds
_PROBES = 1.5  # A long run of T rounds has up to this many probes, times √T.
_LONG_RUN = 1500  # A run of fewer rounds has too little time to learn from as many.


class LevelFilter(Planner):
    """Infers the price level from how many units it wins, and best-responds to that forecast.

    The price to beat for unit j is taken to be level + season + β × own values + slope × j + noise.
    Winning k units then says that the level lay between two points.

    1. Keep the posterior of the level, and of how it moves, on a grid (a hidden Markov filter).
    2. Now and then, fit the rest to the latest results by expectation-maximisation: the chance of
       each move of the level, the other terms, and how the curve of prices departs from a line.
    3. Play the best response to the forecast, after shifting that by a small random amount.
       Without varied bids, the noise could not be told from β.
    4. In a few rounds, lower the last units of the bid by a random factor. A best response never
       tries a price that the forecast rules out, so it would miss units that are sometimes free.

    A cut-off that a rival has set gives one unit's exact price, and a cut-off that the bidder has
    set gives a bound. Under a delay the posterior is moved on to the coming round. If the features
    or the bidder's values tell something about prices, two further models use them, one as a
    measurement of the price and one as a cause. Their likelihoods choose among the models.

    Where auctions close together, each place in a closing gets a filter of its own too, and the
    results decide how its forecast is weighed against that of the filter for all auctions.

    It is pabbench's own, and nothing is proved about its regret.

    Examples
    --------
    >>> from pabbench.testing import bids_against
    >>> bids = bids_against(LevelFilter, [0.35] * 300)
    >>> max(set(bids), key=bids.count)  # the least that wins
    4
    """

    feedback = "any"  # It uses the cut-off of a cut-off scenario, but never the thresholds.
    allows_delay = True

    _features: list[float] | None = None  # These belong to the coming round.
    _own: LevelSeries | None = None  # This is the series of that round's place, if it has one.

    def __init__(self, setting: Setting, rng: np.random.Generator) -> None:
        super().__init__(setting, rng)
        self._shared = LevelSeries(setting.auction, setting.delay)
        self._places = Places(setting) if setting.delay else None
        self._round = 0

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Load a pickle. Those of commit 0d9b54a hold a filter for each of several noises."""
        if "_shared" not in state:
            LevelFilter.__init__(self, state["setting"], state["rng"])
            self._shared.coming = Round(state.get("_value", 0.0))
            for model in self._shared.models.weights:
                model.resume(state)
        vars(self).update(state)

    def observe_features(self, features: Floats) -> None:
        if self.setting.feature_names:
            self._features = np.asarray(features, dtype=np.float64).tolist()

    def plan(self, values: Floats, price: float, max_spend: int | None) -> Ticks:
        size = _TILT / (1 + self._round / 200) ** 0.25
        rates = self._table(values, size * self.rng.standard_normal())
        self._note_bid(is_forecast=True)
        bid = best_response(rates, values, price, max_spend)
        if self.rng.random() < self._chance_of_probe():
            first = self.rng.integers(len(bid))
            bid[first:] = bid[first:] * max(self.rng.uniform(-0.2, 0.9), 0.0)
        return bid

    def _chance_of_probe(self) -> float:
        """Return the chance of step 4. It falls as fewer rounds are left to repay a probe."""
        auction = self.setting.auction
        # The cut-off shows a bidder who wants only some units what lower bids would have won.
        sees_prices = self.setting.shows_cutoff and auction.demand < auction.units
        if self._round < _FIRST_PROBE or (sees_prices and self.setting.feedback != "full"):
            return 0.0
        share_left = max(1 - self._round / self.setting.rounds, 0.0)
        repaid = share_left**2 * min(self.setting.rounds / _LONG_RUN, 1.0)
        return _PROBES * repaid / math.sqrt(self._round + 50)

    def forecast(self, values: Floats) -> Floats:
        return self._table(values, 0.0)

    def win_rates(self) -> Floats:
        table = empty_table(self.setting.auction)
        self._shared.models.leader.add_long_run_rates(table)
        return table

    def see(self, values: Floats) -> None:
        """Note the coming round's values. Call this instead of `plan` if another learner bids.

        Parameters
        ----------
        values
            The bidder's value for each unit.
        """
        self._describe(values)
        self._note_bid(is_forecast=False)

    def prediction(self) -> tuple[float, float]:
        """Return the mean of the coming price, and the variance of its noise."""
        if self._own and self._places and self._places.weight > 0.5:
            return self._own.prediction()
        return self._shared.prediction()

    def observe(self, feedback: Feedback) -> None:
        bounds = bounds_from(feedback, self.setting.auction)
        known = self._shared.observe(bounds)
        if self._places:
            self._places.observe(known, bounds, feedback)
        self._round += 1

    def _describe(self, values: Floats) -> None:
        """Tell the coming round's values and features to the series that it belongs to."""
        value = sum(values.tolist())
        features = self._features or [math.nan] * len(self.setting.feature_names)
        self._shared.describe(value, features)
        self._own = self._places.coming if self._places else None
        if self._own:
            self._own.describe(value, features)

    def _note_bid(self, is_forecast: bool) -> None:
        self._shared.note_bid()
        if self._places:
            self._places.note_bid(is_forecast)
        self._features = None

    def _table(self, values: Floats, tilt: float) -> Floats:
        """Return the coming win rates, with prices shifted by `tilt` deviations of the noise."""
        self._describe(values)
        table = empty_table(self.setting.auction)
        self._shared.add_forecast(table, tilt)
        return self._places.mix(table, tilt) if self._places else table
