"""Finds the period of a series."""

import math

import numpy as np

from pabbench import Floats

_LONGEST = 400  # rounds
_SHORTLIST = 3
_COST_OF_A_PHASE = 2.5  # This is charged against twice the log-likelihood. AIC charges 2.


def find_period(series: Floats) -> int:
    """Return the period that best explains the series, or 1 if the series has no season.

    1. Subtract what each term carries over from the one before, or every slow wave would pass for
       a season.
    2. Shortlist periods by the autocovariances at their multiples, which one FFT gives.
    3. Score each shortlisted period by an information criterion: the fit of a mean for each phase,
       less a charge for each phase and a charge for having searched.
    4. Score the divisors of the best period too, since a strong season fills the shortlist with the
       multiples of its period.
    """
    centred = series - series.mean()
    if len(series) < 12 or centred @ centred < 1e-12:
        return 1
    persistence = max(centred[1:] @ centred[:-1] / (centred @ centred), 0.0)
    surprises = centred[1:] - persistence * centred[:-1]
    surprises -= surprises.mean()
    count, total = len(surprises), float(surprises @ surprises) + 1e-12

    def evidence(period: Floats | int, explained: Floats) -> Floats:
        fit: Floats = -count * np.log(np.maximum(1 - explained / total, 1e-9))
        return fit - _COST_OF_A_PHASE * (period - 1) - math.log(count)

    periods = np.arange(2, min(count // 3, _LONGEST) + 1)
    rough = evidence(periods.astype(float), _explained_roughly(surprises, periods))

    def exact_evidence(period: int) -> float:
        phases = np.arange(count) % period
        explained = (np.bincount(phases, surprises) ** 2 / np.bincount(phases)).sum()
        return float(evidence(period, explained))

    shortlist = periods[np.argsort(-rough, kind="stable")[:_SHORTLIST]].tolist()
    best = max(shortlist, key=exact_evidence)
    if exact_evidence(best) <= 0:
        return 1
    return max((part for part in range(2, best + 1) if best % part == 0), key=exact_evidence)


def _explained_roughly(surprises: Floats, periods: np.ndarray) -> Floats:
    """Return the sum of squares that each period explains, were its phases equally frequent."""
    count = len(surprises)
    size = 1 << (2 * count - 1).bit_length()
    spectrum = np.fft.rfft(surprises, size)
    covariances = np.fft.irfft(spectrum * spectrum.conj(), size)
    multiples = (count - 1) // periods
    starts = multiples.cumsum() - multiples
    ordinals = np.arange(multiples.sum()) - starts.repeat(multiples) + 1
    at_multiples = np.add.reduceat(covariances[ordinals * periods.repeat(multiples)], starts)
    explained: Floats = (covariances[0] + 2 * at_multiples) * periods / count
    return explained
