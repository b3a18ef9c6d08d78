"""Corrects blended chances by their past errors, so that each band wins as often as it says."""

import math

import numpy as np

from pabbench.plugin import Floats, Ticks

BANDS = 5
_MIDDLE = BANDS // 2
_REPAID_OVER = 15  # lessons
_UNSEEN_LOTS = 10  # These damp the correction of a band that has few lots.
_COMMON, _RARE = 0.14, 0.04  # shares of all lots
_LEAST_LESSONS = 8
_DOUBT = 0.5  # standard errors
_SURE = 0.05  # A bid is hopeless, or sure to win, within this of 0 or 1.
_LEAST_CHANCE = 0.01  # The past makes nothing certain.
_STEP = 1e-4  # Chances are stated to four decimals.


def band_of(chances: Floats) -> Ticks:
    return np.minimum(chances * BANDS, BANDS - 1).astype(np.int64)


class Steering:
    """Keeps the record of five bands of chances, and states each chance in the light of it.

    1. A chance stays below each of the two highest bands unless the blend has a record there: many
       lots at several closings, which did win that often. It stays above the lowest band while such
       lots are rare, unless the bid is hopeless.
    2. Within its band a chance moves up if the band has so far won more lots than it promised, and
       down if fewer, by enough to make up the difference over the next few closings.
    """

    def __init__(self) -> None:
        self._lessons = 0
        self._highest = _MIDDLE
        self._stated_lots, self._surplus = np.zeros((2, BANDS))
        self._blended_lots, self._blended_wins, self._blended_lessons = np.zeros((3, BANDS))

    def stated(self, blended: Floats) -> Floats:
        bands = band_of(blended)
        bands = np.where(blended < _SURE, bands, bands.clip(self._lowest, self._highest))
        low = np.maximum(bands / BANDS + _STEP, _LEAST_CHANCE)
        high = np.minimum((bands + 1) / BANDS - _STEP, 1 - _LEAST_CHANCE)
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
        self._highest = _MIDDLE  # A band is closed again if its record has got worse.
        while self._highest < BANDS - 1 and self._bears_out(self._highest + 1):
            self._highest += 1

    @property
    def _lowest(self) -> int:
        return int(self._blended_lots[0] < _RARE * self._blended_lots.sum())

    def _bears_out(self, band: int) -> bool:
        """Tells whether lots blended into this band or above are common, and did win that often."""
        lots, lessons = self._blended_lots[band:].sum(), self._blended_lessons[band:].sum()
        if lessons < _LEAST_LESSONS or lots < _COMMON * self._blended_lots.sum():
            return False
        edge = band / BANDS
        standard_error = math.sqrt(edge * (1 - edge) / lessons)
        return bool(self._blended_wins[band:].sum() / lots >= edge + _DOUBT * standard_error)
