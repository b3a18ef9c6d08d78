"""Follows a price level for each place in a closing, beside the level of all auctions."""

from typing import NamedTuple

import numpy as np

from pabbench import Feedback, Floats, Setting
from pabbench_learners._parts.outstanding import Outstanding
from pabbench_learners._parts.planner import empty_table
from pabbench_learners.forecasting._bounds import Bounds
from pabbench_learners.forecasting._level_model import Round
from pabbench_learners.forecasting._level_series import LevelSeries
from pabbench_learners.forecasting._place_counter import PlaceCounter

_MEMORY = 20  # The places' weight follows the results of about this many closings.
_LEAST_WEIGHT = 0.02


class _PlayedRound(NamedTuple):
    series: LevelSeries | None  # This is the series that knows of the bid, if its place had one.
    tables: tuple[Floats, Floats] | None  # These are the shared forecast and the place's own.


class Places:
    """Keeps a `LevelSeries` for each place, and mixes its forecast with the shared series'.

    A place may be a product with prices of its own, or all places may be alike. So the `weight` of
    the places' own forecasts is fitted to the results, by online expectation-maximisation.
    """

    def __init__(self, setting: Setting) -> None:
        self._setting = setting
        self._counter = PlaceCounter(setting.auction, setting.delay)
        self._series: dict[int, LevelSeries] = {}
        self._outstanding: Outstanding[_PlayedRound] = Outstanding(setting.delay)
        self._tables: tuple[Floats, Floats] | None = None
        self._scored = 0
        self.weight = 0.5

    @property
    def coming(self) -> LevelSeries | None:
        """The series of the coming round's place, if that place has had a result."""
        return self._series.get(self._counter.coming)

    def mix(self, shared: Floats, tilt: float) -> Floats:
        """Return the coming round's win rates, given those of the shared series."""
        if (series := self.coming) is None:
            return shared
        own = empty_table(self._setting.auction)
        series.add_forecast(own, tilt)
        self._tables = shared, own
        return shared + self.weight * (own - shared)

    def note_bid(self, is_forecast: bool) -> None:
        """Note a bid, and whether the latest call of `mix` was for its round."""
        if series := self.coming:
            series.note_bid()
        self._outstanding.add(_PlayedRound(series, self._tables if is_forecast else None))
        self._tables = None
        self._counter.note_bid()

    def observe(self, known: Round, bounds: Bounds | None, feedback: Feedback) -> None:
        """Pass a result to its place, given the round as the shared series knew it."""
        played = self._outstanding.settle() or _PlayedRound(None, None)
        place = self._counter.settle()
        if played.series:
            played.series.observe(bounds)
        elif place or self._series:
            # The shared series' reading would mean something else to the place's models.
            self._series_at(place).models.observe(Round(known.value, known.features), bounds)
        if played.tables and feedback.bid is not None:
            shared, own = (_chance_of_result(table, feedback) for table in played.tables)
            self._reweigh(shared, own)

    def _series_at(self, place: int) -> LevelSeries:
        if place not in self._series:
            self._series[place] = LevelSeries(self._setting.auction, self._setting.delay)
        return self._series[place]

    def _reweigh(self, shared: float, own: float) -> None:
        """Move the weight towards the place's share of the chance that a result had."""
        self._scored += 1
        share = self.weight * own / (self.weight * own + (1 - self.weight) * shared)
        step = 1 / min(2 + self._scored**0.7, _MEMORY * len(self._series))
        weight = self.weight + step * (share - self.weight)
        self.weight = min(max(weight, _LEAST_WEIGHT), 1 - _LEAST_WEIGHT)


def _chance_of_result(rates: Floats, feedback: Feedback) -> float:
    """Return the chance, under these win rates, that the bid won as many units as it did."""
    bid, won = np.asarray(feedback.bid), feedback.units
    at_least = rates.item(won - 1, bid.item(won - 1)) if won else 1.0
    more = rates.item(won, bid.item(won)) if won < len(bid) else 0.0
    return max(float(at_least - more), 0.0) + 0.01
