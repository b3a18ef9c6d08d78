"""Predicts the price level by ridge regression, and turns past errors into win rates."""

import math

import numpy as np

from pabbench import Auction, Floats, Ticks
from pabbench_learners._parts.outstanding import Outstanding
from pabbench_learners.forecasting._level_fit import (
    InformedFit,
    LevelFit,
    Prediction,
    Readings,
    Rounds,
    plain_fit,
)
from pabbench_learners.forecasting._reading import Reader
from pabbench_learners.forecasting._scale import LogitScale
from pabbench_learners.forecasting._season import find_period

_QUICK, _SLOW = 4, 16  # Two running means of the level remember this many rounds.
_HISTORY = 4096  # rounds
_LONGEST_FIT_GAP = 0.15  # The gap between two fits is at most this share of the rounds so far.
_MISSES = 4  # The informed fit looks at the errors of this many past readings.
_EXACT_LAGS = 4  # A longer lag shares its fit with the lags near it.


class LevelRegression:
    """Makes forecasts of the win rates from a prediction of the price level.

    A round's level is the mean of its thresholds on a `LogitScale`.

    1. Find a period, and take the mean level of each phase as the season.
    2. Fit the level by ridge regression on its running means, the bidder's values and the season.
       Under a delay there is a fit for each lag, on the means as they stood that much earlier.
    3. If there are features, fit it again with their readings too. That is the informed fit.
    4. Add past errors to this round's prediction. The first forecast uses the errors of the 4√t
       rounds with the nearest prediction (Lorenz's method of analogues). The second forecast uses
       the errors of the latest rounds.

    The fits use the latest 4,096 rounds. They are repeated after every round of a short run, and
    ever more rarely in a long run. Call `see` before asking for a forecast, `note_bid` once the
    round is played, and `add` with each result.
    """

    def __init__(self, auction: Auction, rounds: int, delay: int = 0, features: int = 0) -> None:
        self._scale = LogitScale(auction.ticks, low_weight=0.7, low_offset=0.15)
        self._points, self._bid_points = self._scale.of_thresholds(), self._scale.of_bids()
        self._point_list = self._points.tolist()
        self._thresholds = np.zeros((0, auction.demand), dtype=np.int64)
        # A round's state is its level, the two running means after it, and the bidder's value.
        self._states = np.zeros((0, 4))
        self._state = [0.0] * 4
        self._new_thresholds: list[Ticks] = []
        self._new_states: list[float] = []
        self._season = [0.0]
        self._fits: dict[int, tuple[LevelFit, InformedFit | None]] = {}
        self._round, self._next_fit = 0, 1
        self._fit_gap = min((rounds / 2500) ** 2 / 2, _LONGEST_FIT_GAP)

        self._outstanding: Outstanding[tuple[float, list[float], float]] = Outstanding(delay)
        self._reader = Reader() if features else None
        self._features = self._no_features = [math.nan] * features
        self._value = 0.0
        self._reading = self._previous_reading = math.nan
        self._misses = [0.0] * _MISSES

    def see_features(self, features: Floats) -> None:
        """Note the coming round's features."""
        if self._reader:
            self._features = np.asarray(features, dtype=np.float64).tolist()
            self._reading = self._reader.read(self._features)

    def see(self, values: Floats) -> None:
        """Predict the level of the coming round, in which the bidder has these values."""
        self._value = self._scale.of_share(sum(values.tolist()) / len(values))
        if not self._round:
            return
        lag, season = self._outstanding.lag, self._season
        plain, informed = self._fits_for(lag)
        *means, known_value = self._state
        phase = self._round % len(season)
        seasons = season[(phase + lag) % len(season)], season[phase - 1]
        regressors = [*means, self._value, known_value, *seasons]
        self._plain = self._informed = plain.predict(regressors)
        if informed and not math.isnan(coming := self._reading):
            previous = coming if math.isnan(self._previous_reading) else self._previous_reading
            readings = Readings(coming, previous, self._misses[-1], sum(self._misses) / _MISSES)
            self._informed = informed.predict(self._plain, regressors, readings)

    def note_bid(self) -> None:
        """Note that the round last passed to `see` has been played, and awaits its result."""
        self._outstanding.add((self._value, self._features, self._reading))
        self._previous_reading = self._reading
        self._features, self._reading = self._no_features, math.nan

    def add_analogues(self, table: Floats, weight: float, *, informed: bool = True) -> None:
        """Add `weight` times the forecast from rounds with similar predictions to `table`."""
        level, errors = self._prediction(informed)
        errors.add_analogues(table, level, weight)

    def add_recent(self, table: Floats, weight: float, *, informed: bool = True) -> None:
        """Add `weight` times the forecast from the latest rounds to `table`."""
        level, errors = self._prediction(informed)
        errors.add_recent(table, level, weight)

    def _prediction(self, informed: bool) -> Prediction:
        return self._informed if informed else self._plain

    def add(self, thresholds: Ticks) -> None:
        """Record the result of the oldest outstanding round, and refit if it is time."""
        unplayed = self._value, self._no_features, math.nan
        value, features, reading = self._outstanding.settle() or unplayed
        level = sum(map(self._point_list.__getitem__, thresholds.tolist())) / len(thresholds)
        self._round += 1
        _, quick, slow, _ = self._state
        quick += (level - quick) / min(self._round, _QUICK)
        slow += (level - slow) / min(self._round, _SLOW)
        self._state = [level, quick, slow, value]
        self._new_thresholds.append(thresholds)
        self._new_states += self._state
        has_new_reader = False
        if self._reader:
            has_new_reader = self._reader.add(features, level)
            self._misses = [*self._misses[1:], 0.0 if math.isnan(reading) else reading - level]
        if self._round >= self._next_fit or has_new_reader:
            self._renew_history()
            self._next_fit = self._round + 1 + min(int(self._fit_gap * self._round), _HISTORY // 2)

    def _renew_history(self) -> None:
        """Take the new rounds into the history, find the season, and drop the old fits."""
        self._thresholds = np.vstack([self._thresholds, np.array(self._new_thresholds)])[-_HISTORY:]
        self._states = np.vstack([self._states, np.reshape(self._new_states, (-1, 4))])[-_HISTORY:]
        self._new_thresholds, self._new_states, self._fits = [], [], {}
        deviations = self._states[:, 0] - self._states[:, 0].mean()
        period = find_period(deviations)
        phases = np.arange(self._round - len(deviations), self._round) % period
        counts, sums = np.bincount(phases), np.bincount(phases, deviations)
        self._season = (sums / counts).tolist()
        # Each round's own level is left out of its season, or the fit would look too good.
        others = (sums[phases] - deviations) / np.maximum(counts[phases] - 1, 1)
        self._past_seasons = others if period > 1 else np.zeros(len(others))
        self._past_readings = np.full(len(others), np.nan)
        if self._reader:
            readings, _ = self._reader.history()
            self._past_readings[-len(readings) :] = readings

    def _fits_for(self, lag: int) -> tuple[LevelFit, InformedFit | None]:
        """Return the fits for a round that has `lag` outstanding rounds before it."""
        if lag > _EXACT_LAGS:
            lag = round(2 ** (round(2 * math.log2(lag)) / 2))
        lag = min(lag, len(self._states) // 2)
        if lag not in self._fits:
            self._fits[lag] = self._fit(lag)
        return self._fits[lag]

    def _fit(self, lag: int) -> tuple[LevelFit, InformedFit | None]:
        """Pair each past round with the one that lay lag + 1 rounds before it, and fit them."""
        states, seasons, readings = self._states, self._past_seasons, self._past_readings
        gap = min(lag + 1, len(states) - 1)
        known, coming = slice(len(states) - gap), slice(gap, None)
        values = states[:, 3]
        regressors = np.column_stack(
            [states[known, :3], values[coming], values[known], seasons[coming], seasons[known]]
        )
        thresholds = self._thresholds[coming]
        rounds = Rounds(regressors, self._points[thresholds], thresholds == len(self._bid_points))
        plain = plain_fit(rounds, self._bid_points)
        if not self._reader:
            return plain, None
        misses = np.nan_to_num(readings - states[:, 0])
        mean_misses = np.convolve(misses, np.ones(_MISSES) / _MISSES)
        previous = np.roll(readings, 1)
        previous = np.where(np.isnan(previous), readings, previous)[coming]
        past = Readings(readings[coming], previous, misses[known], mean_misses[known])
        if not InformedFit.is_possible(past):
            return plain, None
        return plain, InformedFit(plain, rounds, past, self._bid_points)
