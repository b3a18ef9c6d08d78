"""Says how likely a reading of the features is at each price level."""

import math

import numpy as np

from pabbench import Floats
from pabbench_learners.forecasting._level_moves import LEVELS

_SUBSTEPS = 4  # A reading's likelihood is worked out at this many prices between two levels.
_MOST_SHIFT = LEVELS // 2
_PRICES = np.arange(-_MOST_SHIFT, LEVELS + _MOST_SHIFT, 1 / _SUBSTEPS)
_STEP = 0.25  # A reading is rounded to this share of its usual error.


class Calibration:
    """The distribution of the reading at each price, as a smooth curve with a varying spread."""

    def __init__(self, readings: Floats, prices: Floats) -> None:
        centred = prices - prices.mean()
        slope = (centred @ readings) / (centred @ centred + 1e-9)
        errors = readings - readings.mean() - slope * centred
        # Near prices correct the straight line. Where they are few, the line and its spread stand.
        knots = np.linspace(prices.min(), prices.max() + 1e-9, 16)
        bandwidth = 0.35 * prices.std() + 1e-9
        nearness = np.exp(-0.5 * ((knots[:, np.newaxis] - prices) / bandwidth) ** 2)
        bends = nearness @ errors / (nearness.sum(axis=1) + 3)
        squares = (errors - np.interp(prices, knots, bends)) ** 2
        variances = (nearness @ squares + 20 * squares.mean()) / (nearness.sum(axis=1) + 20)
        line = readings.mean() + slope * (_PRICES - prices.mean())
        self._means = line + np.interp(_PRICES, knots, bends)
        self._sharpness = 1 / np.sqrt(np.interp(_PRICES, knots, variances) + 0.05)
        self._step = _STEP * math.sqrt(squares.mean() + 0.05)
        self._likelihoods: dict[int, Floats] = {}  # Rounded readings recur, so these are kept.

    def likelihood(self, reading: float, shift: float) -> Floats:
        """Return the reading's likelihood at each level, up to a constant factor.

        `shift` is how far the price lies above the level.
        """
        steps = round(reading / self._step)
        if steps not in self._likelihoods:
            z = (steps * self._step - self._means) * self._sharpness
            # This is Student's density for 7 degrees of freedom. Squaring is faster than a power.
            self._likelihoods[steps] = self._sharpness / np.square(np.square(7 + z * z))
        first = round(_SUBSTEPS * min(max(_MOST_SHIFT + shift, 0), 2 * _MOST_SHIFT))
        return self._likelihoods[steps][first : first + _SUBSTEPS * LEVELS : _SUBSTEPS]
