"""What goes on a backtest's page: the next bid first, then the replay that it rests on."""

from functools import partial
from typing import Any

import numpy as np

from pabbench._backtest.ranking.decision import calibration, lead_of, next_chances
from pabbench._backtest.report.calendar import Profits, price_figure
from pabbench._backtest.tables.columns import (
    BEST,
    FORESIGHT,
    MARGIN_NOTE,
    OWN,
    calibration_columns,
    chance_text,
    figure,
    figure_columns,
    lead_columns,
    price_text,
    ranking_columns,
)
from pabbench._ranking.contest import Contest, contests_and_total
from pabbench._ranking.rows import Row
from pabbench._ranking.scenarios import ranking
from pabbench._ranking.tables.columns import Column, View
from pabbench._ranking.tables.verdicts import backtest_verdict
from pabbench._report.charts import SHOWN_AT_FIRST, Style, styles_for
from pabbench._report.tables import PageTable, page_table
from pabbench._store.frames import StoredRun
from pabbench._text import amount_writer, printable
from pabbench.plugin import Floats

_LEGEND = (
    f"{MARGIN_NOTE} The optimum is the best fixed bid in hindsight, and under a budget a mix of "
    "two. Perfect foresight knows each auction's prices before it bids."
)
_OTHER_STYLES = {
    BEST: Style(BEST, "#1c2330", "dash", "square"),
    OWN: Style(OWN, "#2e8b57", "dashdot", "diamond"),
    FORESIGHT: Style(FORESIGHT, "#c3c9d1", "solid", "square"),
}


class BacktestPage:
    def __init__(self, run: StoredRun) -> None:
        assert run.backtest is not None
        self._run, self._stored, self._words = run, run.backtest, run.backtest.words
        *parts, self._total = contests_and_total(run)
        self.products = parts or [self._total]
        self._styles = styles_for([self._total, *parts]) | _OTHER_STYLES
        self._places = {name: place for place, name in enumerate(self._styles)}
        self._leader = next(iter(self._total.learners), None)
        self._others = self._fixed_and_own()
        shown = {name: self._total.by_auction[name] for name in self._total.learners}
        self._profits = Profits(run, shown | self._others, self._places)

    def fields(self) -> dict[str, Any]:
        """For assets/backtest.html."""
        lead = lead_of(self._total)
        held = calibration(self._run, self._leader) if self._leader else []
        return {
            "log_name": self._stored.log_name,
            "words": self._words,
            "styles": self._styles,
            "verdict": backtest_verdict(self._total),
            "warnings": self._stored.warnings,
            "next_bids": self._next_bids(),
            "calibration": page_table(View("", calibration_columns), held),
            "panels": [
                {"name": part.name, "table": self._product_table(part)} for part in self.products
            ],
            "months": self._months(),
            "ranking": self._ranking(),
            "lead": page_table(View("", lead_columns), lead["over"] if lead else []),
        }

    def figures(self, most_products: int) -> dict[str, Any]:
        """For assets/page.js."""
        drawn = self._total.learners[:SHOWN_AT_FIRST]
        places = {learner: self._places[learner] for learner in drawn}
        running = self._profits.running_total()
        kept = {self._places[name] for name in (*drawn, *self._others)}
        totals = [
            running | {"lines": [line for line in running["lines"] if line["learner"] in kept]}
        ]
        if self._profits.by_month()[0]:
            totals.append(self._profits.month_figure([*drawn[:1], *self._others]))
        parts = self.products[:most_products] if drawn else []
        return {
            "styles": list(self._styles.values()),
            "shownAtFirst": 1,
            "overview": [],
            "profiles": totals,
            "scenarios": [[price_figure(self._run, part.name, places)] for part in parts],
        }

    def _fixed_and_own(self) -> dict[str, Floats]:
        """The profits of the best fixed bid and of the bidder, in the order of the log."""
        products = list(self._stored.products.values())
        order = np.concatenate([product.places for product in products]).argsort()
        series = {BEST: np.concatenate([product.best_profits for product in products])[order]}
        if all(product.own_profits is not None for product in products):
            series[OWN] = np.concatenate([product.own_profits or [] for product in products])[order]
        return series

    def _next_prices(self, product: str, learner: str) -> list[str]:
        prices = self._run.next_bids[product, learner, 0] or []
        return [price_text(float(f"{round(price, 10):.12g}")) for price in prices]

    def _next_bids(self) -> PageTable:
        """A row for each product, and a column for each lot."""
        rows: list[Row] = []
        for part in self.products if self._leader else []:
            assert self._leader is not None
            prices = self._next_prices(part.name, self._leader)
            chances = next_chances(self._run, part.name, self._leader) or []
            cells = [
                f"{price} ({chance_text(c)})" for price, c in zip(prices, chances, strict=True)
            ]
            base = self._stored.products[part.name].next_reference
            rows.append({"product": part.name, "base": base, "cells": cells or ["stay out"]})

        def lot(number: int) -> Column:
            def write(row: Row) -> str:
                return "".join(row["cells"][number : number + 1])

            return Column(f"lot{number + 1}", f"lot {number + 1}", write)

        columns = [Column("product", "product", lambda row: printable(row["product"]), False)]
        columns = columns if len(self.products) > 1 else []
        columns.append(figure("base", "previous", lambda row: price_text(row["base"])))
        columns += map(lot, range(max((len(row["cells"]) for row in rows), default=0)))
        return page_table(View("", lambda _: columns), rows)

    def _product_table(self, part: Contest) -> PageTable:
        notes, rows = self._stored.products[part.name], ranking(part)
        for row in rows[: len(part.learners)]:
            row["next_bid"] = " / ".join(self._next_prices(part.name, row["learner"])) or "none"
        fixed = " / ".join(map(price_text, notes.best_bid or [])) or "none"
        rows.append({"learner": BEST, "utility": sum(notes.best_profits), "next_bid": fixed})
        bid = Column("next_bid", f"next {self._words.bid}", lambda row: row["next_bid"], False)
        return page_table(View("", lambda rows: [*figure_columns(self._words, rows), bid]), rows)

    def _ranking(self) -> PageTable:
        rows = ranking(self._total)
        rows += [
            {"learner": name, "utility": float(series.sum())}
            for name, series in self._others.items()
        ]
        foresight = self._total.foresight
        rows.append({"learner": FORESIGHT, "utility": foresight})
        optimum = rows[0]["optimum"] if self._leader else 0.0
        rows = [row | {"optimum": optimum, "foresight": foresight, "note": None} for row in rows]
        return page_table(View("", partial(ranking_columns, self._words), _LEGEND), rows)

    def _months(self) -> PageTable:
        months, totals = self._profits.by_month()
        amount = amount_writer(float(each) for series in totals.values() for each in series)

        def of_learner(number: int, name: str) -> Column:
            return figure(f"by{number}", printable(name), lambda row: amount(row[f"by{number}"]))

        columns = [Column("month", "month", lambda row: row["month"], False)]
        columns += (of_learner(*numbered) for numbered in enumerate(totals))
        rows = [
            {"month": month}
            | {f"by{n}": float(series[place]) for n, series in enumerate(totals.values())}
            for place, month in enumerate(months)
        ]
        return page_table(View("", lambda _: columns), rows)
