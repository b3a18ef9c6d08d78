"""Learns how the hidden price level moves from one round to the next."""

from functools import lru_cache

import numpy as np

from pabbench import Floats, dag

LEVELS = 64  # The hidden level lies on a grid of this many points.
# Each fixed motion has a size of step in levels, and a chance of jumping to a past level.
_STEPS, _JUMPS = np.array([0.0, 0.65, 1.6, 4.0, 0.5]), np.array([0.001, 0.005, 0.02, 0.05, 0.12])
MOTIONS = len(_STEPS) + 1  # The last motion is the learnt one.
_LONGEST_STEP = 5  # A longer move is a jump.
_PRIOR_JUMPS = 0.06  # This share of the prior's moves are jumps.

_FROM, _TO = np.indices((LEVELS, LEVELS))
_IS_STEP = abs(_TO - _FROM) <= _LONGEST_STEP
_STEP_CELLS = _FROM[_IS_STEP], (_TO - _FROM + _LONGEST_STEP)[_IS_STEP]  # by level and by size
_PRIOR_STEPS = 0.43 ** abs(_TO - _FROM)  # Their standard deviation is 1.6 levels.
_PRIOR_STEPS /= _PRIOR_STEPS.sum(axis=1, keepdims=True)
# A move from one level counts this much for another level.
_SHARING = (_FROM == _TO) + np.exp(-abs(_TO - _FROM) / 6)


class LevelMoves:
    """The chance of a move from each level to each other, fitted by online Baum-Welch.

    1. After some rounds, pass backwards through their posteriors, to find where the level was in
       the light of the later results too, and so how often it made each move.
    2. Share these counts among near levels. A short step is shared as a step of that size, and a
       long jump as a jump to that place. So a climb or a collapse is learnt after a few cycles.
    3. Add a prior of small steps, and of rare jumps to wherever the level has been before.
    """

    def __init__(self, prior: Floats) -> None:
        self._visits = 10 * prior  # This counts the rounds that the level spent at each point.
        self._counts = np.zeros((LEVELS, LEVELS))
        self._round = 0
        self._estimate()

    def after(self, belief: Floats, rounds: int) -> Floats:
        """Return a belief about the motion and the level, moved on by some rounds."""
        while rounds >> len(self._powers):
            self._powers.append(self._powers[-1] @ self._powers[-1])
        learnt = belief[-1]
        for bit, chances in enumerate(self._powers):
            if rounds >> bit & 1:
                learnt = learnt.dot(chances)
        moved = belief.copy()
        dag.diffuse(moved[np.newaxis, :-1], *_over(rounds), self.visited)
        moved[-1] = learnt
        return moved

    def learn(self, posteriors: Floats) -> Floats:
        """Count the moves between some rounds in a row, and return their smoothed posteriors."""
        chances = self._powers[0]
        predicted, smoothed = posteriors[:-1] @ chances, [posteriors[-1]]
        for posterior, following in zip(posteriors[-2::-1], predicted[::-1], strict=True):
            smoothed.append(posterior * chances.dot(smoothed[-1] / following))
        levels = np.array(smoothed[::-1])
        # Early rounds were judged by a poor fit, so a round's weight grows with its number.
        self._counts *= self._round / (self._round + len(predicted))
        self._counts += chances * (posteriors[:-1].T @ (levels[1:] / predicted))
        self._round += len(predicted)
        self._visits += levels[1:].sum(axis=0)
        self._estimate()
        return levels

    def forget(self) -> None:
        """Drop the moves counted so far."""
        self._counts[:] = 0.0
        self._estimate()

    def _estimate(self) -> None:
        self.visited: Floats = self._visits / self._visits.sum()
        steps = np.zeros((LEVELS, 2 * _LONGEST_STEP + 1))
        steps[_STEP_CELLS] = self._counts[_IS_STEP]
        counts = _SHARING @ np.where(_IS_STEP, 0.0, self._counts)
        counts[_IS_STEP] += (_SHARING @ steps)[_STEP_CELLS]
        counts += (1 - _PRIOR_JUMPS) * _PRIOR_STEPS + _PRIOR_JUMPS * self.visited
        self._powers = [counts / counts.sum(axis=1, keepdims=True)]  # for 1, 2, 4, … rounds


@lru_cache(1024)
def _over(rounds: int) -> tuple[Floats, Floats]:
    """Return the fixed motions' steps and jumps over some rounds. The steps' variances add up."""
    return _STEPS * np.sqrt(rounds), 1 - (1 - _JUMPS) ** rounds
