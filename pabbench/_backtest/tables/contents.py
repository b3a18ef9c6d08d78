"""The one description of a backtest's tables. Every way of writing them out starts from here."""

from collections.abc import Mapping
from functools import partial
from typing import Any, NamedTuple

from pabbench._backtest.stored.notes import Words
from pabbench._backtest.tables.columns import (
    BEST,
    FORESIGHT,
    OWN,
    calibration_columns,
    chance_text,
    lead_columns,
    price_text,
    product_columns,
    ranking_columns,
)
from pabbench._ranking.rows import Row
from pabbench._ranking.tables.columns import View, split_absent
from pabbench._text import counted

TITLE = "log"  # the field of each row that holds the title of its table


class BacktestTable(NamedTuple):
    rows: list[Row]
    view: View


class NextBid(NamedTuple):
    """What the leader would bid for one product."""

    product: str
    lots: list[str]  # each lot's price and its chance of winning; none if the leader stays out
    reference: float | None  # the price to add to a spread, if it is known already


class BacktestTables:
    """`found` has the form of `Backtest.to_dict`, and `per` says whether products are named.

    A table that has nothing to say has no rows.
    """

    def __init__(self, found: Mapping[str, Any], words: Words, per: bool) -> None:
        self._found, self._words, self._per = found, words, per
        self.leader: str | None = found["lead"]["learner"] if found.get("lead") else None

    def ranking(self) -> BacktestTable:
        """Sets the learners beside the best fixed bid, the bidder and perfect foresight."""
        rows = _rows(self._found, "All products" if self._per else "Leaderboard")
        if "foresight" in self._found:
            shared = {key: rows[0][key] for key in (TITLE, "optimum", "foresight")}
            rows.append({"learner": FORESIGHT, "utility": self._found["foresight"], **shared})
        return BacktestTable(rows, View(TITLE, partial(ranking_columns, self._words)))

    def lead(self) -> BacktestTable:
        """Gives the leader's gain over each other learner."""
        over = self._found["lead"]["over"] if self.leader else []
        rows = [row | {TITLE: f"The lead of {self.leader}"} for row in over]
        return BacktestTable(rows, View(TITLE, lead_columns))

    def products(self) -> BacktestTable:
        """Gives everyone's takings and next bid, in a section for each product."""
        rows = []
        for product in self._found["products"]:
            title = f"{product['name']} ({counted(product['auctions'], 'auction')})"
            present, _ = split_absent(
                _rows(product, title if self._per else f"Next {self._words.bid}s")
            )
            rows += present
        return BacktestTable(rows, View(TITLE, partial(product_columns, self._words)))

    def calibration(self) -> BacktestTable:
        """Compares the chances that the leader's bids were given with how often they won."""
        bands = self._found["calibration"] if self.leader else []
        rows = [row | {TITLE: f"How the chances of {self.leader} held up"} for row in bands]
        return BacktestTable(rows, View(TITLE, calibration_columns))

    def next_bids(self) -> list[NextBid]:
        """Gives the leader's next bid for each product."""
        bids = []
        for product in self._found["products"] if self.leader else []:
            row = next(row for row in product["leaderboard"] if row["learner"] == self.leader)
            lots = zip(row["next_bid"] or [], row["next_chances"] or [], strict=True)
            texts = [f"{price_text(price)} ({chance_text(chance)})" for price, chance in lots]
            bids.append(NextBid(product["name"], texts, product["next_reference"]))
        return bids


def _rows(part: Mapping[str, Any], title: str) -> list[Row]:
    """Lists the learners of the log or of a product, then the best fixed bid and the bidder."""
    rows = [*part["leaderboard"], {"learner": BEST, **part["best"], "next_bid": part["best_bid"]}]
    if part["own"]:
        rows.append({"learner": OWN, **part["own"]})
    wholes = {"optimum": part["optimum"], "foresight": part.get("foresight", 0.0)}
    return [row | wholes | {TITLE: title, "note": None} for row in rows]
