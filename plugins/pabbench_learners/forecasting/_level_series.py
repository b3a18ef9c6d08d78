"""Follows the price level of one series of auctions, whose results may come late."""

from collections import deque

from pabbench import Auction, Floats
from pabbench_learners._parts.outstanding import Outstanding
from pabbench_learners.forecasting._bounds import Bounds
from pabbench_learners.forecasting._informed_models import InformedModels
from pabbench_learners.forecasting._level_model import Round

_EARLIER_READINGS = 1  # A forecast also uses the readings of this many outstanding rounds.


class LevelSeries:
    """Holds the `models` of a series, and its outstanding rounds.

    Call `describe` for the coming round before `add_forecast`, `prediction` or `note_bid`.
    """

    def __init__(self, auction: Auction, delay: int) -> None:
        self.models = InformedModels(auction)
        self._outstanding: Outstanding[Round] = Outstanding(delay)
        self._latest_bids: deque[Round] = deque(maxlen=_EARLIER_READINGS)
        self.coming = Round(value=0.0)
        self._lag = 0  # The coming round has this many outstanding rounds before it.

    def describe(self, value: float, features: list[float]) -> None:
        self.coming, self._lag = self.models.describe(value, features), self._outstanding.lag

    def add_forecast(self, table: Floats, tilt: float) -> None:
        earlier = list(self._latest_bids)[-self._lag :] if self._lag else []
        self.models.add_forecast(table, [*earlier, self.coming], self._lag, tilt)

    def prediction(self) -> tuple[float, float]:
        return self.models.leader.prediction(self.coming, self._lag)

    def note_bid(self) -> None:
        self._outstanding.add(self.coming)
        self._latest_bids.append(self.coming)

    def observe(self, bounds: Bounds | None) -> Round:
        """Learn from the result of the oldest outstanding round, and return that round."""
        known = self._outstanding.settle() or self.coming
        self.models.observe(known, bounds)
        return known
