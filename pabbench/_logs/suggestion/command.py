"""Writes the error that shows a first-time user a log's columns and a command to complete."""

import os
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import fields
from typing import Any

from pabbench._logs.assembly import assemble
from pabbench._logs.faults import BadRows
from pabbench._logs.missing import MissingOptionsError, error_listing_columns
from pabbench._logs.options import BLANKS, LogOptions
from pabbench._logs.readers.table import Table
from pabbench._logs.rows import RowReader, key_columns
from pabbench._logs.suggestion.columns import PRICE, YIELD, Columns, calls_itself
from pabbench._logs.suggestion.proofs import Proofs
from pabbench.errors import InputError

_MOST_CANDIDATES = 15
_REPEATED_FLAGS = "where", "bidder", "negative", "join"


def missing_options_error(
    table: Table,
    options: LogOptions,
    missing: Sequence[str],
    files: Sequence[str] = (),
    position: Mapping[str, object] | None = None,
    more_tables: Sequence[Table] = (),
) -> MissingOptionsError:
    """Returns an error that names the `missing` options and lists the columns of `table`.

    If `position` holds what the user has said about the bidder, even if that is nothing, the error
    ends with a command that names `files`. It has what the data proves, and blanks for the rest.
    """
    if position is None:
        return error_listing_columns(table, missing)
    given = _given(options)
    stated = {name: value for name, value in position.items() if value is not None}
    try:
        proofs = _prove(table, options, given)
    except InputError as error:
        return error_listing_columns(table, missing, ["", str(error)])
    if not proofs.columns.numbers:
        advice = ["", "No command could be found: no column holds numbers, so none is a price."]
        return error_listing_columns(table, missing, advice)

    proved = {
        "auction": proofs.key,
        "price": proofs.price,
        "quantity": proofs.quantity,
        "accepted": proofs.accepted,
    }
    known = {name: value for name, value in proved.items() if name in proofs.reasons} | given
    questions = _questions_about_log(proofs, known)
    notes = [] if questions else _trial([table, *more_tables], known)
    side = _proved_side(proofs, stated)
    questions |= _questions_about_bidder(proofs, side | stated)

    advice = [""]
    if reasons := {n: why for n, why in proofs.reasons.items() if n != "side" or side}:
        advice += ["What the data shows:", *(f"  --{n}: {why}" for n, why in reasons.items()), ""]
    if questions:
        advice += [
            "What the data leaves open:",
            *(line for each in questions.values() for line in each),
        ]
        advice.append("")
    advice += notes
    advice.append("Fill in each <blank>, and then run:" if questions else "Then run:")
    # The blanks come last, since no shell runs a line that ends in ">".
    command = [_command(files or ["FILE"], side | known | stated), *questions]
    return error_listing_columns(table, missing, [*advice, f"  {' '.join(command)}"])


def _given(options: LogOptions) -> dict[str, Any]:
    """Returns the options that the user gave, in the form that the command line takes."""
    given = {field.name: getattr(options, field.name) for field in fields(options)}
    rules = {
        "where": options.filters,
        "bidder": options.own_rows,
        "negative": options.negative_rows,
    }
    given |= {name: list(map(str, listed)) or None for name, listed in rules.items()}
    del given["columns"]  # these come from --values and --costs
    return {
        name: value for name, value in given.items() if value is not None and value is not False
    }


def _prove(table: Table, options: LogOptions, given: dict[str, Any]) -> Proofs:
    """Looks for proofs in the rows that pass `--where`."""
    reader = RowReader(table, [table], options, BadRows(skip=True))
    reader.read_keys()
    cells = reader.cells if reader.cells.height else table.cells
    proofs = Proofs(Columns(cells[table.columns], options))
    if len(table.columns) == 1:
        return proofs
    if options.auction is not None:
        keys = key_columns(table, options)
        proofs.key = list(
            dict.fromkeys(keys[key] for key in keys if key not in ("order", "closes"))
        )
    for name in "price", "accepted", "quantity":
        if len(listed := table.listed(f"--{name}", given.get(name))) == 1:
            setattr(proofs, name, listed[0])
    proofs.complete(given)
    return proofs


def _questions_about_log(proofs: Proofs, known: dict[str, Any]) -> dict[str, list[str]]:
    """Maps each blank of the command to the lines that explain it and show its candidates."""
    columns, questions = proofs.columns, {}
    if columns.cells.width == 1:
        return {}
    taken = {proofs.price, proofs.accepted, proofs.quantity, *(proofs.key or [])}
    numbers = [name for name in columns.numbers if name not in taken]

    def ask(option: str, meaning: str, candidates: list[str]) -> None:
        lines = [f"  --{option}: {meaning}", *_with_ranges(columns, candidates)]
        questions[f"--{option} {BLANKS[option]}"] = lines

    if not {"auction", "each_row"} & set(known):
        meaning = (
            "the columns that tell one auction from another, with commas between them (or "
            "--each-row in its place, if every row is a whole auction)"
        )
        ask("auction", meaning, sorted(proofs.key_parts, key=columns.numbers.__contains__))
    if "price" not in known:
        meaning = "the column with each bid's price, or with each auction's cut-off"
        ask("price", meaning, sorted(numbers, key=lambda name: name not in proofs.prices))
    amounts = [name for name in numbers if name not in proofs.prices]
    if proofs.accepted in columns.flags and "quantity" not in known and amounts:
        ask("quantity", "the quantity of each bid; leave it out if each is for one unit", amounts)
    if not {"supply", "accepted"} & set(known) and (proofs.has_bids or "quantity" in known):
        supplies = [
            name for name in amounts if proofs.key and columns.is_constant(name, proofs.key)
        ]
        questions[BLANKS["supply"]] = [
            "  An auction has several rows. If they are not rival bids, --auction needs another "
            "column. If they are, give one of these:",
            "  --supply: the quantity on sale, as a number or a column, with each bid's --quantity",
            *_with_ranges(columns, supplies),
            "  --accepted: what each bid was awarded, or yes or no",
            *_with_ranges(columns, [*columns.flags, *(n for n in amounts if n not in supplies)]),
        ]
    return questions


def _with_ranges(columns: Columns, candidates: list[str]) -> list[str]:
    shown = candidates[:_MOST_CANDIDATES]
    width = max(map(len, shown), default=0)
    lines = [f"      {name:<{width}}  {columns.range_of(name)}" for name in shown]
    more = len(candidates) - len(shown)
    return lines + [f"      and {more:,} more of the columns above"] * (more > 0)


def _proved_side(proofs: Proofs, stated: dict[str, Any]) -> dict[str, str]:
    """Returns the option for the side that the accepted bids show, unless the user has chosen."""
    if proofs.side is None or {"side", "quote", "values", "costs"} & set(stated):
        return {}
    price = str(proofs.price)
    if proofs.side == "sell" and calls_itself(price, YIELD) and not calls_itself(price, PRICE):
        # The lowest yield wins for a buyer. Any other rate may as well be a seller's.
        return {"quote": "yield"} if calls_itself(price, r"\byields?\b") else {}
    return {"side": proofs.side}


def _questions_about_bidder(proofs: Proofs, position: dict[str, Any]) -> dict[str, list[str]]:
    """Asks for the side and for the bidder's own figures, which no log holds."""
    if {"values", "costs"} & set(position):
        return {}
    price = proofs.price if proofs.columns.cells.width > 1 else next(iter(proofs.columns.numbers))
    scale = ""
    if price in proofs.columns.numbers:
        scale = f" (the prices run from {proofs.columns.range_of(price)})".replace(
            "from always", "at"
        )
    values = f"what each of your lots is worth to you, the best first{scale}"
    costs = f"what each of your lots costs you, the cheapest first{scale}"
    if position.get("quote") == "yield":
        values = f"the least yield that you accept for each of your lots{scale}"
    if position.get("side") == "sell":
        return {f"--costs {BLANKS['costs']}": [f"  --costs: {costs}"]}
    if position.get("side") == "buy" or position.get("quote") == "yield":
        return {f"--values {BLANKS['values']}": [f"  --values: {values}"]}
    lines = ["  --side: buy if the highest prices win, and sell if the lowest do"]
    if any(calls_itself(name, YIELD) for name in ([price] if price else proofs.prices)):
        lines.append("      if you buy and the lowest yield wins, say --side buy --quote yield")
    return {
        f"--side {BLANKS['side']}": lines,
        BLANKS["worths"]: [
            "  --values (to buy) or --costs (to sell): your own figure for each lot, such as "
            f"--costs 5,6{scale}"
        ],
    }


def _trial(tables: Sequence[Table], known: dict[str, Any]) -> list[str]:
    """Reads the log with the options so far, and returns what the reader has to say of them."""
    try:
        log = assemble(tables, LogOptions.of(known))
    except MissingOptionsError as error:
        return [f"The other files also need {', '.join(error.missing)}.", ""]
    except InputError as error:
        return [f"This must be settled too: {error}", ""]
    return [line for warning in log.warnings for line in (f"Warning: {warning}", "")]


def _command(files: Sequence[str], options: Mapping[str, object]) -> str:
    words = ["pabbench", "backtest", *files]
    for name, value in options.items():
        flag = f"--{name.replace('_', '-')}"
        items = list(value) if isinstance(value, list | tuple) else [value]
        if name == "join":
            items = [each if isinstance(each, str | os.PathLike) else "FILE" for each in items]
        if value is True:
            words.append(flag)
        elif name in _REPEATED_FLAGS:
            words += [word for item in items for word in (flag, str(item))]
        else:
            words += [flag, ",".join(map(str, items))]
    return shlex.join(words)
