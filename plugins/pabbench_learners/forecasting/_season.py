"""Finds the period of a series."""

import math

import numpy as np

from pabbench import Floats

_LONGEST = 400
_SHORTLIST = 3
_COST_OF_A_PHASE = 2.5  # in twice the log-likelihood; AIC's is 2


def find_period(series: Floats) -> int:
    """The period whose phase means best repay their number, or 1 if none does.

    1. Take out the persistence, or every slow wave would pass for a season.
    2. Shortlist periods by the autocovariances at their multiples, which one FFT gives.
    3. Score those by an information criterion, with a further charge for having searched.
    """
    centred = series - series.mean()
    if len(series) < 12 or centred @ centred < 1e-12:
        return 1
    persistence = max(centred[1:] @ centred[:-1] / (centred @ centred), 0.0)
    news = centred[1:] - persistence * centred[:-1]
    news -= news.mean()
    count, total = len(news), float(news @ news) + 1e-12

    def evidence(period: Floats | int, explained: Floats) -> Floats:
        fit: Floats = -count * np.log(np.maximum(1 - explained / total, 1e-9))
        return fit - _COST_OF_A_PHASE * (period - 1) - math.log(count)

    periods = np.arange(2, min(count // 3, _LONGEST) + 1)
    rough = evidence(periods.astype(float), _explained_roughly(news, periods))
    best, best_evidence = 1, 0.0
    for period in periods[np.argsort(-rough, kind="stable")[:_SHORTLIST]].tolist():
        phases = np.arange(count) % period
        found = float(
            evidence(period, (np.bincount(phases, news) ** 2 / np.bincount(phases)).sum())
        )
        if found > best_evidence:
            best, best_evidence = period, found
    return best


def _explained_roughly(news: Floats, periods: np.ndarray) -> Floats:
    """The sum of squares of the phase means, as if all phases had come up equally often."""
    count = len(news)
    size = 1 << (2 * count - 1).bit_length()
    spectrum = np.fft.rfft(news, size)
    covariances = np.fft.irfft(spectrum * spectrum.conj(), size)
    multiples = (count - 1) // periods
    starts = multiples.cumsum() - multiples
    ordinals = np.arange(multiples.sum()) - starts.repeat(multiples) + 1
    at_multiples = np.add.reduceat(covariances[ordinals * periods.repeat(multiples)], starts)
    explained: Floats = (covariances[0] + 2 * at_multiples) * periods / count
    return explained
