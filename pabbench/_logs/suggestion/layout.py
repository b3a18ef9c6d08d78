"""Guesses the options that are missing, and tries each guess on the log before offering it."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from itertools import islice
from typing import Any

from pabbench._logs.assembly import assemble_with_warnings
from pabbench._logs.bidlog import BidLog
from pabbench._logs.cells.labels import fold, tidy
from pabbench._logs.cures import cure_of
from pabbench._logs.missing import MissingOptionsError, name_missing
from pabbench._logs.options import MAX_PRODUCTS, LogOptions, names_in
from pabbench._logs.readers.table import Table
from pabbench._logs.suggestion.bidder import guess_bidder
from pabbench._logs.suggestion.roles import Roles
from pabbench.errors import InputError

_MOST_TRIES = 4
_SHORT_SERIES = 10  # fewer auctions than this are too few to learn from


@dataclass
class Guess:
    """The options of a command, and notes on what was assumed. With no options, nothing fitted."""

    options: dict[str, Any] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def guess_options(
    tables: Sequence[Table], options: LogOptions, position: Mapping[str, object]
) -> Guess:
    """Completes the user's options with the first guess under which the log can be read."""
    given = {name: value for name, value in asdict(options).items() if value}
    rules = {
        "where": options.filters,
        "bidder": options.own_rows,
        "negative": options.negative_rows,
    }
    given |= {name: list(map(str, rules[name])) for name in rules if rules[name]}
    refusal = "no column looks like a price"
    for attempt, guess in enumerate(
        islice(_layouts(Roles(tables[0], options), given), _MOST_TRIES)
    ):
        try:
            log = _read(tables, guess)
            stated = {name: value for name, value in position.items() if value is not None}
            bidder = guess_bidder(log, tables[0], stated)
        except InputError as error:
            if attempt == 0:
                refusal = (
                    name_missing(error.missing)
                    if isinstance(error, MissingOptionsError)
                    else str(error)
                )
            continue
        side = {name: bidder.pop(name) for name in ("side", "quote") if name in bidder}
        return Guess(side | guess.options | bidder, guess.notes)
    return Guess(notes=[f"No command could be found that fits the data: {refusal}."])


def _layouts(roles: Roles, given: dict[str, Any]) -> Iterator[Guess]:
    """Yields ways to read the table, the likeliest first."""
    if roles.cells.width == 1:
        yield Guess(dict(given))
        return
    named = {fold(str(value)) for value in given.values()}
    numeric = [name for name in roles.numeric if fold(name) not in named]
    price = given.get("price") or _price(roles, numeric)
    if price is None:
        return
    amounts = roles.named("quantity", numeric) + roles.named("accepted", numeric)
    taken = {*([price] if isinstance(price, str) else price), *amounts}
    taken |= {name for name in roles.cells.columns if fold(name) in named}
    if "auction" in given:
        key = [
            name
            for name in roles.cells.columns
            if fold(name) in map(fold, names_in(given["auction"]))
        ]
        yield _layout(roles, key, None, price, given)
    elif not given.get("each_row"):
        for key in roles.keys(taken):
            yield _layout(
                roles, key, None if "per" in given else roles.product(key, taken), price, given
            )
    if not {"auction", "quantity", "supply", "accepted", "bidder"} & set(given):
        yield Guess(
            {"each_row": True, "price": price} | given,
            ["No column tells auctions apart, so each row is taken as one."],
        )


def _price(roles: Roles, numeric: list[str]) -> str | list[str] | None:
    """Picks the price column, or several numbered columns if a row holds several bids."""
    varying = [
        name for name in numeric if roles.cells[name].n_unique() > 1 and name not in roles.flags
    ]
    found = roles.named("price", varying) or roles.named("price", numeric)
    found = [name for name in found if not re.search(r"(^|[^a-z])(id|number|no)$", fold(name))]
    if not found:  # no name tells, so take the column with the most different values
        unnumbered = [name for name in varying if not roles.cells[name].is_sorted()]
        return max(unnumbered or varying, key=lambda name: roles.count([name]), default=None)
    bands = roles.numbered_like(found[0])
    return bands if len(bands) > 1 else found[0]


def _layout(
    roles: Roles, key: list[str], product: str | None, price: str | list[str], given: dict[str, Any]
) -> Guess:
    """Builds a guess around one choice of the key, product and price columns."""
    identity = [*key, *filter(None, [product])]
    guess = Guess({"auction": identity, "price": price, "per": product})
    if product and not _has_long_series(roles, key, product):
        commonest = tidy(roles.cells[product]).value_counts(sort=True, name="\0count")[0, 0]
        guess.options |= {"auction": key, "per": None}
        guess.options["where"] = [*given.get("where", []), f"{product}={commonest}"]
        given = {name: value for name, value in given.items() if name != "where"}
        guess.notes.append(f"Most kinds of {product!r} are rare, so this keeps the commonest.")
    if {"supply", "accepted"} & set(given) or not identity:
        guess.options |= given
        return guess
    rows_each = roles.cells.height / roles.count(identity)
    if rows_each < 1.1 and isinstance(price, str) and not {"quantity", "bidder"} & set(given):
        guess.notes.append("There is one row an auction, so its price is taken as the one to beat.")
        if rows_each > 1 and "auction" not in given and len(key) == 1:  # a few rows share a key
            guess.options |= {"auction": None, "each_row": True, "order": key[0]}
    else:
        _add_amounts(roles, identity, guess, given)
    guess.options |= given
    return guess


def _has_long_series(roles: Roles, key: list[str], product: str) -> bool:
    """Says whether a learner for each product would have enough auctions to learn from."""
    lengths = roles.cells.select(*key, product).unique()[product].unique_counts()
    if roles.count(key) < _SHORT_SERIES:  # nothing would be gained by choosing one
        return len(lengths) <= MAX_PRODUCTS
    return (
        len(lengths) <= 100 and 2 * lengths.filter(lengths >= _SHORT_SERIES).sum() > lengths.sum()
    )


def _add_amounts(roles: Roles, identity: list[str], guess: Guess, given: dict[str, Any]) -> None:
    """Adds to the guess the options that say how much each bid is for and how much was sold."""
    price = guess.options["price"]
    prices = [price] if isinstance(price, str) else price
    free = [
        name
        for name in roles.numeric
        if name not in identity + prices + roles.named("price", roles.numeric)
    ]

    def paired(columns: list[str]) -> str | list[str] | None:
        groups = (roles.numbered_like(name) if len(prices) > 1 else [name] for name in columns)
        return next((g if len(g) > 1 else g[0] for g in groups if len(g) == len(prices)), None)

    flag = next(
        iter(
            roles.named("accepted", roles.flags)
            or [n for n in roles.flags if n not in roles.numeric]
        ),
        None,
    )
    awards = paired([name for name in roles.named("accepted", free) if name not in roles.flags])
    supplies = [name for name in roles.named("supply", free) if roles.is_constant(name, identity)]
    quantity = given.get("quantity") or paired(
        [n for n in roles.named("quantity", free) if n not in supplies]
    )
    if awards:
        guess.options["accepted"] = awards
    elif flag or supplies:
        guess.options |= {"quantity": quantity} | (
            {"accepted": flag} if flag else {"supply": supplies[0]}
        )
    elif quantity:
        guess.options["accepted"] = quantity
        guess.notes.append(
            "Nothing says how much was sold, so every bid is taken as accepted. If not all were, "
            "give --quantity and --supply instead."
        )
    else:
        guess.options["supply"] = 1
        guess.notes.append("Nothing says how much was sold, so one bid wins each auction.")


def _read(tables: Sequence[Table], guess: Guess) -> BidLog:
    """Reads the log, and adds to the guess each cure that an error or a warning offers."""
    guess.options = {name: value for name, value in guess.options.items() if value is not None}
    while True:
        try:
            log, warnings = assemble_with_warnings(tables, LogOptions.of(guess.options))
        except InputError as error:
            cure = cure_of(error)
            if cure is None or cure.option in guess.options:
                raise
        else:
            cure = next((warning.cure for warning in warnings if warning.cure), None)
            if cure is None:
                break
        guess.options[cure.option] = cure.value
        guess.notes.append(cure.caveat)
    if log.auctions["product"].n_unique() > MAX_PRODUCTS:
        raise InputError(f"--per gives more than {MAX_PRODUCTS} products")
    return log
