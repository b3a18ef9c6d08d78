"""Turns a backtest's feature `weekday`, which is 0 on Monday, into regressors."""

import numpy as np

from pabbench import Floats

# A row has a flag for a weekend, one for a day that follows a weekend day, and one for each day.
# The second is needed because the previous day's price is a regressor too.
_ROWS = [[day >= 5, day in (6, 0), *(day == each for each in range(7))] for day in range(7)]
_TABLE = np.array(_ROWS, np.float64)
_BY_DAY: dict[float, list[float]] = dict(enumerate(_TABLE.tolist()))
_NO_DAY = [0.0] * _TABLE.shape[1]

# A few weeks can show a weekend, but the single days need many.
CALENDAR_RIDGE = np.array([16.0, 16.0] + [256.0] * 7)


def calendar_of(weekday: float) -> list[float]:
    return _BY_DAY.get(weekday, _NO_DAY)


def calendars_of(weekdays: Floats) -> Floats:
    rows: Floats = (weekdays[:, np.newaxis] == np.arange(7)) @ _TABLE
    return rows
