"""The base class of the modelled adversaries that take no notice of the bidder."""

from collections.abc import Sequence

import numpy as np

import pabbench
from pabbench import Floats, Setting
from pabbench_adversaries.modelled._bayesian import Bayesian
from pabbench_adversaries.modelled._crowd import UNBEATABLE
from pabbench_adversaries.modelled._features import SignallingAdversary
from pabbench_adversaries.modelled._model import Chain, Model


class ModelledAdversary(SignallingAdversary):
    """The base class of adversaries that draw their rivals from a `Model`.

    A subclass passes in a `chain` only if the hidden state is shared with the bidder's values.
    """

    has_exact_reference = True

    def __init__(
        self,
        setting: Setting,
        rng: np.random.Generator,
        model: Model,
        chain: Chain | None = None,
        signal: float | Sequence[float] | None = None,
        noise_features: int = 0,
    ) -> None:
        super().__init__(setting, rng, signal, noise_features)
        self.model = model
        self._chain = chain or Chain(model, rng)
        self._price_shifts = model.price_shifts(setting.auction.units)
        self._round = 0

    def draw(self, rounds: int) -> Floats:
        model, states = self.model, self._chain.walk(rounds)
        scheduled = model.schedule.take(self._round + np.arange(rounds), mode="wrap")
        self._round += rounds
        self._levels = scheduled + self._price_shifts[states]
        noise = model.spread * self.rng.normal(size=(rounds, self.setting.auction.units))
        bids = np.exp((scheduled + model.shifts[states])[:, np.newaxis] + noise)
        withheld = model.withheld_by_state()
        taken = np.arange(withheld.max()) < withheld[states, np.newaxis]
        return np.hstack([bids, UNBEATABLE * taken])

    def reference(self, setting: Setting, rng: np.random.Generator) -> pabbench.Learner:
        return Bayesian(setting, rng, self.model, self._signal)
