"""A valuation and an adversary that are both moved by one hidden factor."""

import numpy as np

import pabbench
from pabbench import Floats, Setting, Ticks
from pabbench_adversaries.modelled._bayesian import Bayesian
from pabbench_adversaries.modelled._chains import autoregression
from pabbench_adversaries.modelled._features import NoiseFeatures, Signal
from pabbench_adversaries.modelled._model import Chain, Model
from pabbench_adversaries.modelled._oblivious import ModelledAdversary
from pabbench_adversaries.modelled._ranges import Scale, draw

_LEVELS = 41
_PERSISTENCE, _SWING, _VALUE_NOISE = (0.0, 0.6), (0.25, 0.35), (0.03, 0.06)
_TOP_VALUE, _LAST_VALUE = 0.45, 0.38  # These are the values when the factor is 0.


class _Factor:
    """The hidden factor, which is an autoregression that shifts both log values and log prices.

    The valuation and the adversary each build their own copy. Their generators start in the same
    state, so both copies take the same path.
    """

    def __init__(self, setting: Setting, shared_rng: np.random.Generator) -> None:
        persistence, swing = draw(shared_rng, _PERSISTENCE), draw(shared_rng, _SWING)
        self.levels, self.transitions = autoregression(persistence, swing, _LEVELS)
        self.value_noise = draw(shared_rng, _VALUE_NOISE)
        self.chain = Chain(Model(np.zeros(1), 0.0, self.levels, self.transitions), shared_rng)
        self._usual = np.linspace(_TOP_VALUE, _LAST_VALUE, setting.auction.demand)

    def values(self, states: Ticks, rng: np.random.Generator) -> Floats:
        """Draw a value vector for each of these states of the factor."""
        signals = self.levels[states] + rng.normal(0, self.value_noise, len(states))
        return np.minimum(np.exp(signals)[:, np.newaxis] * self._usual, 1.0)

    def could_give(self, values: Floats) -> bool:
        """Return whether these values have the proportions of those that `values` draws."""
        scaled = np.minimum(values[-1] / self._usual[-1] * self._usual, 1.0)
        return bool(np.abs(values - scaled).max() < 1e-9)

    def log_likelihood(self, values: Floats) -> Floats:
        """Return the log-likelihood of these values in each state, up to a constant.

        Only the last value is read, because it is the one that is least often cut off at 1.
        """
        signal = np.log(max(values[-1], 1e-9) / self._usual[-1])
        found: Floats = -0.5 * ((signal - self.levels) / self.value_noise) ** 2
        return found


class Common(pabbench.Valuation):
    """The values follow the same hidden factor as the `common-values` adversary, with some noise.

    Parameters
    ----------
    shared_rng
        The generator from which the factor is drawn. The harness supplies it, and a suite cannot
        set it.
    """

    def __init__(
        self,
        setting: Setting,
        rng: np.random.Generator,
        shared_rng: np.random.Generator | None = None,
    ) -> None:
        super().__init__(setting, rng)
        self._factor = _Factor(setting, shared_rng or rng)

    def draw(self, rounds: int) -> Floats:
        return self._factor.values(self._factor.chain.walk(rounds), self.rng)


class CommonValues(ModelledAdversary):
    """The rivals' prices follow a hidden factor, which also moves the values if they are `common`.

    The factor is an autoregression. Each seed draws its persistence from 0 to 0.6, and its standard
    deviation from 0.25 to 0.35. `level`, `spread` and `signal` are each a number, or a range [low,
    high] from which each seed draws one.

    Parameters
    ----------
    level
        The median rival bid when the factor is 0.
    spread
        The standard deviation of the rivals' log bids within a round.
    signal
        The standard deviation of the noise on a feature that shows the coming log price level. By
        default there is no such feature.
    noise_features
        The number of further features, which are only noise. It cannot be a range.
    shared_rng
        The generator from which the factor is drawn. The harness supplies it, and a suite cannot
        set it.
    """

    def __init__(
        self,
        setting: Setting,
        rng: np.random.Generator,
        level: Scale = (0.29, 0.34),
        spread: Scale = (0.05, 0.1),
        shared_rng: np.random.Generator | None = None,
        signal: Scale | None = None,
        noise_features: NoiseFeatures = 0,
    ) -> None:
        self._factor = factor = _Factor(setting, shared_rng or rng)
        schedule = np.log([draw(rng, level)])
        model = Model(schedule, draw(rng, spread), factor.levels, factor.transitions)
        super().__init__(setting, rng, model, factor.chain, signal, noise_features)

    def reference(self, setting: Setting, rng: np.random.Generator) -> pabbench.Learner:
        return _ValueReader(setting, rng, self.model, self._signal, self._factor)


class _ValueReader(Bayesian):
    """The reference, which also takes its own values as evidence if they follow the factor."""

    def __init__(
        self,
        setting: Setting,
        rng: np.random.Generator,
        model: Model,
        signal: Signal | None,
        factor: _Factor,
    ) -> None:
        super().__init__(setting, rng, model, signal)
        self._factor = factor

    def early_evidence(self, values: Floats) -> list[Floats]:
        evidence = super().early_evidence(values)
        if self._factor.could_give(values):
            evidence.append(self._factor.log_likelihood(values))
        return evidence

    def imagine_values(self, belief: Floats, values: Floats) -> tuple[Floats, Floats]:
        if not self._factor.could_give(values[0]):
            return belief, values
        state = self.rng.choice(len(belief), 1, p=belief / belief.sum())
        rows = self._factor.values(state, self.rng)
        weights = belief * np.exp(self._factor.log_likelihood(rows[0])) + 1e-300
        return weights / weights.sum(), rows
