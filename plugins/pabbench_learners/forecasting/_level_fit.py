"""The ridge regressions of the price level, without and with a reading of the features."""

from operator import mul
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from pabbench import Floats
from pabbench_learners.forecasting._calendar import CALENDAR_RIDGE
from pabbench_learners.forecasting._errors import PastErrors

# A prior holds the coefficients of the regressors of `LevelStates` before any evidence. A ridge
# says how firmly each is held there, in multiples of the variance of the errors.
_PRIOR = np.array([0.6, 0.2, 0.1, 0.0, 0.0, 0.0, 0.0])
_RIDGE = 32 * np.array([1.0, 1.0, 1.0, 0.05, 0.5, 0.05, 0.2])
_PRIOR_WITH_PLACES = np.concatenate([0 * _PRIOR, [0.3, 0.25, 0.2, 0.1, 0.05, 0.0]])
_RIDGE_WITH_PLACES = np.concatenate([_RIDGE, np.full(6, 32.0)])
_READING_RIDGE = np.array([1.0, 8.0, 8.0, 8.0, 8.0, 8.0, 8.0])  # See `InformedFit._terms`.
_INFORMED_RIDGE = 0.25  # The informed fit starts from a fit, and its ridge is this much weaker.
_LEAST_READINGS = 8  # rounds
_PASSES = 3
_SMALL_ERROR = 0.3  # The loss is quadratic up to this share of the mean error, and then linear.

_Number = TypeVar("_Number", float, Floats)


class LevelFit:
    """A robust ridge regression of the level on its regressors, over some `rounds` of the history.

    It minimises Huber's loss by iteratively reweighted least squares, so that a spike pulls the fit
    no more than any other large error does. Only the rounds marked by `counts` are fitted.
    """

    def __init__(
        self,
        rounds: np.ndarray,
        regressors: Floats,
        levels: Floats,
        counts: np.ndarray,
        prior: Floats,
        ridge: Floats,
    ) -> None:
        self.rounds, self.counts, self.ridge = rounds, counts, ridge
        surprises = levels - regressors @ prior
        errors = surprises - surprises.mean()
        for _ in range(_PASSES):
            sizes = abs(errors)
            # The other rounds keep a trace of weight, in case no round counts.
            weights = (counts + 1e-3) / np.maximum(sizes, _SMALL_ERROR * sizes.mean() + 1e-9)
            weights /= weights.sum()
            means, offset = weights @ regressors, weights @ surprises
            centred, targets = regressors - means, surprises - offset
            weighted = centred.T * weights
            penalty = np.diag(ridge * (weights @ errors**2) / len(levels) + 1e-12)
            change = np.linalg.solve(weighted @ centred + penalty, weighted @ targets)
            errors = targets - centred @ change
        self.coefficients: list[float] = (prior + change).tolist()
        self._intercept = float(offset - means @ change)
        self.fitted: Floats = levels - errors
        self.errors: PastErrors | None = None  # They are worked out when a forecast needs them.

    def predict(self, regressors: list[float]) -> float:
        level: float = self._intercept + sum(map(mul, self.coefficients, regressors))
        return level


def plain_prior(has_places: bool, has_calendar: bool) -> tuple[Floats, Floats]:
    """Return the prior and the ridge of a fit without readings. Any calendar comes last."""
    prior, ridge = (_PRIOR_WITH_PLACES, _RIDGE_WITH_PLACES) if has_places else (_PRIOR, _RIDGE)
    if not has_calendar:
        return prior, ridge
    return np.append(prior, 0 * CALENDAR_RIDGE), np.append(ridge, CALENDAR_RIDGE)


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
        self, plain: LevelFit, regressors: Floats, levels: Floats, readings: Readings[Floats]
    ) -> None:
        is_read = ~np.isnan(readings.coming)
        surprises = (readings.coming - plain.fitted)[is_read]
        self._bend = float(surprises.std())
        terms = self._terms(plain.fitted, readings)
        informed = np.column_stack([regressors, *terms])[is_read]
        prior = np.append(plain.coefficients, np.zeros(len(terms)))
        ridge = np.append(plain.ridge, _READING_RIDGE) * _INFORMED_RIDGE
        rounds, counts = plain.rounds[is_read], plain.counts[is_read]
        self.fit = LevelFit(rounds, informed, levels[is_read], counts, prior, ridge)

    @staticmethod
    def is_possible(readings: Readings[Floats]) -> bool:
        return int(np.count_nonzero(~np.isnan(readings.coming))) >= _LEAST_READINGS

    def predict(self, plain: float, regressors: list[float], readings: Readings[float]) -> float:
        """Return the level, given the plain fit's prediction of it."""
        return self.fit.predict(regressors + self._terms(plain, readings))

    def _terms(self, plain: _Number, readings: Readings[_Number]) -> list[_Number]:
        surprise, bend = readings.coming - plain, self._bend
        far = abs(surprise - 2 * bend) - abs(surprise + 2 * bend)
        # Each hinge is written as max(x, 0) = (x + |x|) / 2, which suits both numbers and arrays.
        return [
            surprise,
            (surprise - bend + abs(surprise - bend)) / 2,
            (-surprise - bend + abs(surprise + bend)) / 2,
            surprise + far / 2,
            readings.previous - plain,
            readings.last_miss,
            readings.mean_miss,
        ]
