"""Adversaries whose rivals bid at random around a price level that is fixed, jumps or drifts."""

from abc import ABC, abstractmethod
from typing import Annotated, Any, Literal, TypeAlias

import msgspec
import numpy as np

import pabbench
from pabbench import Count, Floats, NonNegative, Positive, Setting

_Shape: TypeAlias = Literal["uniform", "normal", "exponential", "bimodal"]
_RivalCount: TypeAlias = Annotated[int, msgspec.Meta(ge=0, le=100_000)]
_Levels: TypeAlias = Annotated[tuple[NonNegative, ...], msgspec.Meta(min_length=1)]


class Iid(pabbench.Adversary):
    """Every rival bid is drawn independently from one distribution, which never changes.

    Parameters
    ----------
    distribution
        The shape of the distribution: "uniform", "normal", "exponential" or "bimodal". A draw
        outside the range from `low` to `high` is moved to the nearer end.
    count
        The number of rival bids in a round. The default is the number of units on sale.
    low, high
        The lowest and the highest rival bid.
    """

    has_exact_reference = True

    @classmethod
    def prepare(
        cls,
        setting: Setting,
        distribution: _Shape = "uniform",
        count: _RivalCount | None = None,
        low: NonNegative = 0.0,
        high: NonNegative = 1.0,
    ) -> dict[str, Any]:
        """Check the parameters that the class describes, and return them unchanged."""
        if low > high:
            raise pabbench.InputError(f"low ({low}) must not exceed high ({high})")
        return {"distribution": distribution, "count": count, "low": low, "high": high}

    def __init__(
        self,
        setting: Setting,
        rng: np.random.Generator,
        distribution: _Shape = "uniform",
        count: int | None = None,
        low: float = 0.0,
        high: float = 1.0,
    ) -> None:
        super().__init__(setting, rng)
        self._distribution, self._low, self._high = distribution, low, high
        self._count = setting.auction.units if count is None else count

    def draw(self, rounds: int) -> Floats:
        size = rounds, self._count
        match self._distribution:
            case "uniform":
                position = self.rng.random(size)
            case "normal":
                position = self.rng.normal(1 / 2, 1 / 6, size)
            case "exponential":
                position = self.rng.exponential(1 / 4, size)
            case "bimodal":
                position = self.rng.normal(self.rng.choice([0.2, 0.8], size), 0.07)
        return self._low + (self._high - self._low) * position.clip(0.0, 1.0)


class _Moving(pabbench.Adversary, ABC):
    """The base class of adversaries whose bids lie within `spread` of a moving price level."""

    def __init__(
        self, setting: Setting, rng: np.random.Generator, spread: float, count: int | None
    ) -> None:
        super().__init__(setting, rng)
        self._spread = spread
        self._count = setting.auction.units if count is None else count
        self._round = 0

    @abstractmethod
    def level(self, rounds: pabbench.Ticks) -> Floats:
        """Return the price level in each of the given rounds.

        Parameters
        ----------
        rounds
            An array of round numbers, which count from 0.
        """

    def draw(self, rounds: int) -> Floats:
        level = self.level(self._round + np.arange(rounds))
        self._round += rounds
        noise = self.rng.uniform(-self._spread, self._spread, (rounds, self._count))
        return np.maximum(level[:, np.newaxis] + noise, 0.0)


class Switching(_Moving):
    """The rivals bid around a price level that jumps to a new value at regular intervals.

    Parameters
    ----------
    levels
        The price levels in the order in which they come. After the last, they start again.
    period
        The number of rounds that each level lasts. The default is a quarter of the run.
    spread
        Each rival bid is uniform within this distance of the level, and is at least 0.
    count
        The number of rival bids in a round. The default is the number of units on sale.
    """

    def __init__(
        self,
        setting: Setting,
        rng: np.random.Generator,
        levels: _Levels = (0.2, 0.55),
        period: Count | None = None,
        spread: NonNegative = 0.15,
        count: _RivalCount | None = None,
    ) -> None:
        super().__init__(setting, rng, spread, count)
        self._levels = np.array(levels, dtype=np.float64)
        self._period = period or max(1, setting.rounds // 4)

    def level(self, rounds: pabbench.Ticks) -> Floats:
        return self._levels[rounds // self._period % len(self._levels)]


class Drifting(_Moving):
    """The rivals bid around a price level that swings smoothly up and down.

    Parameters
    ----------
    low, high
        The level at which each swing starts and ends, and the level that it reaches half-way.
    cycles
        The number of swings, from `low` to `high` and back, in the whole run.
    spread
        Each rival bid is uniform within this distance of the level, and is at least 0.
    count
        The number of rival bids in a round. The default is the number of units on sale.
    """

    def __init__(
        self,
        setting: Setting,
        rng: np.random.Generator,
        low: NonNegative = 0.15,
        high: NonNegative = 0.6,
        cycles: Positive = 1.5,
        spread: NonNegative = 0.15,
        count: _RivalCount | None = None,
    ) -> None:
        super().__init__(setting, rng, spread, count)
        self._low, self._high, self._cycles = low, high, cycles

    def level(self, rounds: pabbench.Ticks) -> Floats:
        swing: Floats = np.sin(np.pi * self._cycles * rounds / self.setting.rounds) ** 2
        return self._low + (self._high - self._low) * swing
