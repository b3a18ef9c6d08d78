"""The ridge regressions of the price level, without and with a reading of the features."""

from operator import mul
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from pabbench import Floats
from pabbench_learners.forecasting._errors import PastErrors

# The plain regressors are the latest known level, its two running means, the bidder's mean value in
# the coming round and in the latest known one, and the season in those two rounds. _PRIOR holds
# their coefficients before any evidence. _RIDGE says how firmly each is held there, in multiples of
# the variance of the errors.
_PRIOR = np.array([0.4, 0.3, 0.2, 0.0, 0.0, 0.0, 0.0])
_RIDGE = 16 * np.array([1.0, 1.0, 1.0, 0.05, 0.5, 0.05, 0.2])
_READING_RIDGE = np.array([1.0, 8.0, 8.0, 8.0, 8.0, 8.0, 8.0])  # See `InformedFit._terms`.
_INFORMED_RIDGE = 0.25  # The informed fit starts from a fit, and its ridge is this much weaker.
_LEAST_READINGS = 8  # rounds

_Number = TypeVar("_Number", float, Floats)


class Rounds(NamedTuple):
    """Past rounds as the regressions see them. Each array has a row for each round."""

    regressors: Floats
    points: Floats  # These are the thresholds, on the scale of the levels.
    unwinnable: np.ndarray


class Prediction(NamedTuple):
    """A predicted price level, and the past errors of the regression that predicted it."""

    level: float
    errors: PastErrors


class LevelFit:
    """A ridge regression of the level on the regressors of some past rounds."""

    def __init__(self, rounds: Rounds, prior: Floats, ridge: Floats, bid_points: Floats) -> None:
        levels, means = rounds.points.mean(axis=1), rounds.regressors.mean(axis=0)
        centred = rounds.regressors - means
        errors = levels - levels.mean() - centred @ prior
        penalty = np.diag(ridge * (errors @ errors) / len(errors) + 1e-9)
        coefficients = prior + np.linalg.solve(centred.T @ centred + penalty, centred.T @ errors)
        self.coefficients: list[float] = coefficients.tolist()
        self._intercept = float(levels.mean() - means @ coefficients)
        self.fitted = fitted = self._intercept + rounds.regressors @ coefficients
        self._errors = PastErrors(
            fitted, rounds.points - fitted[:, np.newaxis], rounds.unwinnable, bid_points
        )

    def predict(self, regressors: list[float]) -> Prediction:
        level = self._intercept + sum(map(mul, self.coefficients, regressors))
        return Prediction(level, self._errors)


def plain_fit(rounds: Rounds, bid_points: Floats) -> LevelFit:
    return LevelFit(rounds, _PRIOR, _RIDGE, bid_points)


class Readings(NamedTuple, Generic[_Number]):
    """What the features have said, for one round or with an entry for each of several.

    A miss is a reading less the level that then came. A missing one counts as 0.
    """

    coming: _Number
    previous: _Number  # This is the reading of the round before, or if it is missing `coming`.
    last_miss: _Number
    mean_miss: _Number


class InformedFit:
    """Adds the readings to the regressors of a plain fit.

    The surprise of a reading is how far it lies from the plain prediction. A large surprise is more
    likely to be a real jump in prices than a small one is, so it gets a slope of its own.
    """

    def __init__(
        self, plain: LevelFit, rounds: Rounds, readings: Readings[Floats], bid_points: Floats
    ) -> None:
        is_read = ~np.isnan(readings.coming)
        surprises = (readings.coming - plain.fitted)[is_read]
        self._bend = float(surprises.std())
        terms = self._terms(plain.fitted, readings)
        informed = Rounds(
            np.column_stack([rounds.regressors, *terms])[is_read],
            rounds.points[is_read],
            rounds.unwinnable[is_read],
        )
        prior = np.append(plain.coefficients, np.zeros(len(terms)))
        ridge = np.append(_RIDGE, _READING_RIDGE) * _INFORMED_RIDGE
        self._fit = LevelFit(informed, prior, ridge, bid_points)

    @staticmethod
    def is_possible(readings: Readings[Floats]) -> bool:
        return int(np.count_nonzero(~np.isnan(readings.coming))) >= _LEAST_READINGS

    def predict(
        self, plain: Prediction, regressors: list[float], readings: Readings[float]
    ) -> Prediction:
        return self._fit.predict(regressors + self._terms(plain.level, readings))

    def _terms(self, plain: _Number, readings: Readings[_Number]) -> list[_Number]:
        surprise, bend = readings.coming - plain, self._bend
        return [
            surprise,
            _positive_part(surprise - bend),
            _positive_part(-surprise - bend),
            _positive_part(surprise - 2 * bend) - _positive_part(-surprise - 2 * bend),
            readings.previous - plain,
            readings.last_miss,
            readings.mean_miss,
        ]


def _positive_part(number: _Number) -> _Number:
    return number * (number > 0)
