"""Draws from valuations and adversaries, and checks and copies what they return."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from pabbench import _core
from pabbench._clearing import RivalRows, grid_of, rival_row
from pabbench._plugins.kinds import overrides
from pabbench.auction import Auction
from pabbench.errors import InputError
from pabbench.plugin import Adversary, Floats, Valuation, ValueDistribution


def draw_values(valuation: Valuation, auction: Auction, rounds: int) -> Floats:
    if overrides(type(valuation), Valuation, "values"):
        rows = np.array([np.array(valuation.values()) for _ in range(rounds)])
    else:
        rows = _rows_of(valuation.draw(rounds), rounds)
    return _core.checked_values(rows, grid_of(auction))


def distribution_of(valuation: Valuation, auction: Auction) -> ValueDistribution | None:
    found = valuation.distribution()
    if found is None:
        return None
    vectors = _core.checked_values(np.array(found.vectors), grid_of(auction))
    chances = np.array(found.probabilities, dtype=np.float64)
    if chances.shape != (len(vectors),) or chances.min() < 0 or not np.isclose(chances.sum(), 1):
        raise InputError("distribution() needs a probability for each vector, adding up to 1")
    return ValueDistribution(vectors, chances)


def draw_rivals(adversary: Adversary | None, rounds: int) -> RivalRows:
    if adversary is None:
        return np.empty((rounds, 0))
    if overrides(type(adversary), Adversary, "rivals"):
        return [rival_row(adversary.rivals()) for _ in range(rounds)]
    return _rows_of(adversary.draw(rounds), rounds)


def next_rivals(adversary: Adversary) -> Callable[[], ArrayLike]:
    """Return a function that gives one round's rival bids at each call."""
    if overrides(type(adversary), Adversary, "rivals"):
        return adversary.rivals
    return lambda: _rows_of(adversary.draw(1), 1)[0]


def _rows_of(drawn: Floats, rounds: int) -> Floats:
    rows = np.array(drawn, dtype=np.float64, order="C")
    if rows.ndim != 2 or len(rows) != rounds:
        raise InputError(f"draw({rounds}) must return {rounds} rows, not the shape {rows.shape}")
    return rows
