"""Finds the options that a table proves. Whatever has two possible answers is left open."""

from dataclasses import dataclass, field
from itertools import combinations
from typing import Any

import polars as pl

from pabbench._logs.bidlog import Side
from pabbench._logs.cells.yes_no import read_yes_no
from pabbench._logs.suggestion.columns import (
    AUCTION,
    AWARD,
    BIDDER,
    ONLY_PRICE,
    OTHER_PRICE,
    PRICE,
    QUANTITY,
    RESULT,
    YIELD,
    Columns,
    calls_itself,
)

# Price alone must part the winners from the losers in this share of at least so many auctions.
_IN_ORDER, _FEWEST_AUCTIONS = 0.9, 5
_MOST_KEY_COLUMNS = 12


@dataclass
class Proofs:
    """The columns that the user named or that the data proves, and the `reasons` for the latter."""

    columns: Columns
    price: str | None = None
    key: list[str] | None = None
    accepted: str | None = None
    quantity: str | None = None
    side: Side | None = None
    reasons: dict[str, str] = field(default_factory=dict)

    def complete(self, given: dict[str, Any]) -> None:
        """Proves what it can of the options that are not `given`."""
        if "price" not in given:
            self._prove_price()
        if self.price in self.columns.numbers and not {"supply", "each_row"} & set(given):
            self._prove_by_awards()
        if self.key is None and not {"auction", "each_row"} & set(given):
            self._prove_key()
        if self.has_bids and not {"supply", "accepted"} & set(given):
            self._prove_amounts(given)

    @property
    def is_result(self) -> bool:
        """Whether the price calls itself a whole auction's result, such as its cut-off."""
        return self.price is not None and calls_itself(self.price, RESULT)

    @property
    def has_bids(self) -> bool:
        """Whether the key is known, and some auction has several rows."""
        return self.key is not None and self.columns.count(self.key) < self.columns.cells.height

    @property
    def prices(self) -> list[str]:
        """The columns of numbers whose names speak of a price, a cut-off or a yield."""
        pattern = f"{PRICE}|{RESULT}|{YIELD}"
        return [name for name in self.columns.numbers if calls_itself(name, pattern)]

    @property
    def awards(self) -> list[str]:
        """The columns whose name, or whose words, say what was accepted."""
        columns = self.columns
        named = [name for name in [*columns.flags, *columns.numbers] if calls_itself(name, AWARD)]
        worded = [name for name in columns.flags if calls_itself(columns.range_of(name), AWARD)]
        return [name for name in dict.fromkeys(named + worded) if name not in self.prices]

    @property
    def key_parts(self) -> list[str]:
        """The columns that could be part of the key."""
        columns = self.columns
        amounts = [name for name in columns.numbers if calls_itself(name, QUANTITY)]
        others = {self.price, self.accepted, self.quantity, *self.prices, *self.awards, *amounts}
        named = [name for name in columns.cells.columns if calls_itself(name, AUCTION)]
        parts = dict.fromkeys([*named, *columns.dates, *columns.labels, *columns.flags])
        return [name for name in parts if name not in others and not calls_itself(name, BIDDER)]

    def _prove_price(self) -> None:
        """Takes the one column that is called the price, if no other could be meant."""
        plainly = [name for name in self.prices if calls_itself(name, ONLY_PRICE)]
        found = self.prices if len(plainly) != 1 else plainly
        if len(found) != 1 or calls_itself(found[0], OTHER_PRICE):
            return
        # A marginal cost or a clearing volume is no price, and a rate may be any ratio.
        is_cut_off = calls_itself(found[0], f"^({RESULT})( ({YIELD}))?$")
        varies = self.columns.numbers[found[0]].n_unique() > 1
        if varies and (is_cut_off or calls_itself(found[0], PRICE)):
            self.price = found[0]
            self.reasons["price"] = f"{self.price!r} calls itself the price"

    def _prove_by_awards(self) -> None:
        """Looks for a key and a column of awards under which price alone decides who wins."""
        candidates = dict.fromkeys([*self.awards, *self.columns.flags])
        for award in [self.accepted] if self.accepted else candidates:
            orderly = [
                (key, *found) for key in self._keys() if (found := self._winners(key, award))
            ]
            if not orderly:
                continue
            # The parts of a true auction are in order too, so the coarsest key is the one.
            key, side, evidence = min(orderly, key=lambda each: self.columns.count(each[0]))
            count = self.columns.count
            if any(count([*other, *key]) > count(other) for other, _, _ in orderly):
                continue
            if self.key is None:
                self.reasons["auction"] = "within this key, price alone decides which bids win"
            if self.accepted is None:
                self.reasons["accepted"] = (
                    f"{award!r} parts the winning prices from the losing ones"
                )
            self.key, self.side, self.accepted, self.reasons["side"] = key, side, award, evidence
            return

    def _keys(self) -> list[list[str]]:
        if self.key is not None:
            return [self.key]
        parts = self.key_parts[:_MOST_KEY_COLUMNS]
        return [[name] for name in parts] + [list(pair) for pair in combinations(parts, 2)]

    def _winners(self, key: list[str], award: str) -> tuple[Side, str] | None:
        """Returns the side that the accepted bids show under a key, and says how they show it."""
        columns = self.columns
        amounts = columns.numbers.get(award)
        won = read_yes_no(columns.cells[award]) if amounts is None else amounts > 0
        bids = pl.DataFrame({"price": columns.numbers[str(self.price)], "won": won})
        winning, losing = pl.col("price").filter("won"), pl.col("price").filter(~pl.col("won"))
        ends = {"buy": winning.min() - losing.max(), "sell": losing.min() - winning.max()}
        if bids.select(losing.n_unique() < 2).item():
            return None  # these may be the prices that were paid, with 0 for a loser
        if self.key is None and bids.select(pl.max_horizontal(ends.values()) >= 0).item():
            return None  # one price parts them in the whole file, so any key would pass
        bids = bids.with_columns(key=columns.cells.select(key).to_struct())
        gaps = bids.group_by("key").agg(**ends).drop_nulls(list(ends))
        gaps = gaps.filter((pl.col("buy") != 0) | (pl.col("sell") != 0))
        sides: dict[Side, str] = {"buy": "highest", "sell": "lowest"}
        for side, best in sides.items():
            count = int((gaps[side] >= 0).sum())
            if count >= max(_FEWEST_AUCTIONS, _IN_ORDER * gaps.height):
                return side, (
                    f"the {best} prices were the accepted ones in {count:,} of the "
                    f"{gaps.height:,} auctions that rejected a bid"
                )
        return None

    def _prove_key(self) -> None:
        """Takes a date or an auction's number, if no other column could split it further."""
        columns, parts, rows = self.columns, self.key_parts, self.columns.cells.height
        leads = [name for name in parts if name in columns.dates or calls_itself(name, AUCTION)]
        if not leads or any(columns.count([name]) != columns.count(leads) for name in leads):
            return
        # Two dates may run in different orders, as the auctions and maturities of bonds do.
        if len(set(leads) & set(columns.dates)) > 1:
            return
        lead = next((name for name in leads if name in columns.dates), leads[0])
        splitting = [name for name in parts if not columns.is_constant(name, [lead])]
        is_unique = columns.count([lead]) == rows
        names_bidders = any(calls_itself(name, BIDDER) for name in columns.cells.columns)
        shows_bids = names_bidders or any(flag in self.awards for flag in columns.flags)
        if self.is_result:  # then each row is a whole auction
            kinds = [name for name in splitting if name not in columns.numbers]
            whole = [name for name in kinds if columns.count([lead, name]) == rows]
            if is_unique or len(whole) == 1:
                self.key = [lead, *whole]
                self.reasons["auction"] = f"each such key has exactly one {self.price!r}"
        elif is_unique and not shows_bids:  # bids may each have the time at which they came in
            self.key = [lead]
            self.reasons["auction"] = f"every row has its own {lead!r}"
        elif not is_unique and not splitting and shows_bids:
            self.key = [lead]
            self.reasons["auction"] = f"no other column splits the bids of one {lead!r}"

    def _prove_amounts(self, given: dict[str, Any]) -> None:
        """Takes the one column that calls itself awarded, and the one that is called a quantity."""
        named = [name for name in self.awards if not self.columns.is_constant(name, self.key or [])]
        # A table of results also says how much was accepted, but never that a bid was not.
        if self.accepted is None and len(named) == 1 and named[0] in self.columns.flags:
            self.accepted = named[0]
            self.reasons["accepted"] = f"{self.accepted!r} says which bids were accepted"
        amounts = [name for name in self.columns.numbers if calls_itself(name, QUANTITY)]
        amounts = [name for name in amounts if name not in self.prices]
        if self.accepted in self.columns.flags and "quantity" not in given and len(amounts) == 1:
            self.quantity = amounts[0]
            self.reasons["quantity"] = f"{self.quantity!r} calls itself a quantity"
