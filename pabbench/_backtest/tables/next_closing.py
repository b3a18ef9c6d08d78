"""Describes the table of the leader's bids at the next closing, with a row for each lot."""

from collections.abc import Sequence

from pabbench._backtest.stored.notes import Words
from pabbench._backtest.tables.columns import chance_text, figure, price_text
from pabbench._backtest.tables.contents import TITLE, BacktestTable
from pabbench._ranking.rows import Row
from pabbench._ranking.tables.columns import Column, View
from pabbench._text import amount_writer, counted, printable


class NextClosingTable:
    """`lots` are the rows of `next_lots`, of which there must be at least one.

    `on_leftover` says that the bids have only what the replay left of the budget.
    """

    def __init__(self, lots: Sequence[Row], words: Words, on_leftover: bool) -> None:
        self._lots, self._words, self._on_leftover = lots, words, on_leftover
        self._lacks_reference = any(
            lot["spread"] is not None and lot["price"] is None for lot in lots
        )
        days = sorted({lot["day"] for lot in lots if lot["day"]})
        self._has_one_day = len(days) == 1
        self.title = f"What {printable(lots[0]['learner'])} would {words.bid} " + (
            f"for {days[0]}" if self._has_one_day else "next"
        )

    def table(self, most: int, with_day: bool = False) -> BacktestTable:
        """Lists the first `most` lots. `with_day` repeats the date that is in the title."""
        rows = [lot | {TITLE: self.title} for lot in self._lots[:most]]
        return BacktestTable(rows, View(TITLE, lambda rows: self._columns(rows, with_day)))

    def notes(self, most: int) -> list[str]:
        """Returns the sentences that go under the table of the first `most` lots."""
        words, lots, notes = self._words, self._lots, []
        expected = [lot["expected_profit"] for lot in lots if lot["expected_profit"] is not None]
        if len(expected) > 1:
            total = amount_writer([10 * sum(expected)])(sum(expected))
            notes.append(f"The expected {words.gain} of the {len(lots):,} lots is {total}.")
        if len(lots) > most:
            left_out = counted(len(lots) - most, "more lot")
            notes.append(f"The table leaves out {left_out}: --next-bids FILE writes them all.")
        if self._lacks_reference:
            base = printable(words.relative_to or "")
            base = "the previous price to beat" if base == "previous" else base
            notes.append(f"Each {words.bid} is a spread: add it to {base}, which is not known yet.")
        if not all(lot["can_bid"] for lot in lots):
            worth = "cost" if words.bid == "offer" else "value"
            notes.append(f"An auction has no {words.bid} until a row gives its {worth}s.")
        if self._on_leftover:
            notes.append(
                "The replay was meant to spend --budget, so these bids have only what it left. "
                "Give the money that you really have as --budget-left, with --auctions-left."
            )
        return notes

    def _columns(self, rows: Sequence[Row], with_day: bool) -> list[Column]:
        words, key = self._words, "spread" if self._lacks_reference else "price"
        amount = amount_writer(10 * (row["expected_profit"] or 0) for row in rows)

        def text(name: str, heading: str) -> Column:
            return Column(name, heading, lambda row: printable(row[name] or ""), numeric=False)

        def bid(row: Row) -> str:
            if row[key] is None:
                return "stay out" if row["can_bid"] else "none"
            chance = "" if row["chance"] is None else f" ({chance_text(row['chance'])})"
            return price_text(row[key]) + chance

        names = [text("auction", "auction")]
        if any(row["product"] and row["product"] not in (row["auction"] or "") for row in rows):
            names.append(text("product", "product"))
        is_dated = all(row["day"] == row["auction"] for row in rows)
        if is_dated:
            names[0] = text("day", "date")
        elif with_day:
            names.insert(0, text("day", "date"))
        heading = f"{words.bid} spread" if self._lacks_reference else words.bid
        return [
            *names,
            figure("lot", "lot", lambda row: str(row["lot"])),
            figure("quantity", "quantity", lambda row: price_text(row["quantity"])),
            figure("last_cutoff", "last cut-off", lambda row: price_text(row["last_cutoff"])),
            Column(key, f"{heading} (chance)", bid),
            figure(
                "expected_profit",
                f"expected {words.gain}",
                lambda row: amount(row["expected_profit"]),
            ),
        ]
