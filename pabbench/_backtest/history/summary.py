"""Says in words what was understood of the log and the options."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from pabbench._backtest.grid.reach import beyond
from pabbench._backtest.history.doubts import doubts_about, passed_over, share_capped
from pabbench._backtest.history.history import History
from pabbench._logs.cells.decimals import plain
from pabbench._logs.options import PREVIOUS
from pabbench._ranking.tables.terminal import wrapped
from pabbench._text import counted, percent, printable

CAVEAT = "A replay assumes that rivals would not have reacted to these bids."


@dataclass(frozen=True)
class Summary:
    """Holds a line of `facts` under each label, such as "Grid", and the warnings."""

    facts: dict[str, str]
    warnings: list[str]

    def sentences(self) -> list[str]:
        """Writes the summary as the list that is stored for the report."""
        labelled = [*self.facts.items(), *(("Warning", text) for text in self.warnings)]
        return [*(f"{label}: {text}." for label, text in labelled), CAVEAT]

    def format(self, style: str) -> str:
        """Writes the facts as the block that a backtest prints first."""
        margin = "    " if style == "markdown" else ""  # a code block, in which names stay text
        return "".join(
            f"{margin}{line}\n"
            for label, text in self.facts.items()
            for line in wrapped(printable(text), f"{label:10}", " " * 10)
        )


def describe_history(history: History) -> Summary:
    log = history.log
    files = log.files[0] + (f" and {len(log.files) - 1} more" if len(log.files) > 1 else "")
    facts = {
        "Log": "; ".join([files, *log.remarks]),
        "Rows": _rows(history),
        "Auctions": _auctions(history),
        "Order": log.ordering,
        "Timing": _timing(history),
        "Features": _features(history),
        "Prices": _prices(history),
        "Supply": _supply(history),
        "Payment": _payment(history),
        "Bidder": _bidder(history),
        "Grid": _grid(history),
    }
    facts = {label: text for label, text in facts.items() if text}
    return Summary(facts, log.warnings + doubts_about(history))


def _bidder(history: History) -> str:
    log, position = history.log, history.position
    lots = f"{counted(position.lots, 'lot')} of {plain(position.lot)}"
    worths = " / ".join(
        f"{entry!r} ({_span(log.known[entry])})" if isinstance(entry, str) else plain(entry)
        for entry in position.worths
    )
    aim = f"buys {lots} worth" if position.side == "buy" else f"sells {lots} costing"
    aim += f" {worths} a unit"
    if position.quote == "yield":
        aim = f"buys {lots} at yields of at least {worths}; the lowest yield wins"
    terms = [
        aim,
        f"{position.ties}s ties",
        f"{position.feedback} feedback",
    ]
    if position.alpha != 1:
        terms.append(f"alpha {plain(position.alpha)}")
    if position.budget is not None:
        shared = ", shared by number of auctions" if len(history.products) > 1 else ""
        terms.append(f"budget {plain(position.budget)}{shared}")
    if position.budget_left is not None and position.auctions_left is not None:
        auctions = counted(position.auctions_left, "auction")
        terms.append(f"the next bid is paced by {plain(position.budget_left)} for {auctions}")
    elif position.budget is not None:
        terms.append("the next bid has only what the replay leaves, unless you give --budget-left")
    if "scale" in log.auctions.columns:
        terms.append(f"money is {_span(log.auctions['scale'])} × price × quantity")
    return "; ".join(terms)


def _timing(history: History) -> str:
    if not (delay := history.position.delay):
        return history.log.closes
    return f"{history.log.closes}; results are published {counted(delay, 'closing')} late"


def _features(history: History) -> str:
    names = (name for product in history.products for name in history.features(product))
    return ", ".join(dict.fromkeys(names))


def _payment(history: History) -> str:
    if history.position.payment == "as-bid":
        return ""
    if history.is_price_taker:
        return "every lot is settled at the log's clearing price, which the bidder does not move"
    rule = history.position.payment.replace("-", " ")
    return f"every lot is settled at the {rule} price, among the rivals' bids and the bidder's"


def _grid(history: History) -> str:
    position, grid = history.position, history.grid
    ends = sorted([grid.start, grid.price(grid.ticks)])
    parts = [f"{plain(ends[0])} to {plain(ends[1])} by {plain(abs(grid.step))}", *grid.remarks]
    missed = beyond(position, grid, history.prices_to_beat[:, 0])
    if missed.size and position.limit is None and position.payment == "as-bid":
        prices = counted(missed.size, "price")
        parts.append(f"{prices} too far out for it, which only perfect foresight can name")
    if lost := share_capped(history):
        parts.append(f"--{position.limit_name} caps perfect foresight by {percent(lost)}")
    return "; ".join(parts)


def _span(numbers: pl.Series) -> str:
    low, high = plain(np.nanmin(numbers.to_numpy())), plain(np.nanmax(numbers.to_numpy()))
    return low if low == high else f"{low} to {high}"


def _rows(history: History) -> str:
    log = history.log
    others = {
        "of them the bidder's own, left out of the rivals": log.bids["own"].sum(),
        "more left out by --where": log.rows_filtered_out,
        "more left out as bad": log.rows_dropped,
    }
    parts = [f"{count:,} {what}" for what, count in others.items() if count]
    return "; ".join([f"{log.bids.height:,}", *parts])


def _auctions(history: History) -> str:
    auctions = history.replayed
    ends = auctions["name"] if auctions["day"].has_nulls() else auctions["day"].sort()
    products = f" in {len(history.products)} products" if len(history.products) > 1 else ""
    text = f"{auctions.height:,}{products}, from {ends[0]} to {ends[-1]}"
    has_no_worth = np.isnan(history.worths).any(axis=1)
    lacking = {
        "previous price": np.isnan(history.references) & ~has_no_worth,
        history.position.worths_option: has_no_worth,
    }
    for what, is_left_out in lacking.items():
        if is_left_out.any():
            text += f"; {is_left_out.sum():,} more left out for having no {what}"
    return text


def _prices(history: History) -> str:
    first = history.prices_to_beat[:, 0]
    text = _span(history.log.bids["price"])
    if (base := history.log.relative_to) is not None:
        over = "the previous price to beat" if base == PREVIOUS else base
        text += f"; from here on, prices and values are spreads over {over}"
    if (finite := first[np.isfinite(first)]).size:
        text += f"; the median price to beat for the first lot is {plain(np.median(finite))}"
    return text


def _supply(history: History) -> str:
    log = history.log
    if log.supply_from == "none":
        return "not given: each price is a clearing price, and every lot that beats it wins"
    source = ", the total accepted" if log.supply_from == "accepted" else ""
    parts = [f"{_span(log.auctions['supply'])} an auction{source}"]
    first = history.position.sign * history.prices_to_beat[:, 0]
    if short := int((first == np.inf).sum()):
        parts.append(f"less than a lot in {counted(short, 'auction')}")
    if spare := int((first == -np.inf).sum()):
        parts.append(f"a lot to spare at any price in {counted(spare, 'auction')}")
    if keener := int(passed_over(history)["last"].sum()):
        parts.append(f"{counted(keener, 'rejected bid')} keener than an accepted one")
    return "; ".join(parts)
