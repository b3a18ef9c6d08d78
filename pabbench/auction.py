"""One multi-unit pay-as-bid auction, seen from one bidder."""

from dataclasses import dataclass
from numbers import Integral, Real
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pabbench import _core
from pabbench._clearing import MAX_UNITS, grid_of, thresholds_by_round
from pabbench._messages import unknown_name
from pabbench.errors import InputError


class Outcome(NamedTuple):
    """What one bid won, what that is worth, and what it cost.

    >>> Auction(units=2, demand=2, ticks=4).clear([1.0, 0.5], bid=[2, 1], rivals=[0.75, 0.3])
    Outcome(units=1, value=1.0, payment=0.5, utility=0.5)
    """

    units: int
    value: float
    payment: float
    utility: float


@dataclass(frozen=True)
class Auction:
    """`units` are on sale, and the bidder wants `demand` of them.

    A bid of k costs k / `ticks`, and utility is value minus `alpha` times payment. `ties` says
    how the bidder fares against an equal rival bid.

    Bids and values count from a `floor`, in ticks: a unit won costs that much more than its bid,
    and is worth that much more than its value. It matters only with a budget, or with α below 1.

    >>> auction = Auction(units=2, demand=2, ticks=10)
    >>> auction.thresholds(rivals=[0.75, 0.25]).tolist()
    [3, 8]
    >>> auction.overbids(values=[0.9, 0.5], bid=[8, 7])
    True
    """

    units: int
    demand: int
    ticks: int
    alpha: float = 1.0
    ties: Literal["win", "lose"] = "win"
    floor: int = 0

    def __post_init__(self) -> None:
        for name, most in ("units", MAX_UNITS), ("demand", MAX_UNITS), ("ticks", 2**24):
            size = getattr(self, name)
            if not isinstance(size, Integral) or not 1 <= int(size) <= most:
                raise InputError(
                    f"{name} must be a whole number from 1 to the limit of {most:,}, not {size!r}"
                )
        if self.demand > self.units:
            raise InputError(f"demand ({self.demand}) must not exceed units ({self.units})")
        if not isinstance(self.alpha, Real) or not 0 <= self.alpha <= 1:
            raise InputError(f"alpha must lie in [0, 1], not {self.alpha!r}")
        if self.ties not in ("win", "lose"):
            raise InputError(unknown_name("tie rule", self.ties, ("win", "lose")))
        if not isinstance(self.floor, Integral):
            raise InputError(f"floor must be a whole number of ticks, not {self.floor!r}")
        grid_of(self)

    @property
    def floor_price(self) -> float:
        return self.floor / self.ticks

    @property
    def alpha_above_floor(self) -> float:
        """The α with which a bidder who ignores the floor bids as it should, for a value of 1."""
        return self.alpha / (1 + (1 - self.alpha) * self.floor_price)

    def to_ticks(self, amount: float) -> int:
        """The most ticks that `amount` pays for, forgiving floating-point error."""
        return _core.floor_ticks(amount, self.ticks)

    def thresholds(self, rivals: ArrayLike) -> NDArray[np.int64]:
        """The least tick that wins each unit against one round's rivals; ticks + 1 if none does."""
        row: NDArray[np.int64] = thresholds_by_round(self, [rivals])[0]
        return row

    def overbids(self, values: ArrayLike, bid: ArrayLike | None) -> bool:
        """Whether the first j bids add up to more than the first j values, for any j."""
        return _core.overbids(grid_of(self), values, bid)

    def clear(self, values: ArrayLike, bid: ArrayLike | None, rivals: ArrayLike) -> Outcome:
        """Play `bid`, in ticks, against `rivals`. A bid of None abstains."""
        return _outcome_of(self, *_core.clear(grid_of(self), values, bid, self.thresholds(rivals)))


def _outcome_of(auction: Auction, units: int, value: float, ticks_paid: int) -> Outcome:
    payment = ticks_paid / auction.ticks
    return Outcome(units, value, payment, _core.utility(value, payment, auction.alpha))
