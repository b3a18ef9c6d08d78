"""Transition matrices."""

import numpy as np

from pabbench import Floats
from pabbench_adversaries.modelled._crowd import normal_cdf

_REACH = 3.0  # standard deviations to either side


def autoregression(persistence: float, deviation: float, states: int) -> tuple[Floats, Floats]:
    """Levels and transitions of an AR(1) with this stationary deviation (Tauchen, 1986)."""
    levels = deviation * np.linspace(-_REACH, _REACH, states)
    edges = (levels[:-1] + levels[1:]) / 2
    step = deviation * np.sqrt(1 - persistence**2)
    below = normal_cdf((edges - persistence * levels[:, np.newaxis]) / step)
    return levels, np.diff(below, prepend=0.0, append=1.0)


def staying(chance: float, states: int) -> Floats:
    """It stays with this chance, or else moves to any other state alike."""
    if states == 1:
        return np.ones((1, 1))
    return np.where(np.eye(states), chance, (1 - chance) / (states - 1))
