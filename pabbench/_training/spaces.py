"""Holds what the single and the vector environment share of Gymnasium's conventions."""

import warnings
from typing import Any

import numpy as np
from gymnasium import spaces

from pabbench._training.observation import Interface
from pabbench.errors import InputError


def spaces_of(interface: Interface) -> tuple[spaces.Dict, spaces.MultiDiscrete]:
    """Return the space of one agent's observations, and that of its actions."""
    boxes = {}
    for name, part in interface.parts.items():
        low, high = (-np.inf, np.inf) if name == "features" else (0.0, 1.0)
        boxes[name] = spaces.Box(low, high, (part.stop - part.start,), np.float64)
    return spaces.Dict(dict(boxes)), spaces.MultiDiscrete([interface.ticks + 1] * interface.demand)


def new_seed(generator: np.random.Generator) -> int:
    """Draw an episode's seed from so many that it is never a leaderboard's."""
    return int(generator.integers(2**62))


def check_render_mode(render_mode: str | None) -> None:
    if render_mode is not None:
        raise InputError(f"this environment draws nothing, so it has no mode {render_mode!r}")


def warn_of_unused_options(options: dict[str, Any] | None) -> None:
    """Warn the caller of `reset`."""
    if options:
        warnings.warn(f"this environment has no options, so {options} is unused", stacklevel=3)
