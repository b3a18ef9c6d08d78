"""The built-in distributions of the bidder's values that do not depend on the rivals."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

import pabbench
from pabbench import Count, Floats, InputError, NonNegative, Setting, Share, ValueDistribution

_MAX_VALUES = 10**7


class Finite(pabbench.Valuation):
    """Each round's values are drawn from a finite list of value vectors.

    Give either `vectors` or `contexts`.

    Parameters
    ----------
    vectors
        The value vectors. Each has one value from 0 to 1 for each unit demanded, highest first.
    weights
        How often each vector is drawn, relative to the others. By default all are equally likely.
    contexts
        The number of random vectors to use in place of `vectors`. They are the same for every seed.
    """

    @classmethod
    def example(cls, setting: Setting) -> dict[str, Any]:
        return {"contexts": 3}

    @classmethod
    def prepare(
        cls,
        setting: Setting,
        vectors: list[list[Share]] | None = None,
        weights: list[NonNegative] | None = None,
        contexts: Count | None = None,
    ) -> dict[str, Any]:
        """Check the parameters that the class describes, and turn `contexts` into vectors."""
        demand = setting.auction.demand
        if contexts is not None and vectors is None:
            if contexts * demand > _MAX_VALUES:
                raise InputError(f"contexts × demand is past the limit of {_MAX_VALUES:,}")
            vectors = Uniform(setting, np.random.default_rng(0)).draw(contexts).tolist()
        elif contexts is not None:
            raise InputError("give `vectors` or `contexts`, not both")
        if not vectors:
            raise InputError("give `vectors`, a list of value vectors, or a number of `contexts`")
        for number, vector in enumerate(vectors, start=1):
            if len(vector) != demand:
                raise InputError(
                    f"vector {number} has {len(vector)} values, but demand is {demand}"
                )
            if vector != sorted(vector, reverse=True):
                raise InputError(f"vector {number} rises: values must be non-increasing")
        if weights is not None and (len(weights) != len(vectors) or not 0 < sum(weights) < np.inf):
            raise InputError(f"weights must be {len(vectors)} numbers, with a sum above 0")
        return {"vectors": np.array(vectors), "weights": weights}

    def __init__(
        self,
        setting: Setting,
        rng: np.random.Generator,
        vectors: ArrayLike,
        weights: ArrayLike | None = None,
    ) -> None:
        super().__init__(setting, rng)
        self._vectors = np.array(vectors, dtype=np.float64)
        shares = np.ones(len(self._vectors)) if weights is None else np.array(weights, np.float64)
        self._probabilities = shares / shares.sum()

    def draw(self, rounds: int) -> Floats:
        return self._vectors[self.rng.choice(len(self._vectors), rounds, p=self._probabilities)]

    def distribution(self) -> ValueDistribution:
        return ValueDistribution(self._vectors, self._probabilities)


class Linear(pabbench.Valuation):
    """The values are the same in every round, and fall in equal steps from unit to unit.

    Parameters
    ----------
    high, low
        The values of the first unit and of the last unit.
    """

    def __init__(
        self, setting: Setting, rng: np.random.Generator, high: Share = 0.9, low: Share = 0.1
    ) -> None:
        super().__init__(setting, rng)
        self._vector = np.linspace(max(low, high), min(low, high), setting.auction.demand)

    def draw(self, rounds: int) -> Floats:
        return np.tile(self._vector, (rounds, 1))

    def distribution(self) -> ValueDistribution:
        return ValueDistribution(self.draw(1), np.ones(1))


class Uniform(pabbench.Valuation):
    """Each round's values are drawn independently and uniformly, and then sorted highest first.

    Parameters
    ----------
    low, high
        The least and the most that a unit can be worth.
    """

    def __init__(
        self, setting: Setting, rng: np.random.Generator, low: Share = 0.0, high: Share = 1.0
    ) -> None:
        super().__init__(setting, rng)
        self._low, self._high = sorted((low, high))

    def draw(self, rounds: int) -> Floats:
        drawn = self.rng.uniform(self._low, self._high, (rounds, self.setting.auction.demand))
        return np.sort(drawn)[:, ::-1]
