"""Blends the shares of recent auctions into one chance, with weights that it learns as it goes."""

import math

import numpy as np

from pabbench._backtest.chances.shares import LONG_SHARES, Shares
from pabbench.plugin import Floats

_FIRST_TRUST = 0.8  # The weights start equal, and add up to this.
_PRIOR_VARIANCE = 0.1
_KEPT = 0.97  # Each lesson keeps this share of the earlier ones' weight.
_LEAST_CURVATURE = 0.05  # Without it, one surprise at a chance near 0 or 1 moves the weights far.


class Blend:
    """A logistic regression of winning on the shares' log-odds, fitted by online Newton steps.

    A lesson is one step, on the results that have come out since the last one.
    """

    def __init__(self, shares: int) -> None:
        self._weights = np.append(np.full(shares, _FIRST_TRUST / shares), 0.0)
        self._prior = np.eye(shares + 1) / _PRIOR_VARIANCE
        self._curvature = np.zeros_like(self._prior)
        self._covariance = np.eye(shares + 1) * _PRIOR_VARIANCE

    def chances(self, shares: Shares) -> Floats:
        """Moves a chance towards even odds as far as the weights are in doubt (MacKay, 1992).

        The weights know only bids like the earlier ones. So a chance to win, or to lose, is never
        more than twice the largest share of recent auctions in which this bid would have done so.
        """
        inputs = _inputs_from(shares)
        variances = ((inputs @ self._covariance) * inputs).sum(axis=1)
        chances = _logistic(inputs @ self._weights / np.sqrt(1 + math.pi / 8 * variances))
        tried = shares[..., LONG_SHARES].reshape(-1, len(LONG_SHARES))
        return chances.clip(2 * tried.min(axis=1) - 1, 2 * tried.max(axis=1))

    def learn(self, shares: Shares, won: Floats) -> None:
        inputs = _inputs_from(shares)
        # Lots that close together win and lose together, so n of them count as √n.
        weight = 1 / math.sqrt(len(won))
        chances = _logistic(inputs @ self._weights)
        curvatures = np.maximum(chances * (1 - chances), _LEAST_CURVATURE)
        self._curvature = _KEPT * self._curvature + weight * (inputs.T * curvatures) @ inputs
        self._covariance = np.linalg.inv(self._prior + self._curvature).astype(np.float64)
        self._weights += weight * self._covariance @ (inputs.T @ (won - chances))


def _inputs_from(shares: Shares) -> Floats:
    """Makes a row for each lot, with the log-odds of its shares and a 1 for the intercept."""
    rows = shares.reshape(-1, shares.shape[-1]).astype(np.float64)
    return np.column_stack([np.log(rows / (1 - rows)), np.ones(len(rows))])


def _logistic(log_odds: Floats) -> Floats:
    return (1 + np.tanh(log_odds / 2)) / 2
