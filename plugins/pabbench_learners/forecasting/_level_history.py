"""Fits the model of the price level to its latest results, all at once."""

from typing import NamedTuple

import numpy as np

from pabbench import Floats
from pabbench_learners.forecasting._level_curve import LevelCurve
from pabbench_learners.forecasting._level_moves import LEVELS, LevelMoves
from pabbench_learners.forecasting._level_terms import LevelTerms

_HISTORY = 1024  # rounds
_BENDS_FROM = 120  # With fewer rounds, the errors of the other terms would pass for bends.
_OPEN = -60.0, LEVELS + 60.0  # An end of an interval that lies this far out is as good as none.
_LONGEST_STEP = 0.3  # A step changes the log of the noise by at most this.
_GRID = np.arange(LEVELS, dtype=np.float64)
_NO_SIGNAL = np.ones(LEVELS)
_MOMENTS = np.column_stack([np.ones(LEVELS), _GRID])


class Result(NamedTuple):
    """A round, whose price lay between the cut points of a losing and of a winning bid."""

    lost_unit: int
    won_unit: int
    loser: int  # Either bid is -1 if there was none.
    winner: int
    floor: float  # This is added to the likelihood, for the rounds that are outliers.
    season: float
    cause: float  # This is what the features added to the price.
    value_effect: float
    last_noise: float


_UNITS, _BIDS, _FLOOR, _SEASON, _CAUSE, _REGRESSORS = slice(2), slice(2, 4), 4, 5, 6, slice(7, 9)


class LevelHistory:
    """Keeps the latest results, and improves the model by expectation-maximisation.

    1. Work out each result's likelihood at each level, under the present terms and curve.
    2. Have `LevelMoves` find where the level was in each round, and count its moves.
    3. Take a Gauss-Newton step in the terms and the curve together, and one in the season.

    A result is thus read anew whenever the model has changed. A fit that read each result only once
    would keep its early mistakes, since its own bids seldom contradict them.
    """

    def __init__(self) -> None:
        self._rows = np.zeros((0, len(Result._fields)))
        self._new_rows: list[float] = []
        self._signals = np.ones((0, LEVELS))
        self._new_signals: list[Floats] = []

    def copy(self) -> "LevelHistory":
        other = LevelHistory()
        other._rows, other._signals = self._stacked().copy(), self._signals
        return other

    def add(self, result: Result, signal: Floats | None) -> None:
        """Note a result, and the likelihood of each level by any signal that its bid had seen."""
        self._new_rows += result
        self._new_signals.append(_NO_SIGNAL if signal is None else signal)

    def improve(self, moves: LevelMoves, curve: LevelCurve, terms: LevelTerms, rounds: int) -> None:
        """Take the three steps once, after this many rounds."""
        rows = self._stacked()
        numbers = np.arange(rounds - len(rows), rounds)
        # The rounds before the season last changed keep the season that they had.
        is_current = numbers >= terms.season_began
        phases = numbers[is_current] % len(terms.season)
        rows[is_current, _SEASON] = np.take(terms.season, phases)

        # The second axis of these arrays is the end of the interval, with the low one first.
        units, bids = rows[:, _UNITS].astype(np.int64), rows[:, _BIDS].astype(np.int64)
        ranks, regressors = curve.ranks[units], rows[:, _REGRESSORS]
        added = rows[:, _SEASON] + rows[:, _CAUSE] + regressors @ [terms.beta, terms.rebound]
        ends = curve.cut_points[units, bids] - terms.slope * ranks - terms.constant - added[:, None]
        ends = np.where(bids < 0, _OPEN, ends.clip(*_OPEN))
        ends[:, 1] = np.maximum(ends[:, 0], ends[:, 1])

        by_end, by_noise = self._derivatives(ends, rows[:, _FLOOR], terms.scale, moves)
        by_shift, by_slope = -by_end.sum(axis=1), -(by_end * ranks).sum(axis=1)
        gradients = [by_noise, by_shift, by_slope, by_shift[:, np.newaxis] * regressors]
        if len(rows) >= _BENDS_FROM:
            gradients += curve.gradients(by_end, units, bids)
        # Squared gradients stand in for the curvature. They understate that of a result which was
        # well foreseen, and the steps would then overshoot. So such a result gets more weight.
        weights = 1 + 0.2 / (terms.scale * abs(by_end).sum(axis=1) + 1e-6)
        _step(np.column_stack(gradients), weights, terms, curve)
        terms.refit_season(phases, by_shift[is_current], weights[is_current])

    def _stacked(self) -> Floats:
        if self._new_rows:
            new = np.reshape(self._new_rows, (-1, len(Result._fields)))
            self._rows, self._new_rows = np.vstack([self._rows, new])[-_HISTORY:], []
            self._signals = np.concatenate([self._signals, np.array(self._new_signals)])[-_HISTORY:]
            self._new_signals = []
        return self._rows

    def _derivatives(
        self, ends: Floats, floors: Floats, scale: float, moves: LevelMoves
    ) -> tuple[Floats, Floats]:
        """Return the log-likelihood's derivatives in each end, and in the log of each noise."""
        # This is the logistic function of (end - level) / scale. Working in place saves time.
        below = np.exp(-ends / scale)[..., np.newaxis] * np.exp(_GRID / scale)
        below += 1
        np.reciprocal(below, out=below)
        likelihoods = below[:, 1] - below[:, 0] + floors[:, np.newaxis]
        levels = moves.learn(likelihoods * self._signals)
        densities = below - below * below
        densities *= (levels / likelihoods)[:, np.newaxis]
        moments = (densities.reshape(-1, LEVELS) @ _MOMENTS).reshape(-1, 2, 2) / scale
        moments[:, 0] *= -1  # To raise the low end makes an interval less likely.
        by_end, times_level = moments[..., 0], moments[..., 1]
        return by_end, (times_level - by_end * ends).sum(axis=1)


def _step(gradients: Floats, weights: Floats, terms: LevelTerms, curve: LevelCurve) -> None:
    """Take a Gauss-Newton step, given each round's gradient in the terms and in any bends."""
    precision, total = (gradients.T * weights) @ gradients, gradients.sum(axis=0)
    count = len(terms.damping)
    precision[:count, :count] += np.diag(terms.damping)
    total[:count] += terms.prior_gradient(rounds=len(gradients))
    if has_bends := len(total) > count:
        precision[count:, count:] += curve.prior_precision
        total[count:] -= curve.prior_precision @ curve.bends
    step = np.linalg.solve(precision, total)
    step /= max(abs(step[0]) / _LONGEST_STEP, 1)
    terms.move_by(*step[:count].tolist())
    if has_bends:
        curve.bend_by(step[count:])
