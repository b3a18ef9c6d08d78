"""The one description of a backtest's tables. Every way of writing them out starts from here."""

from collections.abc import Mapping
from functools import partial
from typing import Any, NamedTuple

from pabbench._backtest.stored.notes import Words
from pabbench._backtest.tables.columns import (
    FORESIGHT,
    OWN,
    best_label,
    calibration_columns,
    lead_columns,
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


class BacktestTables:
    """`found` has the form of `Backtest.to_dict`, and `per` says whether products are named.

    A table that has nothing to say has no rows.
    """

    def __init__(self, found: Mapping[str, Any], words: Words, per: bool) -> None:
        self._found, self._words, self._per = found, words, per
        self.leader: str | None = found["lead"]["learner"] if found.get("lead") else None

    def ranking(self) -> BacktestTable:
        """Sets the learners beside the best fixed bid, the bidder and perfect foresight."""
        rows = _rows(self._found, self._words, "All products" if self._per else "Leaderboard")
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
            title = title if self._per else f"Next {self._words.bid}s"
            if (coming := product.get("next_auctions", 1)) > 1:
                title += f", for the first of {coming:,} coming auctions"
            present, _ = split_absent(_rows(product, self._words, title))
            rows += present
        return BacktestTable(rows, View(TITLE, partial(product_columns, self._words)))

    def calibration(self) -> BacktestTable:
        """Compares the chances that the leader's bids were given with how often they won."""
        bands = self._found["calibration"] if self.leader else []
        rows = [row | {TITLE: f"How the chances of {self.leader} held up"} for row in bands]
        return BacktestTable(rows, View(TITLE, calibration_columns))


def _rows(part: Mapping[str, Any], words: Words, title: str) -> list[Row]:
    """Lists the learners of the log or of a product, then the best fixed bid and the bidder."""
    best = {"learner": best_label(words), "next_bid": part["best_bid"]}
    rows = [*part["leaderboard"], best | part["best"] | {"margin": part.get("best_margin")}]
    if part["own"]:
        rows.append({"learner": OWN, **part["own"]})
    wholes = {"optimum": part["optimum"], "foresight": part.get("foresight", 0.0)}
    return [row | wholes | {TITLE: title, "note": None} for row in rows]
