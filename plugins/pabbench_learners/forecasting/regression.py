"""A full-information learner that predicts the price level, and replays its past errors."""

import math
from bisect import bisect
from operator import mul

import numpy as np

from pabbench import Auction, Feedback, Floats, Setting, Ticks, dag
from pabbench_learners._parts.planner import (
    FullHistory,
    best_response,
    empty_table,
    uninformed_rates,
)
from pabbench_learners.forecasting._scale import LogitScale
from pabbench_learners.forecasting._season import find_period

_QUICK, _SLOW = 4, 16  # the memories of two running means of the level
# For the last level, those two means, own values, and the season now and a round ago:
_PRIOR = np.array([0.4, 0.3, 0.2, 0.0, 0.0, 0.0])  # its coefficient before any evidence
_RIDGE = 16 * np.array([1.0, 1.0, 1.0, 0.05, 0.05, 0.2])  # the weight of that, in error variances
_HISTORY, _RECENT = 4096, 300  # rounds
_BINS = 96
_MOST_NEIGHBOURHOODS = 16


class Regression(FullHistory):
    """Best-responds to a regression of the price level on its past, the season and own values.

    1. Predict the level by ridge regression, as `LevelRegression` describes.
    2. Add past errors to the prediction, by Lorenz's method of analogues, to get win rates.

    It is pabbench's own, and nothing is proved about its regret. It is deterministic, so a hostile
    sequence can defeat it.

    >>> from pabbench.testing import bids_against
    >>> bids_against(Regression, [0.15, 0.35, 0.65] * 40)[-6:]
    [2, 4, 7, 2, 4, 7]
    """

    def __init__(self, setting: Setting, rng: np.random.Generator) -> None:
        super().__init__(setting, rng)
        self._model = LevelRegression(setting.auction, setting.rounds)

    def plan(self, values: Floats, price: float, max_spend: int | None) -> Ticks:
        return best_response(self.forecast(values), values, price, max_spend)

    def forecast(self, values: Floats) -> Floats:
        self._model.see(values)
        if not self.seen:
            return uninformed_rates(self.setting.auction)
        rates = empty_table(self.setting.auction)
        self._model.add_analogues(rates, 0.5)
        self._model.add_recent(rates, 0.5)
        return rates

    def observe(self, feedback: Feedback) -> None:
        super().observe(feedback)
        assert feedback.thresholds is not None
        self._model.add(feedback.thresholds)


class LevelRegression:
    """Two forecasts of the win rates. A round's level is its mean threshold, on the price scale.

    1. Find a period, and take each phase's mean level as the season.
    2. Fit the level by ridge regression on its running means, own values and the season.
    3. Add past errors to today's prediction: for the first forecast, those of the 4√t rounds with
       the nearest prediction (Lorenz's method of analogues); for the second, the latest ones.

    It refits on the latest 4,096 rounds: after each one in a short run, and ever more rarely in a
    long one.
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
        self._fit_gap = min((rounds / 2500) ** 2, 0.5)  # a share of the rounds so far

    def see(self, values: Floats) -> None:
        """Predict the level of the round in which the bidder has these values."""
        value = self._scale.of_share(sum(values.tolist()) / len(values))
        phase = self._round % len(self._season)
        self._latest = [*self._means, value, self._season[phase], self._season[phase - 1]]
        self._level = self._intercept + sum(map(mul, self._coefficients, self._latest))

    def add_analogues(self, table: Floats, weight: float) -> None:
        curves = self._analogues[bisect(self._borders, self._level)]
        dag.add_curves(table, curves, self._bid_positions, self._level / self._bin_width, weight)

    def add_recent(self, table: Floats, weight: float) -> None:
        shift = self._level / self._bin_width
        dag.add_curves(table, self._recent, self._bid_positions, shift, weight)

    def add(self, thresholds: Ticks) -> None:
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
        known = slice(min(1, len(levels) - 1), None)  # the first round's features were made up
        unwinnable = thresholds[known] == len(self._bid_points)
        self._collect_errors(
            predictions[known], (points - predictions[:, np.newaxis])[known], unwinnable
        )

    def _fit_season(self, deviations: Floats, features: Floats) -> None:
        period = find_period(deviations)
        phases = np.arange(self._round - len(deviations), self._round) % period
        counts, sums = np.bincount(phases), np.bincount(phases, deviations)
        self._season = (sums / counts).tolist()
        # Each round's own level is left out of its season, or the fit would look too good.
        others = (sums[phases] - deviations) / np.maximum(counts[phases] - 1, 1)
        features[:, -2] = others if period > 1 else 0.0
        features[1:, -1] = features[:-1, -2]

    def _collect_errors(self, predictions: Floats, errors: Floats, unwinnable: np.ndarray) -> None:
        """As smoothed distribution functions, one for each unit."""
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

        # What no bid could win stays so among the analogues, whatever the level: in an extra bin.
        analogues = _shares(np.where(unwinnable, _BINS, bins)[neighbours])
        recent = _shares(bins[np.newaxis, -_RECENT:])
        spread = max(bandwidth / self._bin_width, 1e-3)
        by_distance = 0.5 + np.tanh(np.arange(1 - _BINS, _BINS) * (0.85 / spread)) / 2
        smoothing = np.lib.stride_tricks.sliding_window_view(by_distance, _BINS)[::-1].copy()
        curves = np.vstack([analogues, recent]).reshape(-1, _BINS) @ smoothing
        *self._analogues, self._recent = curves.reshape(-1, demand, _BINS)


def _shares(bins: Ticks) -> Floats:
    """From bins by group, round and unit: the share of rounds in each, by group, unit and bin."""
    groups, rounds, demand = bins.shape
    offsets = (_BINS + 1) * np.arange(groups * demand).reshape(groups, 1, demand)
    counts = np.bincount((bins + offsets).ravel(), minlength=groups * demand * (_BINS + 1))
    shares: Floats = counts.reshape(groups, demand, -1)[:, :, :_BINS] / rounds
    return shares
