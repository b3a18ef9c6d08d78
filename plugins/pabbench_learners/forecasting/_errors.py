"""Turns the past errors of a prediction of the price level into win rates."""

import math
from bisect import bisect

import numpy as np

from pabbench import Floats, Ticks, dag

_BINS = 96  # A distribution of errors is kept at this many points.
_MOST_NEIGHBOURHOODS = 16  # A neighbourhood is a group of past rounds with similar predictions.


class PastErrors:
    """Keeps smoothed distribution functions of the errors, for each group of rounds and unit.

    `errors` holds each round's thresholds less its prediction, and `unwinnable` marks the units
    that no bid could have won. `bid_points` places the bids on the scale of the predictions. The
    `latest` rounds make a group of their own.
    """

    def __init__(
        self,
        predictions: Floats,
        errors: Floats,
        unwinnable: np.ndarray,
        bid_points: Floats,
        latest: int,
    ) -> None:
        count, demand = errors.shape
        bandwidth = 0.6 * errors.std() * count**-0.2
        lowest, highest = errors.min() - 3 * bandwidth, errors.max() + 3 * bandwidth
        self._bin_width = max(highest - lowest, 1e-6) / (_BINS - 3)
        first_point = lowest - self._bin_width
        self._bid_positions = (bid_points - first_point) / self._bin_width
        bins = np.rint((errors - first_point) / self._bin_width).astype(np.int64)

        size = min(count, int(6 * math.sqrt(count)))
        starts = np.linspace(0, count - size, min(2 * count // size - 1, _MOST_NEIGHBOURHOODS))
        neighbours = predictions.argsort(kind="stable")[
            starts.astype(int)[:, np.newaxis] + np.arange(size)
        ]
        centres = predictions[neighbours[:, size // 2]]
        self._borders = ((centres[:-1] + centres[1:]) / 2).tolist()

        # A unit that no bid could win goes into an extra bin, so that no level makes it winnable.
        bins[unwinnable] = _BINS
        analogues, recent = _shares(bins[neighbours]), _shares(bins[np.newaxis, -latest:])
        spread = max(bandwidth / self._bin_width, 1e-3)
        by_distance = 0.5 + np.tanh(np.arange(1 - _BINS, _BINS) * (0.85 / spread)) / 2
        smoothing = np.lib.stride_tricks.sliding_window_view(by_distance, _BINS)[::-1].copy()
        curves = np.vstack([analogues, recent]).reshape(-1, _BINS) @ smoothing
        *self._analogues, self._recent = curves.reshape(-1, demand, _BINS)

    def add_analogues(self, table: Floats, prediction: float, weight: float) -> None:
        """Add `weight` times the forecast from rounds with similar predictions to `table`."""
        curves = self._analogues[bisect(self._borders, prediction)]
        dag.add_curves(table, curves, self._bid_positions, prediction / self._bin_width, weight)

    def add_recent(self, table: Floats, prediction: float, weight: float) -> None:
        """Add `weight` times the forecast from the latest rounds to `table`."""
        shift = prediction / self._bin_width
        dag.add_curves(table, self._recent, self._bid_positions, shift, weight)


def _shares(bins: Ticks) -> Floats:
    """Return the share of rounds that fall into each bin, indexed by group, unit and bin.

    `bins` is indexed by group, round and unit. The extra bin for unwinnable units is left out.
    """
    groups, rounds, demand = bins.shape
    offsets = (_BINS + 1) * np.arange(groups * demand).reshape(groups, 1, demand)
    counts = np.bincount((bins + offsets).ravel(), minlength=groups * demand * (_BINS + 1))
    shares: Floats = counts.reshape(groups, demand, -1)[:, :, :_BINS] / rounds
    return shares
