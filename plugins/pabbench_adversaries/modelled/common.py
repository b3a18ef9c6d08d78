"""Common values: one factor moves both the bidder's values and the rivals' bids."""

import numpy as np

import pabbench
from pabbench import Floats, Setting, Ticks
from pabbench_adversaries.modelled._chains import autoregression
from pabbench_adversaries.modelled._model import Bayesian, Chain, Model, ModelledMarket
from pabbench_adversaries.modelled._ranges import Scale, draw

_LEVELS = 41
_PERSISTENCE, _SWING, _VALUE_NOISE = (0.0, 0.6), (0.25, 0.35), (0.03, 0.06)
_TOP_VALUE, _LAST_VALUE = 0.45, 0.38  # when the factor is 0


class _Factor:
    """An autoregression. Equal generators give the valuation and the adversary the same one."""

    def __init__(self, setting: Setting, shared_rng: np.random.Generator) -> None:
        persistence, swing = draw(shared_rng, _PERSISTENCE), draw(shared_rng, _SWING)
        self.levels, self.transitions = autoregression(persistence, swing, _LEVELS)
        self.value_noise = draw(shared_rng, _VALUE_NOISE)
        self.chain = Chain(Model(np.zeros(1), 0.0, self.levels, self.transitions), shared_rng)
        self._usual = np.linspace(_TOP_VALUE, _LAST_VALUE, setting.auction.demand)

    def values(self, states: Ticks, rng: np.random.Generator) -> Floats:
        signals = self.levels[states] + rng.normal(0, self.value_noise, len(states))
        return np.minimum(np.exp(signals)[:, np.newaxis] * self._usual, 1.0)

    def could_give(self, values: Floats) -> bool:
        scaled = np.minimum(values[-1] / self._usual[-1] * self._usual, 1.0)
        return bool(np.abs(values - scaled).max() < 1e-9)

    def log_likelihood(self, values: Floats) -> Floats:
        """By state. The last value is the one least often cut off at 1."""
        signal = np.log(max(values[-1], 1e-9) / self._usual[-1])
        found: Floats = -0.5 * ((signal - self.levels) / self.value_noise) ** 2
        return found


class Common(pabbench.Valuation):
    """Values that follow the factor of the `common-values` adversary, with some noise."""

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


class CommonValues(ModelledMarket):
    """Rivals bid around `level`, times a factor that also moves the values if they are `common`."""

    def __init__(
        self,
        setting: Setting,
        rng: np.random.Generator,
        level: Scale = (0.29, 0.34),
        spread: Scale = (0.05, 0.1),
        shared_rng: np.random.Generator | None = None,
    ) -> None:
        self._factor = factor = _Factor(setting, shared_rng or rng)
        schedule = np.log([draw(rng, level)])
        model = Model(schedule, draw(rng, spread), factor.levels, factor.transitions)
        super().__init__(setting, rng, model, factor.chain)

    def reference(self, setting: Setting, rng: np.random.Generator) -> pabbench.Learner:
        return _ValueReader(setting, rng, self.model, self._factor)


class _ValueReader(Bayesian):
    """Also takes its own values as evidence of the factor, if they are the `common` ones."""

    def __init__(
        self, setting: Setting, rng: np.random.Generator, model: Model, factor: _Factor
    ) -> None:
        super().__init__(setting, rng, model)
        self._factor = factor

    def choose(self, values: Floats, price: float, max_spend: int | None) -> Ticks:
        if self._factor.could_give(values):
            self.believe(self._factor.log_likelihood(values))
        return super().choose(values, price, max_spend)

    def imagine(self, belief: Floats, values: Floats) -> tuple[Floats, Floats]:
        if not self._factor.could_give(values[0]):
            return belief, values
        state = self.rng.choice(len(belief), 1, p=belief / belief.sum())
        rows = self._factor.values(state, self.rng)
        weights = belief * np.exp(self._factor.log_likelihood(rows[0])) + 1e-300
        return weights / weights.sum(), rows
