"""Corrects blended chances by their past errors, so that each band wins as often as it says."""

import math

import numpy as np

from pabbench.plugin import Floats, Ticks

BANDS = 5
_MIDDLE = BANDS // 2
_REPAID_OVER = 15  # lessons
_UNSEEN_LOTS = 10  # These damp the correction of a band that has few lots.
_LEAST_SHARE = 0.08  # of all lots, before a band is used
_LEAST_LESSONS = 8
_STANDARD_ERRORS = 1.28
_SURE = 0.05  # A blended chance below this is stated even if the lowest band has no record.
_STEP = 1e-4  # Chances are stated to four decimals.


def band_of(chances: Floats) -> Ticks:
    return np.minimum(chances * BANDS, BANDS - 1).astype(np.int64)


class Steering:
    """Keeps the record of five bands of chances, and states each chance in the light of it.

    1. A chance stays short of a band that is far from even odds until the blend has a record there:
       many lots at several closings, which did win about that often.
    2. Within its band a chance moves up if the band has so far won more lots than it promised, and
       down if fewer, by enough to make up the difference over the next few closings.
    """

    def __init__(self) -> None:
        self._lessons = 0
        self._lowest, self._highest = 1, _MIDDLE
        self._stated_lots, self._surplus = np.zeros((2, BANDS))
        self._blended_lots, self._blended_wins, self._blended_lessons = np.zeros((3, BANDS))

    def stated(self, blended: Floats) -> Floats:
        bands = band_of(blended)
        bands = np.where(blended < _SURE, bands, bands.clip(self._lowest, self._highest))
        low, high = bands / BANDS + _STEP, (bands + 1) / BANDS - _STEP
        lots_a_lesson = (self._stated_lots + _UNSEEN_LOTS) / max(self._lessons, 1)
        shifts = self._surplus / (_REPAID_OVER * lots_a_lesson)
        # A chance near 0 or 1 moves less, so that a hopeless bid is never made to look fair.
        room = np.minimum(np.minimum(blended, 1 - blended) / _SURE, 1.0)
        chances: Floats = (blended.clip(low, high) + room * shifts[bands]).clip(low, high).round(4)
        return chances

    def learn(self, blended: Floats, stated: Floats, won: Floats) -> None:
        self._lessons += 1
        self._stated_lots += np.bincount(band_of(stated), minlength=BANDS)
        self._surplus += np.bincount(band_of(stated), won - stated, BANDS)
        lots = np.bincount(band_of(blended), minlength=BANDS)
        self._blended_lots += lots
        self._blended_wins += np.bincount(band_of(blended), won, BANDS)
        self._blended_lessons += lots > 0
        for band in range(self._highest + 1, BANDS):
            if self._bears_out(slice(band, None), band / BANDS, side=1):
                self._highest = band
        if self._lowest and self._bears_out(slice(1), 1 / BANDS, side=-1):
            self._lowest = 0

    def _bears_out(self, bands: slice, edge: float, side: int) -> bool:
        """Tells whether lots blended into `bands` are common, and won on that side of `edge`."""
        lots, lessons = self._blended_lots[bands].sum(), self._blended_lessons[bands].sum()
        if lessons < _LEAST_LESSONS or lots < _LEAST_SHARE * self._blended_lots.sum():
            return False
        share_won = self._blended_wins[bands].sum() / lots
        standard_error = math.sqrt(edge * (1 - edge) / lessons)
        return bool(side * (share_won - edge) >= _STANDARD_ERRORS * standard_error)
