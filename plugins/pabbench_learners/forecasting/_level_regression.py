"""Predicts the price level by ridge regression, and turns past errors into win rates."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from pabbench import Auction, Floats, Ticks
from pabbench_learners._parts.outstanding import Outstanding
from pabbench_learners.forecasting._calendar import calendar_of, calendars_of
from pabbench_learners.forecasting._errors import PastErrors
from pabbench_learners.forecasting._level_fit import InformedFit, LevelFit, plain_prior
from pabbench_learners.forecasting._level_states import HISTORY, Known, LevelStates
from pabbench_learners.forecasting._place_counter import PlaceCounter
from pabbench_learners.forecasting._reading import Reader
from pabbench_learners.forecasting._scale import LogitScale

_LONGEST_FIT_GAP = 0.15  # The gap between two fits is at most this share of the rounds so far.
_SLOWER_WITH_READINGS = 1.8  # A fit with readings takes this much longer, and so does its gap.
_RECENT = 300  # The second forecast uses the errors of this many independent rounds.


class _PlayedRound(NamedTuple):
    value: float
    features: list[float]
    reading: float
    known: Known
    weekday: float = math.nan


class LevelRegression:
    """Makes forecasts of the win rates from a prediction of the price level.

    A round's level is the mean of its thresholds on a `LogitScale`. A round in which nothing could
    be won says nothing about the best bid, so it keeps the level before it and is not fitted. It
    counts only towards the chance that no bid wins.

    1. Find a period, and take the mean level of each phase as the season.
    2. Fit the level by ridge regression on the regressors of `LevelStates`, and on the weekend and
       the day of the week if `weekday` is a feature. They are taken as they stood when each
       bid was made, so the fit suits any delay.
    3. If the other features tell something, fit it again with their readings. That is the informed
       fit, which predicts every round that has a reading.
    4. Add past errors to this round's prediction. The first forecast uses the errors of the 6√t
       rounds with the nearest prediction (Lorenz's method of analogues). The second forecast uses
       the errors of the latest rounds.

    The fits use the latest 4,096 rounds. They are repeated after every closing of a short run, and
    ever more rarely in a long run. Call `see` before asking for a forecast, `note_bid` once the
    round is played, and `add` with each result.
    """

    def __init__(
        self, auction: Auction, rounds: int, delay: int = 0, features: tuple[str, ...] = ()
    ) -> None:
        self._scale = LogitScale(auction.ticks, low_weight=0.7, low_offset=0.15)
        self._points, self._bid_points = self._scale.of_thresholds(), self._scale.of_bids()
        self._point_list = self._points.tolist()
        self._thresholds = np.zeros((0, auction.demand), dtype=np.int64)
        self._new_thresholds: list[Ticks] = []
        self._states = LevelStates()
        self._round, self._next_fit = 0, 1
        self._fit_gap = min((rounds / 2500) ** 2 / 2, _LONGEST_FIT_GAP)

        self.places = PlaceCounter(auction, delay)
        self._outstanding: Outstanding[_PlayedRound] = Outstanding(delay)
        self._informed: InformedFit | None = None
        self._weekday_column = features.index("weekday") if "weekday" in features else None
        self._weekday, self._weekdays = math.nan, deque[float](maxlen=HISTORY)
        # The plain fit has the calendar, and a reading of it as well would only add noise.
        calendar = ["weekday", "weekend"] * ("weekday" in features) + ["place"] * (delay > 0)
        self._read_columns = [i for i, name in enumerate(features) if name not in calendar]
        self._reader = Reader() if self._read_columns else None
        self._features = self._no_features = [math.nan] * len(self._read_columns)
        self._value = 0.0
        self._reading = self._previous_reading = math.nan

    @property
    def has_readings(self) -> bool:
        """Whether the latest fit found features that tell something."""
        return self._informed is not None

    def see_features(self, features: Floats) -> None:
        """Note the coming round's features."""
        row = np.asarray(features, np.float64).tolist()
        self._features = [row[column] for column in self._read_columns]
        if self._weekday_column is not None:
            self._weekday = row[self._weekday_column]

    def see(self, values: Floats) -> None:
        """Predict the level of the coming round, in which the bidder has these values."""
        self._value = self._scale.of_share(sum(values.tolist()) / len(values))
        if not self._round:
            return
        if self._round >= self._next_fit:
            self._refit()
        place, self._fit = self.places.coming, self._plain
        regressors = self._states.coming_regressors(self._value, place, self._outstanding.lag)
        if self._weekday_column is not None:
            regressors += calendar_of(self._weekday)
        self._level = self._plain.predict(regressors)
        if self._reader and self._informed:
            self._reading = self._reader.read(self._features)
            if not math.isnan(self._reading):
                said = self._states.coming_readings(self._reading, self._previous_reading, place)
                self._level = self._informed.predict(self._level, regressors, said)
                self._fit = self._informed.fit

    def note_bid(self) -> None:
        """Note that the round last passed to `see` has been played, and awaits its result."""
        known = self._states.known(self.places.coming)
        played = _PlayedRound(self._value, self._features, self._reading, known, self._weekday)
        self._outstanding.add(played)
        self.places.note_bid()
        self._previous_reading = self._reading
        self._features, self._reading, self._weekday = self._no_features, math.nan, math.nan

    def add_analogues(self, table: Floats, weight: float) -> None:
        """Add `weight` times the forecast from rounds with similar predictions to `table`."""
        self._past_errors().add_analogues(table, self._level, weight)

    def add_recent(self, table: Floats, weight: float) -> None:
        """Add `weight` times the forecast from the latest rounds to `table`."""
        self._past_errors().add_recent(table, self._level, weight)

    def _past_errors(self) -> PastErrors:
        """Return the errors of the fit that has predicted the coming round."""
        fit = self._fit
        if fit.errors is None:  # Most plain fits beside an informed one never need them.
            thresholds = self._thresholds.take(fit.rounds, axis=0)
            errors = self._points.take(thresholds) - fit.fitted[:, np.newaxis]
            unwinnable = thresholds == len(self._bid_points)
            errors[unwinnable[:, 0]] = 0.0  # They would only stretch the range of the errors.
            recent = round(_RECENT * self._dependence())
            fit.errors = PastErrors(fit.fitted, errors, unwinnable, self._bid_points, recent)
        return fit.errors

    def add(self, thresholds: Ticks) -> int:
        """Record the result of the oldest outstanding round, and return its place."""
        played = self._outstanding.settle() or _PlayedRound(
            self._value, self._no_features, math.nan, self._states.known(0)
        )
        level = sum(map(self._point_list.__getitem__, thresholds.tolist())) / len(thresholds)
        place = self.places.settle()
        if self._reader:
            self._reader.add(played.features, level)
        if self._round and thresholds[0] == len(self._bid_points):
            level = self._states.latest_level(place)
        if place and not self._states.has_places:
            self._next_fit = 0  # There are more regressors from now on.
        self._states.add(level, played.value, played.reading, place, played.known)
        self._new_thresholds.append(thresholds)
        self._weekdays.append(played.weekday)
        self._round += 1
        return place

    def _dependence(self) -> float:
        """Return how many rounds count as one, given that a closing's prices move together."""
        return math.sqrt(self._states.mean_closing_size)

    def _refit(self) -> None:
        gap = self._fit_gap * self._round * (_SLOWER_WITH_READINGS if self.has_readings else 1)
        self._next_fit = self._round + 1 + min(int(gap), HISTORY // 2)
        self._thresholds = np.concatenate([self._thresholds, self._new_thresholds])[-HISTORY:]
        self._new_thresholds = []
        rounds = self._states.renew()
        regressors, levels = self._states.past_regressors(), self._states.past_levels()
        if self._weekday_column is not None:
            regressors = np.hstack([regressors, calendars_of(np.array(self._weekdays)[rounds])])
        is_winnable = self._thresholds[rounds, 0] < len(self._bid_points)
        prior, ridge = plain_prior(self._states.has_places, self._weekday_column is not None)
        ridge = ridge * self._dependence()
        self._plain = LevelFit(rounds, regressors, levels, is_winnable, prior, ridge)
        self._informed = None
        if not self._reader:
            return
        self._reader.refit_if_due()
        if self._reader.has_terms:
            readings = self._states.past_readings(self._reader.history()[0])
            if InformedFit.is_possible(readings):
                self._informed = InformedFit(self._plain, regressors, levels, readings)
