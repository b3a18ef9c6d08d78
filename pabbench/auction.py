"""One multi-unit auction, seen from one bidder."""

from dataclasses import dataclass
from numbers import Integral, Real
from typing import Literal, NamedTuple, TypeAlias, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pabbench import _core
from pabbench._clearing import MAX_UNITS, grid_of, rival_row, thresholds_by_round
from pabbench._messages import unknown_name
from pabbench.errors import InputError

PaymentRule: TypeAlias = Literal["as-bid", "last-accepted", "first-rejected"]
PAYMENT_RULES: tuple[PaymentRule, ...] = get_args(PaymentRule)


class Outcome(NamedTuple):
    """What one bid won, what that is worth, and what it cost.

    Attributes
    ----------
    units
        The number of units won.
    value
        The sum of the values of those units.
    payment
        What those units cost, on the scale of the values.
    utility
        The value less α times the payment.

    Examples
    --------
    >>> Auction(units=2, demand=2, ticks=4).clear([1.0, 0.5], bid=[2, 1], rivals=[0.75, 0.3])
    Outcome(units=1, value=1.0, payment=0.5, utility=0.5)
    """

    units: int
    value: float
    payment: float
    utility: float


@dataclass(frozen=True)
class Auction:
    """The rules of one auction, and the bidder's demand in it.

    Parameters
    ----------
    units
        The number of units on sale, which the paper calls K.
    demand
        The number of units that the bidder wants, which the paper calls M.
    ticks
        The fineness of the grid of prices. A bid of k ticks costs k / `ticks`.
    alpha
        The weight of payments, from 0 to 1. Utility is value less `alpha` times payment.
    ties
        Whether the bidder wins or loses against an equal rival bid.
    floor
        The price, in ticks, from which bids and values are counted. A unit that is won costs that
        much more than its bid, and is worth that much more than its value. This matters only with a
        budget, or with `alpha` below 1.
    payment
        What the winners pay. Under "as-bid" each unit costs its own bid. Otherwise all units cost
        one price: the lowest bid that wins under "last-accepted", and the highest bid that loses
        under "first-rejected". A missing bid counts as 0.

    Examples
    --------
    >>> auction = Auction(units=2, demand=2, ticks=10)
    >>> auction.thresholds(rivals=[0.75, 0.25]).tolist()
    [3, 8]
    >>> auction.overbids(values=[0.9, 0.5], bid=[8, 7])
    True
    >>> Auction(2, 2, 10, payment="first-rejected").clear([0.9, 0.5], [8, 4], [0.75, 0.25])
    Outcome(units=1, value=0.9, payment=0.4, utility=0.5)
    """

    units: int
    demand: int
    ticks: int
    alpha: float = 1.0
    ties: Literal["win", "lose"] = "win"
    floor: int = 0
    payment: PaymentRule = "as-bid"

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
        if self.payment not in PAYMENT_RULES:
            raise InputError(unknown_name("payment rule", self.payment, PAYMENT_RULES))
        grid_of(self)

    @property
    def floor_price(self) -> float:
        """The floor as an amount of money, on the scale of the values."""
        return self.floor / self.ticks

    @property
    def alpha_above_floor(self) -> float:
        """The α that makes up for the floor, for a bidder whose own sums leave the floor out.

        It is exact for a unit whose value is 1.
        """
        return self.alpha / (1 + (1 - self.alpha) * self.floor_price)

    def to_ticks(self, amount: float) -> int:
        """Return the most ticks that an amount pays for, forgiving floating-point error.

        Parameters
        ----------
        amount
            An amount of money, on the scale of the values.
        """
        return _core.floor_ticks(amount, self.ticks)

    def thresholds(self, rivals: ArrayLike) -> NDArray[np.int64]:
        """Return the least tick that wins each unit, or `ticks` + 1 where no bid would.

        Parameters
        ----------
        rivals
            The rivals' bids in one round, on the scale of the values, in any order and number.
        """
        row: NDArray[np.int64] = thresholds_by_round(self, [rivals])[0]
        return row

    def overbids(self, values: ArrayLike, bid: ArrayLike | None) -> bool:
        """Tell whether the first j bids add up to more than the first j values, for any j.

        Parameters
        ----------
        values
            The bidder's value for each unit, highest first.
        bid
            The bid for each unit in ticks, highest first, or None to abstain.
        """
        return _core.overbids(grid_of(self), values, bid)

    def clear(self, values: ArrayLike, bid: ArrayLike | None, rivals: ArrayLike) -> Outcome:
        """Play one bid against the rivals, and return what it won and paid.

        Parameters
        ----------
        values
            The bidder's value for each unit, highest first.
        bid
            The bid for each unit in ticks, highest first, or None to abstain.
        rivals
            The rivals' bids in one round, on the scale of the values, in any order and number.
        """
        row = rival_row(rivals)
        grid, thresholds = grid_of(self), self.thresholds(row)
        won = _core.clear(grid, values, bid, thresholds, row, self.units, self.payment)
        return _outcome_of(self, *won)

    def most_ticks_paid(self, bid: ArrayLike | None) -> int:
        """Return the most that a bid could cost, in ticks and with the floor.

        A budget blocks the bid if less than this is left.

        Parameters
        ----------
        bid
            The bid for each unit in ticks, highest first, or None to abstain.

        Examples
        --------
        >>> [Auction(2, 2, 10, payment=rule).most_ticks_paid([8, 3]) for rule in PAYMENT_RULES]
        [11, 8, 8]
        """
        return _core.most_paid(grid_of(self), bid, self.payment)

    def payment_table(self, thresholds: ArrayLike, rivals: ArrayLike | None) -> NDArray[np.float64]:
        """Return what bidding k ticks for unit j would have added to the payment, at [j, k].

        Under every rule, a bid pays the sum of its units' entries. The entries are on the scale of
        the values, and leave the floor out. For several rounds, this is the sum of their tables.

        Parameters
        ----------
        thresholds
            One round's `Feedback.thresholds`, or a row of them for each round.
        rivals
            That round's `Feedback.rivals`, or a row of them for each round.

        Examples
        --------
        >>> auction, rivals = Auction(2, 2, 4, payment="first-rejected"), [0.75, 0.25]
        >>> auction.payment_table(auction.thresholds(rivals), rivals).tolist()
        [[0.0, 0.25, 0.25, 0.25, 0.25], [0.0, 0.0, 0.25, 1.25, 1.25]]
        """
        return _core.payment_table(
            grid_of(self), _as_rows(thresholds), _as_rows(rivals), self.units, self.payment
        )

    def expected_payments(self, win_rates: ArrayLike) -> NDArray[np.float64]:
        """Return the expected `payment_table` of one round, given each price's chance of winning.

        The rivals' bids are ordered, so each unit's own chances suffice. Each rival is taken to bid
        half a tick below the threshold that it sets.

        Parameters
        ----------
        win_rates
            The chance that k ticks win unit j, at [j, k]. Under "last-accepted" the price may be
            the bid that a further unit would have to beat. If `demand` is less than `units`, add a
            row for that unit. Without the row, a bidder who wins all its units pays its last bid.

        Examples
        --------
        >>> Auction(1, 1, 2, payment="first-rejected").expected_payments([[0, 0.5, 1]]).tolist()
        [[0.0, 0.125, 0.5]]
        """
        return _core.expected_payments(grid_of(self), win_rates, self.payment)


def _as_rows(given: ArrayLike | None) -> NDArray[np.generic]:
    try:
        rows = np.asarray(given)
    except ValueError:
        raise InputError(f"expected rows of numbers of one length, not {given!r:.80}") from None
    return rows[np.newaxis] if rows.ndim == 1 else rows


def _outcome_of(auction: Auction, units: int, value: float, ticks_paid: float) -> Outcome:
    payment = ticks_paid / auction.ticks
    return Outcome(units, value, payment, _core.utility(value, payment, auction.alpha))
