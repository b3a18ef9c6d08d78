"""Keeps the regressors of the price level, for past rounds and for the coming one."""

import copy
import math
from typing import NamedTuple

import numpy as np

from pabbench import Floats
from pabbench_learners.forecasting._level_fit import Readings
from pabbench_learners.forecasting._season import find_period

HISTORY = 4096  # rounds
_QUICK, _SLOW = 4, 16  # Two running means of the level remember this many rounds.
_MISSES = 4  # The informed fit looks at the errors of this many past readings.

# These are the columns of a past round's state. Each set of means holds the latest level and its
# two running means: over all rounds, over those of the round's place, and as an average of the
# latter over the round's closing.
_LEVEL, _MEANS, _VALUE, _OWN_MEANS, _CLOSING_MEANS = 0, slice(0, 3), 3, slice(4, 7), slice(7, 10)
# These hold the numbers of other rounds: the two of `Known`, and the previous one of its place.
_KNOWN, _OWN_KNOWN, _PREVIOUS = 10, 11, 12
_COLUMNS = 13


class Known(NamedTuple):
    """The latest rounds whose results were in when a bid was made: of all, and of its place."""

    latest: int
    own: int


class _Series:
    """The running means of the level over some rounds, and the errors of their last readings."""

    def __init__(self) -> None:
        self.count = self.latest = 0
        self.means, self.misses = [0.0] * 3, [0.0] * _MISSES

    def add(self, number: int, level: float, miss: float) -> None:
        self.count += 1
        _, quick, slow = self.means
        quick += (level - quick) / min(self.count, _QUICK)
        slow += (level - slow) / min(self.count, _SLOW)
        self.latest, self.means, self.misses = (
            number,
            [level, quick, slow],
            [*self.misses[1:], miss],
        )


class LevelStates:
    """Pairs each round with what was known when its bid was made.

    The regressors are the latest known level, its two running means, the bidder's value in the
    coming round and in the latest known one, and the season in those two rounds. Where auctions
    close together there are six more: the latest level and the running means of the round's own
    place, and the averages of those three over the latest closing.
    """

    def __init__(self) -> None:
        self._all = self._last_series = _Series()
        self._places = {0: self._all}
        self._closings = self._closing_size = 0
        self._closing_means = [0.0] * 3
        self._value = 0.0
        self._states = np.zeros((0, _COLUMNS))
        self._new_states: list[float] = []
        self._season = [0.0]

    @property
    def has_places(self) -> bool:
        return len(self._places) > 1

    @property
    def mean_closing_size(self) -> float:
        return self._all.count / max(self._closings, 1)

    def known(self, place: int) -> Known:
        return Known(self._all.latest, self._series_for(place).latest)

    def latest_level(self, place: int) -> float:
        return self._series_for(place).means[0]

    def _series_for(self, place: int) -> _Series:
        """Return a place's series. A new place borrows that of the latest result."""
        return self._places.get(place, self._last_series)

    def add(self, level: float, value: float, reading: float, place: int, known: Known) -> None:
        """Record the next result."""
        if place not in self._places:
            if not self.has_places:  # So far, all rounds had the first place.
                self._places[0] = copy.copy(self._all)
            self._places[place] = _Series()
        own = self._last_series = self._places[place]
        number, previous = self._all.count, own.latest if own.count else -1
        miss = 0.0 if math.isnan(reading) else reading - level
        self._all.add(number, level, miss)
        if own is not self._all:
            own.add(number, level, miss)
        self._add_to_closing(own.means, place)
        self._value = value
        self._new_states += *self._all.means, value, *own.means, *self._closing_means
        self._new_states += *known, previous

    def _add_to_closing(self, means: list[float], place: int) -> None:
        if place == 0:
            self._closings += 1
            self._closing_size, self._closing_means = 1, means
            return
        self._closing_size += 1
        self._closing_means = [
            mean + (new - mean) / self._closing_size
            for mean, new in zip(self._closing_means, means, strict=True)
        ]

    def coming_regressors(self, value: float, place: int, lag: int) -> list[float]:
        """Return the regressors of a round that has `lag` outstanding rounds before it."""
        season, phase = self._season, self._all.count % len(self._season)
        seasons = season[(phase + lag) % len(season)], season[phase - 1]
        regressors = [*self._all.means, value, self._value, *seasons]
        if self.has_places:
            regressors += self._series_for(place).means + self._closing_means
        return regressors

    def coming_readings(self, coming: float, previous: float, place: int) -> Readings[float]:
        misses = self._series_for(place).misses
        previous = coming if math.isnan(previous) else previous
        return Readings(coming, previous, misses[-1], sum(misses) / _MISSES)

    def renew(self) -> np.ndarray:
        """Take the new rounds into the history, and return the indices of the rounds to fit."""
        new_states = np.array(self._new_states).reshape(-1, _COLUMNS)
        self._states, self._new_states = np.concatenate([self._states, new_states])[-HISTORY:], []
        first = self._all.count - len(self._states)
        self._find_season(first)
        known, own_known, previous = (self._states[:, _KNOWN:].astype(np.int64) - first).T
        # A bid that was made before any result counts the first round as known.
        is_paired = (own_known >= 0) & (known < np.arange(len(known)))
        self._fitted = fitted = np.flatnonzero(is_paired) if is_paired.any() else np.array([-1])
        self._known, self._own_known = known[fitted].clip(0), own_known[fitted].clip(0)
        self._previous = previous
        return fitted

    def _find_season(self, first: int) -> None:
        deviations = self._states[:, _LEVEL] - self._states[:, _LEVEL].mean()
        if self.has_places:  # They would pass for a season, and their own means do that job better.
            deviations = self._states[:, _LEVEL] - self._states[:, _OWN_MEANS][:, -1]
        period = find_period(deviations)
        if period == 1:
            self._season, self._past_seasons = [0.0], np.zeros(len(deviations))
            return
        phases = np.arange(first, self._all.count) % period
        counts, sums = np.bincount(phases), np.bincount(phases, deviations)
        self._season = (sums / counts).tolist()
        # Each round's own level is left out of its season, or the fit would look too good.
        self._past_seasons = (sums[phases] - deviations) / np.maximum(counts[phases] - 1, 1)

    def past_levels(self) -> Floats:
        levels: Floats = self._states[self._fitted, _LEVEL]
        return levels

    def past_regressors(self) -> Floats:
        """Return a row of regressors for each round that `renew` has chosen."""
        known, seasons = self._states.take(self._known, axis=0), self._past_seasons
        values = self._states[self._fitted, _VALUE], known[:, _VALUE]
        columns = [known[:, _MEANS], *values, seasons[self._fitted], seasons[self._known]]
        if self.has_places:
            columns += self._states[self._own_known, _OWN_MEANS], known[:, _CLOSING_MEANS]
        return np.column_stack(columns)

    def past_readings(self, latest_readings: Floats) -> Readings[Floats]:
        """Return what the features said in the rounds that `renew` has chosen."""
        readings = np.full(len(self._states), np.nan)
        readings[-len(latest_readings) :] = latest_readings
        misses = np.nan_to_num(readings - self._states[:, _LEVEL])
        total, rounds = np.zeros(len(self._fitted)), self._own_known
        for _ in range(_MISSES):
            total += misses[rounds.clip(0)] * (rounds >= 0)
            rounds = self._previous[rounds.clip(0)]
        coming, previous = readings[self._fitted], readings[(self._fitted - 1).clip(0)]
        previous = np.where(np.isnan(previous), coming, previous)
        return Readings(coming, previous, misses[self._own_known], total / _MISSES)
