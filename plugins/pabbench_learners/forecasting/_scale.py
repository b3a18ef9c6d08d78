"""A scale on which prices move in steps of about equal size."""

import math
from dataclasses import dataclass

import numpy as np

from pabbench import Floats


@dataclass(frozen=True)
class LogitScale:
    """A logit of the price, which stretches both ends of the range from 0 to 1.

    It is logarithmic towards 0, to suit a buyer's prices, and towards 1, to suit a seller's
    mirrored prices. Margins are thin near 1, so that end is stretched more. `low_weight` weighs
    the lower end, and the offsets keep both ends finite.
    """

    ticks: int
    low_weight: float
    low_offset: float
    high_offset: float = 0.015

    def of_share(self, share: float) -> float:
        """Return the point on the scale of a price from 0 to 1."""
        low, high = math.log(share + self.low_offset), math.log(1 + self.high_offset - share)
        return (self.low_weight * low - high) / 2

    def of_thresholds(self) -> Floats:
        """Return the point of each threshold from 0 to ticks + 1."""
        return np.array([self.of_share(tick / (self.ticks + 1)) for tick in range(self.ticks + 2)])

    def of_bids(self) -> Floats:
        """Return the point up to which each bid wins, which is half-way to the next threshold."""
        thresholds = self.of_thresholds()
        return (thresholds[:-1] + thresholds[1:]) / 2
