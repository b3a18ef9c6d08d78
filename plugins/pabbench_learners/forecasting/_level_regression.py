"""Predicts the price level by ridge regression, and turns past errors into win rates."""

import math
from bisect import bisect
from operator import mul

import numpy as np

from pabbench import Auction, Floats, Ticks, dag
from pabbench_learners.forecasting._scale import LogitScale
from pabbench_learners.forecasting._season import find_period

_QUICK, _SLOW = 4, 16  # Two running means of the level remember this many rounds.
# The features are the last level, those two means, the bidder's mean value, and the season in this
# round and in the last. _PRIOR holds their coefficients before any evidence. _RIDGE says how
# firmly each is held there, in multiples of the variance of the errors.
_PRIOR = np.array([0.4, 0.3, 0.2, 0.0, 0.0, 0.0])
_RIDGE = 16 * np.array([1.0, 1.0, 1.0, 0.05, 0.05, 0.2])
_HISTORY, _RECENT = 4096, 300  # rounds
_BINS = 96  # A distribution of errors is kept at this many points.
_MOST_NEIGHBOURHOODS = 16  # A neighbourhood is a group of past rounds with similar predictions.


class LevelRegression:
    """Makes two forecasts of the win rates from a prediction of the price level.

    A round's level is the mean of its thresholds on a `LogitScale`.

    1. Find a period, and take the mean level of each phase as the season.
    2. Fit the level by ridge regression on its running means, the bidder's values and the season.
    3. Add past errors to this round's prediction. The first forecast uses the errors of the 4√t
       rounds with the nearest prediction (Lorenz's method of analogues). The second forecast uses
       the errors of the latest rounds.

    The fit uses the latest 4,096 rounds. It is repeated after every round of a short run, and ever
    more rarely in a long run. In each round, call `see` before any other method.
    """

    def __init__(self, auction: Auction, rounds: int) -> None:
        self._scale = LogitScale(auction.ticks, low_weight=0.7, low_offset=0.15)
        self._points, self._bid_points = self._scale.of_thresholds(), self._scale.of_bids()
        self._thresholds = np.zeros((0, auction.demand), dtype=np.int64)
        self._features = np.zeros((0, len(_PRIOR)))
        self._new_thresholds: list[Ticks] = []
        self._new_features: list[float] = []
        self._round = 0
        self._means = [0.0] * 3
        self._season, self._coefficients, self._intercept = [0.0], _PRIOR.tolist(), 0.0
        self._point_list = self._points.tolist()
        self._next_fit = 1
        # The gap between two fits is this share of the rounds so far.
        self._fit_gap = min((rounds / 2500) ** 2, 0.5)

    def see(self, values: Floats) -> None:
        """Predict the level of the round in which the bidder has these values."""
        value = self._scale.of_share(sum(values.tolist()) / len(values))
        phase = self._round % len(self._season)
        self._latest = [*self._means, value, self._season[phase], self._season[phase - 1]]
        self._level = self._intercept + sum(map(mul, self._coefficients, self._latest))

    def add_analogues(self, table: Floats, weight: float) -> None:
        """Add `weight` times the forecast from rounds with similar predictions to `table`."""
        curves = self._analogues[bisect(self._borders, self._level)]
        dag.add_curves(table, curves, self._bid_positions, self._level / self._bin_width, weight)

    def add_recent(self, table: Floats, weight: float) -> None:
        """Add `weight` times the forecast from the latest rounds to `table`."""
        shift = self._level / self._bin_width
        dag.add_curves(table, self._recent, self._bid_positions, shift, weight)

    def add(self, thresholds: Ticks) -> None:
        """Record the result of the round last passed to `see`, and refit if it is time."""
        level = sum(map(self._point_list.__getitem__, thresholds.tolist())) / len(thresholds)
        if not self._round:
            self._means = self._latest[:3] = [level] * 3
        self._new_thresholds.append(thresholds)
        self._new_features += self._latest
        self._round += 1
        _, quick, slow = self._means
        quick += (level - quick) / min(self._round, _QUICK)
        slow += (level - slow) / min(self._round, _SLOW)
        self._means = [level, quick, slow]
        if self._round == self._next_fit:
            self._fit()
            self._next_fit += 1 + min(int(self._fit_gap * self._round), _HISTORY // 2)

    def _fit(self) -> None:
        new_features = np.reshape(self._new_features, (-1, len(_PRIOR)))
        self._thresholds = thresholds = np.vstack(
            [self._thresholds, np.array(self._new_thresholds)]
        )[-_HISTORY:]
        self._features = features = np.vstack([self._features, new_features])[-_HISTORY:]
        self._new_thresholds, self._new_features = [], []
        points = self._points[thresholds]
        levels = points.mean(axis=1)
        deviations = levels - levels.mean()
        self._fit_season(deviations, features)

        centred = features - features.mean(axis=0)
        errors = deviations - centred @ _PRIOR
        ridge = np.diag(_RIDGE * (errors @ errors) / len(errors) + 1e-9)
        coefficients = _PRIOR + np.linalg.solve(centred.T @ centred + ridge, centred.T @ errors)
        self._coefficients = coefficients.tolist()
        self._intercept = float(levels.mean() - features.mean(axis=0) @ coefficients)

        predictions = self._intercept + features @ coefficients
        known = slice(min(1, len(levels) - 1), None)  # The first round's features were made up.
        unwinnable = thresholds[known] == len(self._bid_points)
        self._collect_errors(
            predictions[known], (points - predictions[:, np.newaxis])[known], unwinnable
        )

    def _fit_season(self, deviations: Floats, features: Floats) -> None:
        """Find the season, and write it into the last two columns of `features`."""
        period = find_period(deviations)
        phases = np.arange(self._round - len(deviations), self._round) % period
        counts, sums = np.bincount(phases), np.bincount(phases, deviations)
        self._season = (sums / counts).tolist()
        # Each round's own level is left out of its season, or the fit would look too good.
        others = (sums[phases] - deviations) / np.maximum(counts[phases] - 1, 1)
        features[:, -2] = others if period > 1 else 0.0
        features[1:, -1] = features[:-1, -2]

    def _collect_errors(self, predictions: Floats, errors: Floats, unwinnable: np.ndarray) -> None:
        """Store the errors as smoothed distribution functions, one for each group and unit."""
        count, demand = errors.shape
        bandwidth = 0.6 * errors.std() * count**-0.2
        lowest, highest = errors.min() - 3 * bandwidth, errors.max() + 3 * bandwidth
        self._bin_width = max(highest - lowest, 1e-6) / (_BINS - 3)
        first_point = lowest - self._bin_width
        self._bid_positions = (self._bid_points - first_point) / self._bin_width
        bins = np.rint((errors - first_point) / self._bin_width).astype(np.int64)

        size = min(count, int(4 * math.sqrt(count)))
        starts = np.linspace(0, count - size, min(2 * count // size - 1, _MOST_NEIGHBOURHOODS))
        neighbours = predictions.argsort(kind="stable")[
            starts.astype(int)[:, np.newaxis] + np.arange(size)
        ]
        centres = predictions[neighbours[:, size // 2]]
        self._borders = ((centres[:-1] + centres[1:]) / 2).tolist()

        # A unit that no bid could win goes into an extra bin, so that no level makes it winnable.
        analogues = _shares(np.where(unwinnable, _BINS, bins)[neighbours])
        recent = _shares(bins[np.newaxis, -_RECENT:])
        spread = max(bandwidth / self._bin_width, 1e-3)
        by_distance = 0.5 + np.tanh(np.arange(1 - _BINS, _BINS) * (0.85 / spread)) / 2
        smoothing = np.lib.stride_tricks.sliding_window_view(by_distance, _BINS)[::-1].copy()
        curves = np.vstack([analogues, recent]).reshape(-1, _BINS) @ smoothing
        *self._analogues, self._recent = curves.reshape(-1, demand, _BINS)


def _shares(bins: Ticks) -> Floats:
    """Return the share of rounds that fall into each bin, indexed by group, unit and bin.

    `bins` is indexed by group, round and unit. The extra bin for unwinnable units is left out.
    """
    groups, rounds, demand = bins.shape
    offsets = (_BINS + 1) * np.arange(groups * demand).reshape(groups, 1, demand)
    counts = np.bincount((bins + offsets).ravel(), minlength=groups * demand * (_BINS + 1))
    shares: Floats = counts.reshape(groups, demand, -1)[:, :, :_BINS] / rounds
    return shares
