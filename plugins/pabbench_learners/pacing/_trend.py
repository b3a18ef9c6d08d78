"""Estimates how fast a series rises, and believes that only as far as the evidence goes."""

import math

import numpy as np

from pabbench import Floats

_OFFSET = 0.02  # This is added to each entry, so that an entry of 0 has a logarithm.
_LEAST_ENTRIES = 32
_STRETCHES = 10
_LATEST = 7  # of twice as many stretches
# These are the changes in the logarithm over a whole run among which the estimate chooses.
_CHANGES = np.linspace(-10, 10, 401)
_NO_CHANGE = len(_CHANGES) // 2


def _normal(deviation: float, least: float = 0.0) -> Floats:
    """Return a normal distribution over those changes that are no smaller than `least` in size."""
    density = np.exp(-0.5 * (_CHANGES / deviation) ** 2) * (abs(_CHANGES) >= least)
    chances: Floats = density / density.sum()
    return chances


# Before any evidence, a series is about as likely to be steady, to have a lasting trend, or to be
# in a swing. A swing is so steep that it would leave the grid, so it cannot last.
_STEADY, _LASTING, _SWINGING = _normal(0.001), _normal(0.8), _normal(5.0, least=2.0)


class _Errors:
    """The errors that a line leaves in the stretches, if successive ones have this correlation."""

    def __init__(self, correlation: float) -> None:
        self._places = np.arange(_STRETCHES)
        covariance = correlation ** abs(self._places - self._places[:, np.newaxis])
        precision = np.linalg.inv(covariance / (1 - correlation**2))
        # The height of the line is unknown, so the part that a constant explains is taken out.
        of_constant = precision.sum(axis=0)
        self._precision = precision - np.outer(of_constant, of_constant) / precision.sum()
        self._weight = math.sqrt(np.linalg.det(precision) / precision.sum())
        self._of_line = self._precision @ self._places

    def likelihood(self, means: Floats, rises: Floats) -> Floats:
        """Return the likelihood of each rise per stretch, by generalised least squares."""
        unexplained = rises * (self._of_line @ self._places) - 2 * (self._of_line @ means)
        squares = means @ self._precision @ means + rises * unexplained
        likelihood: Floats = self._weight * np.maximum(squares, 1e-10) ** (-(_STRETCHES - 1) / 2)
        return likelihood


_INDEPENDENT, _PERSISTENT = _Errors(correlation=0.0), _Errors(correlation=0.7)


class TrendFit:
    """Follows a series of prices or of values, and estimates the lasting slope of its logarithm.

    1. Cut the run so far into ten equal stretches, and take the mean logarithm in each.
    2. For each slope, find the likelihood of the errors that a line with that slope leaves. Their
       size is unknown, so it is integrated out, which gives Student's t distribution.
    3. Take the posterior median of the lasting slope, which is 0 for a steady series or a swing.

    So a slope is shrunk by its own standard error, and to exactly 0 while a lasting trend is less
    likely than not (Johnstone and Silverman, 2004). The posterior mean would act on weak signs,
    which rivals who follow the bids then turn into a real rise. The first share `skipped` of the
    run so far is left out.
    """

    def __init__(self, rounds: int, skipped: float = 0.0) -> None:
        self._rounds, self._skipped = rounds, skipped
        self._ends = [0]
        self._totals = [0.0]  # These add up the logarithm over the rounds before each end.

    @property
    def usual(self) -> float:
        """The geometric mean of the series so far."""
        return math.exp(self._totals[-1] / max(self._ends[-1], 1))

    def add(self, mean: float, end: int) -> None:
        """Note the mean of the series from the previous end up to the round `end`."""
        rounds = end - self._ends[-1]
        if not rounds:  # Under a delay, no result may have come since.
            return
        self._totals.append(self._totals[-1] + rounds * math.log(max(mean, 0.0) + _OFFSET))
        self._ends.append(end)

    def slope(self, opposite: "TrendFit | None" = None) -> float:
        """Return the change in the logarithm that is to be expected in each coming round.

        It is a further possibility that the series merely mirrors `opposite`, and has no trend.
        """
        if len(self._ends) <= _LEAST_ENTRIES:
            return 0.0
        edges = np.linspace(self._skipped * self._ends[-1], self._ends[-1], _STRETCHES + 1)
        means = self._means(edges)
        rises = _CHANGES * ((edges[1] - edges[0]) / self._rounds)  # from one stretch to the next
        likelihood = _likelihood(means, rises)
        posterior = _LASTING * likelihood
        posterior[_NO_CHANGE] += (_STEADY + _SWINGING) @ likelihood
        if opposite:
            posterior[_NO_CHANGE] += _likelihood(means + opposite._means(edges), np.zeros(1)).item()
        below = posterior.cumsum()
        return _CHANGES.item(below.searchsorted(below[-1] / 2)) / self._rounds

    def growth(self, past: Floats, coming: Floats, most: float) -> Floats:
        """Return the rise in the logarithm from each past time (rows) to each coming one.

        This is for a series with little noise, whose latest stretches can show that a trend has
        ended. The latest departure from the line fades, over as long a time as it has lasted. The
        logarithm can rise by `most` beyond that of the latest stretch, and no further.
        """
        if len(self._ends) <= _LEAST_ENTRIES:
            return np.zeros((len(past), len(coming)))
        edges = np.linspace(0, self._ends[-1], 2 * _STRETCHES + 1)
        means, slope = self._means(edges), self.slope()
        steps = np.diff(means[-_LATEST:]) / edges[1]
        # Noise makes successive steps cancel, so the error of their mean falls as 1 / their number.
        doubt = 2 * steps.std() / len(steps)
        slope = np.clip(slope, min(steps.mean() - doubt, 0), max(steps.mean() + doubt, 0))
        errors = means - slope * edges[1:]
        errors = (errors - errors.mean())[::-1]
        lasted = edges[1] * max(np.argmax(errors * errors[0] <= 0), 1)
        departure = errors[0] * np.exp(np.minimum(edges[-1] - coming, 0) / lasted)
        now = edges[-1] - edges[1] / 2
        ahead = np.minimum(slope * (coming - now) + departure, errors[0] + most)
        growth: Floats = ahead + slope * (now - past[:, np.newaxis])
        return growth

    def _means(self, edges: Floats) -> Floats:
        """Return the mean logarithm in each of the equal stretches between `edges`."""
        totals = np.interp(edges, self._ends, self._totals)
        means: Floats = (totals[1:] - totals[:-1]) / (edges[1] - edges[0])
        return means


def _likelihood(means: Floats, rises: Floats) -> Floats:
    return _INDEPENDENT.likelihood(means, rises) + _PERSISTENT.likelihood(means, rises)
