"""Reads and checks the options that describe the bidder, whose part the learners play."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from typing import Any, Literal, Self, TypeGuard

from pabbench._logs.bidlog import Side, side_sign
from pabbench._logs.cells.decimals import Number, exact
from pabbench._messages import unknown_name
from pabbench.auction import PAYMENT_RULES, PaymentRule
from pabbench.errors import InputError

Numbers = Number | Iterable[Number]
OPTIONS = (
    *("side", "lot", "values", "costs", "tick", "ceiling", "floor"),
    *("ties", "feedback", "budget", "alpha", "quote"),
    *("delay", "payment", "budget_left", "auctions_left"),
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
    worths: tuple[Decimal | str, ...]  # each lot's value or cost, or the column that holds it
    tick: Decimal | None
    ceiling: Decimal | None
    floor: Decimal | None
    ties: Literal["win", "lose"]
    feedback: Literal["full", "bandit"]
    budget: Decimal | None
    alpha: Decimal
    quote: Literal["price", "yield"] | None = None  # if it is not stated, bids are prices
    delay: int = 0  # in closings
    payment: PaymentRule = "as-bid"
    budget_left: Decimal | None = None
    auctions_left: int | None = None
    # Once the columns have been read, these are the keenest and the least keen of their worths.
    worth_range: tuple[Decimal, Decimal] | None = None

    @property
    def lots(self) -> int:
        return len(self.worths)

    @property
    def worth_columns(self) -> list[str]:
        return list(dict.fromkeys(entry for entry in self.worths if isinstance(entry, str)))

    @property
    def first_worth(self) -> Decimal:
        """The highest value or the lowest cost that any lot has."""
        return Decimal((self.worth_range or self.worths)[0])

    @property
    def last_worth(self) -> Decimal:
        """The lowest value or the highest cost that any lot has."""
        return Decimal((self.worth_range or self.worths)[-1])

    @property
    def limit(self) -> Decimal | None:
        """The least keen price to name, if the user gave it."""
        return self.floor if self.side == "buy" else self.ceiling

    @property
    def limit_name(self) -> str:
        return "floor" if self.side == "buy" else "ceiling"

    @property
    def rule_of_order(self) -> str:
        """Says in which order the `worths` must be, for messages."""
        if self.side == "buy":
            return "--values must not rise: list the most valuable lot first"
        first = "lowest yield" if self.quote == "yield" else "cheapest lot"
        return f"{self.worths_option} must not fall: list the {first} first"

    @property
    def weighs_payments(self) -> bool:
        """Whether the whole price of a lot matters, and not only the margin on it."""
        return self.budget is not None or self.budget_left is not None or self.alpha != 1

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
            return None if value is None else exact(f"--{name.replace('_', '-')}", value)

        position = cls(
            side=side,
            lot=number("lot", 1),
            worths=_worths(f"--{wanted}", given[wanted]),
            tick=number("tick"),
            ceiling=number("ceiling"),
            floor=number("floor"),
            ties=given.get("ties", "lose"),
            feedback=given.get("feedback", "full"),
            budget=number("budget"),
            alpha=number("alpha", 1),
            quote=given.get("quote"),
            delay=_count("--delay", given.get("delay", 0), least=0),
            payment=given.get("payment", "as-bid"),
            budget_left=number("budget_left"),
            auctions_left=_count("--auctions-left", given["auctions_left"], least=1)
            if "auctions_left" in given
            else None,
        )
        position._check()
        return position

    def _check(self) -> None:
        if self.quote not in (None, "price", "yield"):
            raise InputError(unknown_name("--quote", self.quote, ["price", "yield"]))
        if self.payment not in PAYMENT_RULES:
            raise InputError(unknown_name("--payment", self.payment, PAYMENT_RULES))
        numbers = [entry for entry in self.worths if isinstance(entry, Decimal)]
        if numbers != sorted(numbers, reverse=self.side == "buy"):
            raise InputError(self.rule_of_order)
        for name, size in ("--lot", self.lot), ("--tick", self.tick):
            if size is not None and size <= 0:
                raise InputError(f"{name} must be above 0, not {size}")
        if self.ties not in ("win", "lose"):
            raise InputError(unknown_name("--ties", self.ties, ["win", "lose"]))
        if self.feedback not in ("full", "bandit"):
            raise InputError(unknown_name("--feedback", self.feedback, ["full", "bandit"]))
        if self.side == "sell" and self.weighs_payments:
            raise InputError(
                "--budget, --budget-left and --alpha weigh payments, so they are for --side buy"
            )
        if self.side == "sell" and self.floor is not None:
            raise InputError("--floor is for --side buy; a seller's offers start at its first cost")
        for name, money in ("--budget", self.budget), ("--budget-left", self.budget_left):
            if money is not None and money < 0:
                raise InputError(f"{name} must not be negative, as {money} is")
        if (self.budget_left is None) != (self.auctions_left is None):
            raise InputError(
                "give both --budget-left and --auctions-left: the next bid is paced so that this "
                "money lasts for that many auctions"
            )
        if not 0 <= self.alpha <= 1:
            raise InputError(f"--alpha must lie in [0, 1], not {self.alpha}")


def _check_yield(side: str, given: Mapping[str, Any]) -> None:
    if side != "buy":
        raise InputError(
            "--quote yield is for a buyer: give the least yields that it accepts as --values"
        )
    if "budget" in given or "budget_left" in given or exact("--alpha", given.get("alpha", 1)) != 1:
        raise InputError(
            "--budget and --alpha weigh payments, and with --quote yield the log does not say "
            "what a lot costs; use a column of prices"
        )
    if "floor" in given:
        raise InputError(
            "with --quote yield, bids start at the first of --values, so there is no --floor; "
            "--ceiling is the highest yield to name"
        )


def _count(option: str, given: object, least: int) -> int:
    number = exact(option, given)
    if number % 1 or number < least:
        raise InputError(f"{option} must be a whole number from {least} up, not {given}")
    return int(number)


def _worths(option: str, given: Numbers) -> tuple[Decimal | str, ...]:
    if isinstance(given, str):
        given = given.split(",")
    items = list(given) if isinstance(given, Iterable) else [given]
    if not 1 <= len(items) <= MAX_LOTS:
        raise InputError(f"{option} needs a number for each lot, up to the limit of {MAX_LOTS}")
    return tuple(item.strip() if _is_name(item) else exact(option, item) for item in items)


def _is_name(entry: object) -> TypeGuard[str]:
    if not isinstance(entry, str) or not any(map(str.isalpha, entry)):
        return False
    try:
        Decimal(entry)
    except InvalidOperation:
        return True
    return False
