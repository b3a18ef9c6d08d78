"""The terms that `LevelFilter` adds to the hidden level."""

import numpy as np

from pabbench import Floats

_SEASON_PRECISION = 0.06  # A new season starts with this precision in each phase.
_USUAL_EXCESS, _ALARM = 0.3, 8.0  # These are the allowance and the limit of the CUSUM, in nats.


class LevelShift:
    """Fits a constant, the slope across units, β and the season, by online Newton steps.

    Each parameter has a precision, which grows with the evidence and divides its steps. Prices are
    measured in steps of the grid of levels.
    """

    def __init__(self, noise: float) -> None:
        # The constant places the price more finely than the grid of levels can.
        self.constant, self._constant_precision = 0.0, 2.0
        self._least_slope_precision = 0.5 / noise**2
        self.slope, self._slope_precision = noise, self._least_slope_precision
        self.beta, self._beta_precision = 0.0, 2.0
        self._usual_surprise = self._excess_surprise = 0.0
        self.start_season([0.0])

    def start_season(self, means: list[float]) -> None:
        self.season, self._season_precisions = means, [_SEASON_PRECISION] * len(means)

    def at(self, round_number: int) -> float:
        """Return what the constant and the season add to the level in this round."""
        return self.constant + self.season[round_number % len(self.season)]

    def watch(self, round_number: int, surprise: float) -> None:
        """Let the season be learnt anew if results have become too surprising (Page's CUSUM).

        `surprise` is minus the log of the chance that the round's result had.
        """
        self._usual_surprise += (surprise - self._usual_surprise) / min(round_number + 1, 200)
        excess = self._excess_surprise + surprise - self._usual_surprise - _USUAL_EXCESS
        self._excess_surprise = excess if 0.0 < excess < _ALARM else 0.0
        if excess >= _ALARM:
            self.start_season(self.season)

    def fade_slope(self, round_number: int) -> None:
        """Let the slope forget some of its evidence. Call this in a round with a cut-off.

        A cut-off that the bidder has set is nearly impossible under a slope that is too small. Its
        huge score would then add so much precision that the slope could never recover.
        """
        excess = self._slope_precision - self._least_slope_precision
        self._slope_precision -= excess * 3 / (round_number + 10)

    def step(
        self, round_number: int, value_effect: float, score: float, slope_score: float
    ) -> None:
        """Take one Newton step in each parameter.

        `score` is the derivative of the round's log-likelihood in the shift, and `slope_score` is
        its derivative in the slope.
        """
        self._constant_precision += score * score
        self.constant += score / self._constant_precision
        self._slope_precision += slope_score * slope_score
        # This runs often, and a conditional expression is several times as fast as `max`.
        slope = self.slope + slope_score / self._slope_precision
        self.slope = slope if slope > 0.05 else 0.05
        # Early rounds were judged by a poor fit, so their precision fades.
        kept = (1 - 2 / (round_number + 10)) * self._beta_precision
        beta_score = score * value_effect
        self._beta_precision = (kept if kept > 0.5 else 0.5) + beta_score * beta_score
        beta = self.beta + beta_score / self._beta_precision
        self.beta = beta if beta > 0.0 else 0.0
        if len(self.season) > 1:
            phase = round_number % len(self.season)
            precision = max(0.95 * self._season_precisions[phase], 0.03) + score * score
            self._season_precisions[phase] = precision
            self.season[phase] += score / precision


def is_worth_following(prices: Floats, period: int) -> bool:
    """Tell whether a season takes a tenth off the mean error of forecasts that have not seen it.

    Cycles of uneven length pass for a season by squared errors, which a few jumps dominate.
    """
    phases = np.arange(len(prices)) % period
    others = (np.bincount(phases, prices)[phases] - prices) / (np.bincount(phases)[phases] - 1)
    return _mean_error(prices - others) < 0.9 * _mean_error(prices)


def _mean_error(series: Floats) -> float:
    """Return the mean absolute error of an autoregression."""
    centred = series - series.mean()
    persistence = max(centred[1:] @ centred[:-1] / (centred @ centred + 1e-12), 0.0)
    errors = centred[1:] - persistence * centred[:-1]
    return float(abs(errors - np.median(errors)).mean())
