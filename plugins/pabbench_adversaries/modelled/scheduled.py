"""Adversaries whose prices follow a fixed schedule, which the learners are not told."""

from typing import Literal

import numpy as np

from pabbench import Setting
from pabbench_adversaries.modelled._features import NoiseFeatures
from pabbench_adversaries.modelled._model import Model
from pabbench_adversaries.modelled._oblivious import ModelledAdversary
from pabbench_adversaries.modelled._ranges import Length, Scale, Shift, draw, draw_whole


class Seasonal(ModelledAdversary):
    """Prices follow a pattern that repeats, like the days of a week or the hours of a day.

    Each parameter but `shape` is a number, or a range [low, high] from which each seed draws one.

    Parameters
    ----------
    period
        The number of rounds after which the pattern repeats.
    shape
        A "rough" pattern has an unrelated price in each of its rounds, like the days of a week. A
        "smooth" pattern is the sum of two waves, like the hours of a day.
    swing
        The standard deviation of the log level over one period.
    level
        The price around which the pattern moves.
    spread
        The standard deviation of the rivals' log bids within a round.
    signal
        The standard deviation of the noise on a feature that shows the coming log price level. By
        default there is no such feature.
    noise_features
        The number of further features, which are only noise. It cannot be a range.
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
        signal: Scale | None = None,
        noise_features: NoiseFeatures = 0,
    ) -> None:
        phases = min(draw_whole(rng, period), setting.rounds)
        if shape == "rough":
            pattern = rng.normal(size=phases)
        else:
            angles = 2 * np.pi * (np.arange(phases) / phases + rng.random((2, 1)))
            pattern = np.sin(angles[0]) + 0.5 * np.sin(2 * angles[1])
        pattern = (pattern - pattern.mean()) / max(pattern.std(), 1e-9)
        schedule = np.log(draw(rng, level)) + draw(rng, swing) * pattern
        model = Model(schedule, draw(rng, spread))
        super().__init__(setting, rng, model, signal=signal, noise_features=noise_features)


class Trend(ModelledAdversary):
    """Prices rise or fall steadily over the whole run.

    A budget should be spent early when prices rise, and saved when they fall. Each parameter is a
    number, or a range [low, high] from which each seed draws one.

    Parameters
    ----------
    change
        How much the log price moves from the first round to the last. Below 0, prices fall.
    level
        The median rival bid half-way through the run.
    spread
        The standard deviation of the rivals' log bids within a round.
    signal
        The standard deviation of the noise on a feature that shows the coming log price level. By
        default there is no such feature.
    noise_features
        The number of further features, which are only noise. It cannot be a range.
    """

    def __init__(
        self,
        setting: Setting,
        rng: np.random.Generator,
        change: Shift = (0.7, 1.1),
        level: Scale = (0.3, 0.42),
        spread: Scale = (0.08, 0.16),
        signal: Scale | None = None,
        noise_features: NoiseFeatures = 0,
    ) -> None:
        # The price moves in a limited number of steps, because the reference needs a table of win
        # rates for each step.
        steps = min(setting.rounds, 256)
        progress = np.arange(setting.rounds) * steps // setting.rounds / steps
        schedule = np.log(draw(rng, level)) + draw(rng, change) * (progress - 0.5)
        model = Model(schedule, draw(rng, spread))
        super().__init__(setting, rng, model, signal=signal, noise_features=noise_features)
