"""Reads and checks the options that describe the bidder, whose part the learners play."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, Literal, Self

from pabbench._logs.bidlog import Side, side_sign
from pabbench._logs.cells.decimals import Number, exact
from pabbench._messages import unknown_name
from pabbench.errors import InputError

Numbers = Number | Iterable[Number]
OPTIONS = (
    *("side", "lot", "values", "costs", "tick", "ceiling", "floor"),
    *("ties", "feedback", "budget", "alpha", "quote"),
)
MAX_LOTS = 200


@dataclass(frozen=True)
class Position:
    """What the bidder wants to buy or sell, and on which terms.

    Prices are exact, and are in the file's money for one unit of its quantity. A buyer who bids
    yields has the side of a seller: it sells its money, and the lowest yield wins.
    """

    side: Side
    lot: Decimal
    worths: tuple[Decimal, ...]  # a buyer's value or a seller's cost for each lot
    tick: Decimal | None
    ceiling: Decimal | None
    floor: Decimal | None
    ties: Literal["win", "lose"]
    feedback: Literal["full", "bandit"]
    budget: Decimal | None
    alpha: Decimal
    quote: Literal["price", "yield"] | None = None  # if it is not stated, bids are prices

    @property
    def weighs_payments(self) -> bool:
        """Whether the whole price of a lot matters, and not only the margin on it."""
        return self.budget is not None or self.alpha != 1

    @property
    def worths_option(self) -> str:
        """The option in which the user gave the `worths`, for messages."""
        return "--values" if self.side == "buy" or self.quote == "yield" else "--costs"

    @property
    def sign(self) -> int:
        """1 for a buyer and -1 for a seller, so that sign × price rises as a bid gets keener."""
        return side_sign(self.side)

    @classmethod
    def of(cls, options: Mapping[str, Any]) -> Self:
        """Reads the `OPTIONS`, of which either `values` or `costs` must be given."""
        given = {name: value for name, value in options.items() if value is not None}
        side = given.get("side", "buy" if "values" in given else "sell")
        wanted, other = ("values", "costs") if side_sign(side) > 0 else ("costs", "values")
        if other in given:
            raise InputError(f"--side {side} takes --{wanted}, not --{other}")
        if given.get("quote") == "yield":
            _check_yield(side, given)
            side = "sell"

        def number(name: str, default: int | None = None) -> Any:
            value = given.get(name, default)
            return None if value is None else exact(f"--{name}", value)

        position = cls(
            side=side,
            lot=number("lot", 1),
            worths=_numbers(f"--{wanted}", given[wanted]),
            tick=number("tick"),
            ceiling=number("ceiling"),
            floor=number("floor"),
            ties=given.get("ties", "lose"),
            feedback=given.get("feedback", "full"),
            budget=number("budget"),
            alpha=number("alpha", 1),
            quote=given.get("quote"),
        )
        position._check()
        return position

    def _check(self) -> None:
        if self.quote not in (None, "price", "yield"):
            raise InputError(unknown_name("--quote", self.quote, ["price", "yield"]))
        if list(self.worths) != sorted(self.worths, reverse=self.side == "buy"):
            if self.side == "buy":
                raise InputError("--values must not rise: list the most valuable lot first")
            first = "lowest yield" if self.quote == "yield" else "cheapest lot"
            raise InputError(f"{self.worths_option} must not fall: list the {first} first")
        for name, size in ("--lot", self.lot), ("--tick", self.tick):
            if size is not None and size <= 0:
                raise InputError(f"{name} must be above 0, not {size}")
        if self.ties not in ("win", "lose"):
            raise InputError(unknown_name("--ties", self.ties, ["win", "lose"]))
        if self.feedback not in ("full", "bandit"):
            raise InputError(unknown_name("--feedback", self.feedback, ["full", "bandit"]))
        if self.side == "sell" and (self.budget is not None or self.alpha != 1):
            raise InputError("--budget and --alpha weigh payments, so they are for --side buy")
        if self.side == "sell" and self.floor is not None:
            raise InputError("--floor is for --side buy; a seller's offers start at its first cost")
        if self.budget is not None and self.budget < 0:
            raise InputError(f"--budget must not be negative, as {self.budget} is")
        if not 0 <= self.alpha <= 1:
            raise InputError(f"--alpha must lie in [0, 1], not {self.alpha}")


def _check_yield(side: str, given: Mapping[str, Any]) -> None:
    if side != "buy":
        raise InputError(
            "--quote yield is for a buyer: give the least yields that it accepts as --values"
        )
    if "budget" in given or exact("--alpha", given.get("alpha", 1)) != 1:
        raise InputError(
            "--budget and --alpha weigh payments, and with --quote yield the log does not say "
            "what a lot costs; use a column of prices"
        )
    if "floor" in given:
        raise InputError(
            "with --quote yield, bids start at the first of --values, so there is no --floor; "
            "--ceiling is the highest yield to name"
        )


def _numbers(option: str, given: Numbers) -> tuple[Decimal, ...]:
    if isinstance(given, str):
        given = given.split(",")
    items = list(given) if isinstance(given, Iterable) else [given]
    if not 1 <= len(items) <= MAX_LOTS:
        raise InputError(f"{option} needs a number for each lot, up to the limit of {MAX_LOTS}")
    return tuple(exact(option, item) for item in items)
