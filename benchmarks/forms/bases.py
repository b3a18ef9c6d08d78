"""The base classes, which give each form a reference that knows its model."""

from abc import ABC, abstractmethod

import numpy as np

import pabbench
from pabbench import Feedback, Floats, Outcome, Setting, Ticks
from pabbench_adversaries.modelled._markov import MarkovAdversary
from pabbench_adversaries.modelled._planning import StatePlanner
from pabbench_adversaries.modelled._sampled import SampledCrowd
from pabbench_adversaries.valuations import Uniform

UNITS = 5


def steps(count: int, up: float, down: float) -> Floats:
    """Return the transitions of a walk that stays put where a step would leave its states."""
    moves = up * np.eye(count, k=1) + down * np.eye(count, k=-1)
    return moves + np.diag(1 - moves.sum(axis=1))


class Oblivious(MarkovAdversary):
    """Each rival bids the state's price plus noise. A subclass gives the chain and the noise."""

    def __init__(self, setting: Setting, rng: np.random.Generator) -> None:
        super().__init__(setting, rng, *self.chain(rng))

    @abstractmethod
    def chain(self, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """Return each state's price, and the transitions."""

    def around(self, prices: Floats, rng: np.random.Generator) -> Floats:
        """Draw a bid for each of these prices."""
        return prices + rng.uniform(-0.07, 0.07, prices.shape)

    def _bids_in(self, states: Ticks, rng: np.random.Generator) -> Floats:
        return self.around(np.tile(self._prices[states, np.newaxis], UNITS), rng)


class Watchful(pabbench.Adversary, ABC):
    """The units that the bidder wins move the rivals' state, which sets their prices."""

    prices: Floats

    def __init__(self, setting: Setting, rng: np.random.Generator) -> None:
        super().__init__(setting, rng)
        self._state = 0

    @abstractmethod
    def following(self, state: int, won: int) -> int:
        """Return the state after a round in which the bidder won this many units."""

    def _bids_in(self, states: Ticks, rng: np.random.Generator) -> Floats:
        offsets = rng.triangular(-0.12, 0, 0.12, (len(states), UNITS))
        return self.prices[states, np.newaxis] + offsets

    def draw(self, rounds: int) -> Floats:
        return self._bids_in(np.full(rounds, self._state), self.rng)

    def observe(self, bid: Ticks | None, outcome: Outcome) -> None:
        self._state = self.following(self._state, outcome.units)

    def reference(self, setting: Setting, rng: np.random.Generator) -> pabbench.Learner:
        states = range(len(self.prices))
        table = np.array([[self.following(s, won) for won in range(UNITS + 1)] for s in states])
        crowd = SampledCrowd(setting.auction, self._bids_in, len(states), rng)
        return _WinCounter(setting, rng, crowd, np.eye(len(states))[table])


class _WinCounter(StatePlanner):
    """The reference. At [s, u, t], `moves` is 1 if winning u units leads from state s to t."""

    def __init__(
        self, setting: Setting, rng: np.random.Generator, crowd: SampledCrowd, moves: Floats
    ) -> None:
        super().__init__(setting, rng, crowd, np.eye(len(moves))[0], np.zeros(len(moves)))
        self._moves = moves

    def worth_added(self, worth: Floats) -> Floats:
        added: Floats = self.crowd.win_rates * np.diff(self._moves @ worth)[:, :, np.newaxis]
        return added

    def moves_under(self, bids: Ticks) -> Floats:
        at_least = np.take_along_axis(self.crowd.win_rates, bids.transpose(0, 2, 1), axis=2)
        exactly = -np.diff(at_least.mean(axis=2), prepend=1.0, append=0.0)
        moves: Floats = np.einsum("su,sut->st", exactly, self._moves)
        return moves

    def after(self, belief: Floats, feedback: Feedback) -> Floats:
        return belief @ self._moves[:, feedback.units]


class Scaled(Uniform, ABC):
    """The values are uniform from 0.6 to 1, times a factor for each round."""

    def __init__(self, setting: Setting, rng: np.random.Generator) -> None:
        super().__init__(setting, rng, low=0.6)
        self._scales = self.factors(setting.rounds)
        self._round = 0

    @abstractmethod
    def factors(self, rounds: int) -> Floats:
        """Return the factor of each round."""

    def value_scales(self) -> Floats:
        return self._scales.copy()

    def draw(self, rounds: int) -> Floats:
        self._round += rounds
        return self._scales[self._round - rounds : self._round, np.newaxis] * super().draw(rounds)
