"""Adversaries with a hidden state, which shows only in the prices."""

import numpy as np

from pabbench import Setting
from pabbench_adversaries.modelled._chains import autoregression, staying
from pabbench_adversaries.modelled._features import NoiseFeatures
from pabbench_adversaries.modelled._model import Model
from pabbench_adversaries.modelled._oblivious import ModelledAdversary
from pabbench_adversaries.modelled._ranges import Chance, Length, Scale, Shift, draw, draw_whole

_LEVELS = 31
_MOST_STATES = 9
_SPIKE_ENDS = 0.6  # This is the chance, in each round of a spike, that the spike ends.


class Spikes(ModelledAdversary):
    """Prices wander around a level, and now and then spike for a round or two.

    The log of the level is an autoregression. A spike lasts 1.7 rounds on average. Each parameter
    is a number, or a range [low, high] from which each seed draws one.

    Parameters
    ----------
    persistence
        The correlation between the log levels of two successive rounds, leaving spikes aside.
    swing
        The standard deviation of the log level, leaving spikes aside.
    chance
        The chance that a spike starts in a round that follows a calm one.
    height
        How much a spike adds to the log level.
    level
        The median rival bid outside spikes.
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
        persistence: Chance = (0.9, 0.98),
        swing: Scale = (0.3, 0.45),
        chance: Chance = (0.02, 0.06),
        height: Shift = (0.6, 1.0),
        level: Scale = (0.35, 0.5),
        spread: Scale = (0.08, 0.16),
        signal: Scale | None = None,
        noise_features: NoiseFeatures = 0,
    ) -> None:
        levels, moves = autoregression(draw(rng, persistence), draw(rng, swing), _LEVELS)
        starts = draw(rng, chance)
        spiking = np.array([[1 - starts, starts], [_SPIKE_ENDS, 1 - _SPIKE_ENDS]])
        shifts = np.concatenate([levels, levels + draw(rng, height)])
        schedule = np.log([draw(rng, level)])
        model = Model(schedule, draw(rng, spread), shifts, np.kron(spiking, moves))
        super().__init__(setting, rng, model, signal=signal, noise_features=noise_features)


class Regimes(ModelledAdversary):
    """Prices switch at random times among a few hidden levels, called regimes.

    The levels are evenly spaced in the log price. Each parameter is a number, or a range [low,
    high] from which each seed draws one.

    Parameters
    ----------
    count
        The number of regimes. A number above 9 counts as 9.
    duration
        The number of rounds that a regime lasts on average.
    swing
        The standard deviation of the regimes' log levels.
    level
        The price around which the regimes' levels lie.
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
        count: Length = (2, 4),
        duration: Length = (20, 80),
        swing: Scale = (0.35, 0.55),
        level: Scale = (0.35, 0.5),
        spread: Scale = (0.08, 0.16),
        signal: Scale | None = None,
        noise_features: NoiseFeatures = 0,
    ) -> None:
        states = min(draw_whole(rng, count), _MOST_STATES)
        pattern = np.arange(states) - (states - 1) / 2
        shifts = draw(rng, swing) * pattern / max(pattern.std(), 1e-9)
        transitions = staying(1 - 1 / draw_whole(rng, duration), states)
        schedule = np.log([draw(rng, level)])
        model = Model(schedule, draw(rng, spread), shifts, transitions)
        super().__init__(setting, rng, model, signal=signal, noise_features=noise_features)


class Supply(ModelledAdversary):
    """The rivals are steady, but the seller withholds a hidden and changing number of units.

    Each parameter is a number, or a range [low, high] from which each seed draws one.

    Parameters
    ----------
    share
        The largest share of the units that the seller withholds. The smallest is none.
    duration
        The number of rounds for which the supply stays the same, on average.
    level
        The median rival bid.
    spread
        The standard deviation of the rivals' log bids within a round.
    signal
        The standard deviation of the noise on a feature that shows the coming log price level,
        which rises with the units withheld. By default there is no such feature.
    noise_features
        The number of further features, which are only noise. It cannot be a range.
    """

    def __init__(
        self,
        setting: Setting,
        rng: np.random.Generator,
        share: Chance = (0.6, 0.9),
        duration: Length = (4, 16),
        level: Scale = (0.35, 0.5),
        spread: Scale = (0.25, 0.4),
        signal: Scale | None = None,
        noise_features: NoiseFeatures = 0,
    ) -> None:
        most = round(draw(rng, share) * setting.auction.units)
        withheld = np.linspace(0, most, min(most + 1, _MOST_STATES)).round().astype(np.int64)
        transitions = staying(1 - 1 / draw_whole(rng, duration), len(withheld))
        schedule = np.log([draw(rng, level)])
        model = Model(schedule, draw(rng, spread), np.zeros(len(withheld)), transitions, withheld)
        super().__init__(setting, rng, model, signal=signal, noise_features=noise_features)
