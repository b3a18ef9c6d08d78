"""Prices that follow a schedule, which learners are not told."""

from typing import Literal

import numpy as np

from pabbench import Setting
from pabbench_adversaries.modelled._model import Model, ModelledMarket
from pabbench_adversaries.modelled._ranges import Length, Scale, Shift, draw, draw_whole


class Seasonal(ModelledMarket):
    """Prices repeat after `period` rounds, with log prices deviating by `swing` from `level`.

    A `rough` season has an unrelated price in each phase, like the days of a week. A `smooth` one
    is two waves, like the hours of a day.
    """

    def __init__(
        self,
        setting: Setting,
        rng: np.random.Generator,
        period: Length = (5, 12),
        shape: Literal["rough", "smooth"] = "rough",
        swing: Scale = (0.35, 0.55),
        level: Scale = (0.35, 0.5),
        spread: Scale = (0.08, 0.16),
    ) -> None:
        phases = min(draw_whole(rng, period), setting.rounds)
        if shape == "rough":
            pattern = rng.normal(size=phases)
        else:
            angles = 2 * np.pi * (np.arange(phases) / phases + rng.random((2, 1)))
            pattern = np.sin(angles[0]) + 0.5 * np.sin(2 * angles[1])
        pattern = (pattern - pattern.mean()) / max(pattern.std(), 1e-9)
        schedule = np.log(draw(rng, level)) + draw(rng, swing) * pattern
        super().__init__(setting, rng, Model(schedule, draw(rng, spread)))


class Trend(ModelledMarket):
    """Log prices move steadily by `change` over the run, passing `level` half-way.

    A budget should be spent early when they rise, and saved when they fall.
    """

    def __init__(
        self,
        setting: Setting,
        rng: np.random.Generator,
        change: Shift = (0.7, 1.1),
        level: Scale = (0.3, 0.42),
        spread: Scale = (0.08, 0.16),
    ) -> None:
        steps = min(setting.rounds, 256)  # so that the reference needs few tables
        progress = np.arange(setting.rounds) * steps // setting.rounds / steps
        schedule = np.log(draw(rng, level)) + draw(rng, change) * (progress - 0.5)
        super().__init__(setting, rng, Model(schedule, draw(rng, spread)))
