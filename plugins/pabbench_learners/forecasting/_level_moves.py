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
_SHARING = (_FROM == _TO) + 0.4 * np.exp(-abs(_TO - _FROM) / 6)


class LevelMoves:
    """The chance of a move from each level to each other, fitted by the Baum-Welch algorithm.

    1. Find where the level was in each past round, in the light of the later results too, and so
       how often it made each move.
    2. Share these counts among near levels. A short step is shared as a step of that size, and a
       long jump as a jump to that place. So a climb or a collapse is learnt after a few cycles.
    3. Add a prior of small steps, and of rare jumps to wherever the level has been before.
    """

    def __init__(self, prior: Floats) -> None:
        self._prior = prior
        self._estimate(np.zeros(LEVELS), np.zeros((LEVELS, LEVELS)))

    def after(self, belief: Floats, rounds: int) -> Floats:
        """Return a belief about the motion and the level, moved on by some rounds."""
        moved = belief.copy()
        dag.diffuse(moved[np.newaxis, :-1], *_over(rounds), self.visited)
        moved[-1] = belief[-1].dot(self._chances) if rounds == 1 else self._far(belief[-1], rounds)
        return moved

    def _far(self, levels: Floats, rounds: int) -> Floats:
        """Apply the learnt moves many times, by repeated squaring."""
        while rounds >> len(self._powers):
            self._powers.append(self._powers[-1] @ self._powers[-1])
        for bit, chances in enumerate(self._powers):
            if rounds >> bit & 1:
                levels = levels.dot(chances)
        return levels

    def learn(self, likelihoods: Floats) -> Floats:
        """Fit the moves to each level's likelihood in some rounds, and return the posteriors."""
        levels, moves = dag.smooth(likelihoods, self._chances, self.visited)
        self._estimate(levels.sum(axis=0), moves)
        return levels

    def _estimate(self, visits: Floats, moves: Floats) -> None:
        self.visited: Floats = (visits + 10 * self._prior) / (visits.sum() + 10)
        steps = np.zeros((LEVELS, 2 * _LONGEST_STEP + 1))
        steps[_STEP_CELLS] = moves[_IS_STEP]
        counts = _SHARING @ np.where(_IS_STEP, 0.0, moves)
        counts[_IS_STEP] += (_SHARING @ steps)[_STEP_CELLS]
        counts += (1 - _PRIOR_JUMPS) * _PRIOR_STEPS + _PRIOR_JUMPS * self.visited
        self._chances = counts / counts.sum(axis=1, keepdims=True)
        self._powers = [self._chances]  # These are for 1, 2, 4, … rounds.


@lru_cache(1024)
def _over(rounds: int) -> tuple[Floats, Floats]:
    """Return the fixed motions' steps and jumps over some rounds. The steps' variances add up."""
    return _STEPS * np.sqrt(rounds), 1 - (1 - _JUMPS) ** rounds
