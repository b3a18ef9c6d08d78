"""Turns a round's features into one number, the reading, which estimates the price level."""

import math
from typing import NamedTuple

import numpy as np

from pabbench import Floats

_HISTORY = 2048  # rounds
_FIRST_FIT = 12  # rounds
_FIT_GAP = 0.25  # The gap between two fits is this share of the rounds so far.
_MOST_TERMS = 16
_CAUTION = 5.0  # A term's squared t-statistic must exceed 2·log(number of candidates) by this.
# These two distances are measured beyond the range of a feature's middle 80%, in widths of it.
_CLIPPED_AT, _OUTLYING_AT = 0.6, 2.5
_LARGEST = 1e150  # A larger feature could overflow when it is squared.


class Terms(NamedTuple):
    """Pieces of features. Each array has an entry for each term.

    A term is the feature in `column`, clipped to the range from `low` to `high`. It is missing
    where the feature is, and where the feature lies outside the range from `least` to `most`.
    """

    column: np.ndarray
    low: Floats
    high: Floats
    least: Floats
    most: Floats

    def of(self, features: Floats) -> tuple[Floats, np.ndarray]:
        """Return the terms of several rows of features, and which of them are present."""
        chosen = features.take(self.column, axis=-1)
        is_present = (chosen >= self.least) & (chosen <= self.most)
        return np.fmin(np.fmax(chosen, self.low), self.high), is_present


class Reader:
    """Regresses the price level on those features that clearly tell something about it.

    1. Make candidate terms of each feature: the feature with its tails clipped, the same without
       its outliers, and a hinge at each quartile, so that a relation need not be a straight line.
    2. Add the term that explains most, for as long as chance cannot account for that (forward
       selection, as in Friedman's MARS). The bar is higher for series that move slowly, since any
       two of those seem to be related (Bartlett's formula).
    3. Fit the chosen terms by least squares. A missing term counts as its mean.

    The fit uses the latest 2,048 rounds, and is repeated ever more rarely. The first `trusted`
    columns face the bar that they would face alone, however many others there are.
    """

    def __init__(self, trusted: int = 0) -> None:
        self._trusted = trusted
        self._rows = np.zeros((0, 0))  # Each row holds a round's level, and then its features.
        self._new_rows: list[float] = []
        self._terms: Terms | None = None
        self._round = self._stacked_at = 0
        self._next_fit = _FIRST_FIT

    @property
    def has_terms(self) -> bool:
        """Whether the latest fit found that some feature tells something."""
        return self._terms is not None

    def read(self, features: list[float]) -> float:
        """Return a round's reading, or NaN if its features tell nothing."""
        if self._terms is None:
            return math.nan
        # This is `_readings` for one round. It uses lists, since NumPy is slower at this size.
        reading, present = self._mean_level, 0.0
        for column, low, high, least, most, mean, coefficient, importance in self._listed:
            feature = features[column]
            if least <= feature <= most:
                clipped = low if feature < low else high if feature > high else feature
                reading += coefficient * (clipped - mean)
                present += importance
        return reading if present > 0.5 else math.nan

    def history(self) -> tuple[Floats, Floats]:
        """Return the readings of the latest rounds under the present fit, and their levels."""
        features, levels = self._stacked()
        if self._terms is None:
            return np.full(len(levels), np.nan), levels
        return self._readings(self._terms, features), levels

    def add(self, features: list[float], level: float) -> None:
        self._new_rows += level, *features
        self._round += 1

    def refit_if_due(self) -> bool:
        """Fit again if enough rounds have been added, and tell whether that was so."""
        if self._round < self._next_fit:
            return False
        self._next_fit = self._round + 2 + int(_FIT_GAP * min(self._round, 2 * _HISTORY))
        self._fit(*self._stacked())
        return True

    def _stacked(self) -> tuple[Floats, Floats]:
        """Return the features and the levels of the latest rounds."""
        if self._new_rows:
            new = np.array(self._new_rows).reshape(self._round - self._stacked_at, -1)
            self._rows = (np.concatenate([self._rows, new]) if self._stacked_at else new)[
                -_HISTORY:
            ]
            self._new_rows, self._stacked_at = [], self._round
        return self._rows[:, 1:], self._rows[:, 0]

    def _readings(self, terms: Terms, features: Floats) -> Floats:
        """Return each row's reading. There is none if the terms that matter most are missing."""
        found, is_present = terms.of(features)
        readings = self._mean_level + ((found - self._means) * is_present) @ self._coefficients
        return np.where(is_present @ self._importance > 0.5, readings, np.nan)

    def _fit(self, features: Floats, levels: Floats) -> None:
        candidates = _candidates(features)
        found, is_present = candidates.of(features)
        means = (found * is_present).sum(axis=0) / np.maximum(is_present.sum(axis=0), 1)
        centred = (found - means) * is_present
        # The second term keeps rounding errors in a constant feature from being magnified.
        sizes = np.linalg.norm(centred, axis=0) + 1e-10 * abs(means) + 1e-200
        centred /= sizes
        self._mean_level = float(levels.mean())
        is_trusted = candidates.column < self._trusted
        searched = np.where(is_trusted, is_trusted.sum(), len(is_trusted))
        chosen = _select(centred, levels - self._mean_level, 2 * np.log(searched) + _CAUTION)
        if not chosen:
            self._terms = None
            return
        self._terms = Terms(*(array[chosen] for array in candidates))
        coefficients = np.linalg.lstsq(centred[:, chosen], levels - self._mean_level)[0]
        self._means, self._coefficients = means[chosen], coefficients / sizes[chosen]
        self._importance = coefficients**2 / (coefficients @ coefficients)
        arrays = *self._terms, self._means, self._coefficients, self._importance
        self._listed = list(zip(*(array.tolist() for array in arrays), strict=True))


def _candidates(features: Floats) -> Terms:
    """Return five terms for each feature. A feature that was always missing gets constant ones."""
    ordered = np.sort(features, axis=0)  # NaN comes last.
    columns, last = np.arange(features.shape[1]), (~np.isnan(ordered)).sum(axis=0) - 1
    places = np.rint(np.outer([0.0, 0.1, 0.25, 0.5, 0.75, 0.9, 1.0], last)).astype(np.int64)
    quantiles = np.nan_to_num(ordered[places, columns]).clip(-_LARGEST, _LARGEST)
    lowest, first_decile, *quartiles, last_decile, highest = quantiles
    # A flag that is rarely set has equal deciles, but its other value is no outlier.
    width = np.where(last_decile > first_decile, last_decile - first_decile, 2 * (highest - lowest))
    low, high = first_decile - _CLIPPED_AT * width, last_decile + _CLIPPED_AT * width
    least, most = first_decile - _OUTLYING_AT * width, last_decile + _OUTLYING_AT * width
    endless = np.full(len(columns), np.inf)
    return Terms(
        column=np.tile(columns, 5),
        low=np.concatenate([low, low, *quartiles]),
        high=np.tile(high, 5),
        least=np.concatenate([-endless, np.tile(least, 4)]),
        most=np.concatenate([endless, np.tile(most, 4)]),
    )


def _select(terms: Floats, targets: Floats, bars: Floats) -> list[int]:
    """Return the columns that forward selection takes. They are centred, and of length 1 or 0."""
    rounds, count = terms.shape
    persistence = np.einsum("ij,ij->j", terms[1:], terms[:-1])
    chosen: list[int] = []
    directions = np.zeros((0, rounds))  # These are an orthonormal basis of the chosen terms.
    novelty = np.ones(count)  # This is the share of each term that lies outside their span.
    errors = targets
    while len(chosen) < min(_MOST_TERMS, rounds // 6) and (total := errors @ errors) > 1e-12:
        explained = (errors @ terms) ** 2 / np.maximum(novelty, 1e-3)
        shared = np.maximum(persistence * (errors[1:] @ errors[:-1]) / total, 0.0)
        independent_rounds = (rounds - len(chosen) - 2) * (1 - shared) / (1 + shared)
        evidence = -independent_rounds * np.log(np.maximum(1 - explained / total, 1e-9))
        best = int(np.where(evidence > bars, explained, -1.0).argmax())
        if evidence[best] <= bars[best]:
            break
        chosen.append(best)
        direction = terms[:, best] - (directions @ terms[:, best]) @ directions
        direction /= np.linalg.norm(direction)
        directions = np.vstack([directions, direction])
        novelty -= (direction @ terms) ** 2
        errors = errors - (errors @ direction) * direction
    return chosen
