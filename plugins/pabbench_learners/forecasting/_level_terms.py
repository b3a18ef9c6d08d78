"""The terms that `LevelFilter` adds to the hidden level."""

import math

import numpy as np

from pabbench import Floats, Ticks

_LEAST_NOISE, _WIDE_NOISE, _MOST_NOISE = 0.6, 6.0, 8.0  # These are standard deviations.
_REBOUND_PRIOR = 10.0  # This is the precision of a prior around 0.
_SEASON_PRECISION = 0.06  # A new season starts with this precision in each phase.
_SEASON_DAMPING = 0.7  # This holds back the steps of `refit_season` in a phase that fits well.
_USUAL_EXCESS, _ALARM = 0.3, 8.0  # These are the allowance and the limit of the CUSUM, in nats.
_ALARM_LAG = 5  # An alarm comes about this many rounds after the change that set it off.


class LevelTerms:
    """The size of the noise, a constant, the slope across units, β, the rebound and the season.

    Prices are measured in steps of the grid of levels, and the constant places them more finely.
    The rebound is the share of one round's noise that the next round has too. It is never above 0,
    since prices that persist are the level's work.

    `LevelHistory` fits all of them now and then. The season also learns from each round at once.
    """

    def __init__(self, demand: int) -> None:
        # Bids that always win seem to show that there is no noise, and are then never lowered. So
        # the prior expects much noise, the more firmly the fewer units there are to measure it by.
        self._noise_prior = 4.0 / demand
        self.noise = self.slope = 1.1 + 1 / demand
        # This holds back the steps of `move_by` while there are few results.
        self.damping = 5.0 + self._noise_prior, 0.5, 0.05, 1.0, _REBOUND_PRIOR
        self.constant = self.beta = self.rebound = 0.0
        self._usual_surprise = self._excess_surprise = 0.0
        self.start_season([0.0], began=0)

    @property
    def scale(self) -> float:
        """The scale of the logistic noise that is closest to normal noise of this size."""
        return self.noise / 1.7

    def at(self, round_number: int) -> float:
        """Return what the constant and the season add to the level in this round."""
        return self.constant + self.season[round_number % len(self.season)]

    def prior_gradient(self, rounds: int) -> list[float]:
        """Return the gradient of the log of the prior, in the arguments of `move_by`."""
        by_noise = self._noise_prior * math.log(_WIDE_NOISE / self.noise)
        by_noise /= 1 + rounds / 150  # Prices that are truly exact give no evidence to outweigh it.
        return [by_noise, 0.0, 0.0, 0.0, -_REBOUND_PRIOR * self.rebound]

    def move_by(
        self, log_noise: float, constant: float, slope: float, beta: float, rebound: float
    ) -> None:
        self.noise = min(max(self.noise * math.exp(log_noise), _LEAST_NOISE), _MOST_NOISE)
        self.constant += constant
        self.slope, self.beta = max(self.slope + slope, 0.05), max(self.beta + beta, 0.0)
        self.rebound = min(max(self.rebound + rebound, -0.9), 0.0)

    def start_season(self, means: list[float], began: int) -> None:
        self.season, self._precisions = means, [_SEASON_PRECISION] * len(means)
        self.season_began = began

    def follow_season(self, round_number: int, score: float, chance: float) -> None:
        """Take a Newton step in a round's phase, and start anew if the season has changed.

        `score` is the derivative of the round's log-likelihood in the price, and `chance` is the
        chance that its result had. A change shows as a run of surprises (Page's CUSUM).
        """
        surprise = -math.log(chance)
        self._usual_surprise += (surprise - self._usual_surprise) / min(round_number + 1, 200)
        if len(self.season) == 1:
            return
        phase = round_number % len(self.season)
        self._precisions[phase] = max(0.95 * self._precisions[phase], 0.03) + score * score
        self.season[phase] += score / self._precisions[phase]
        excess = self._excess_surprise + surprise - self._usual_surprise - _USUAL_EXCESS
        self._excess_surprise = excess if 0.0 < excess < _ALARM else 0.0
        if excess >= _ALARM:
            self.start_season(self.season, began=round_number - _ALARM_LAG)

    def refit_season(self, phases: Ticks, scores: Floats, weights: Floats) -> None:
        """Take a Gauss-Newton step in each phase. The arguments have an entry for each round."""
        if (period := len(self.season)) > 1:
            precisions = np.bincount(phases, weights * scores**2, period) + _SEASON_DAMPING
            self.season = (self.season + np.bincount(phases, scores, period) / precisions).tolist()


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
