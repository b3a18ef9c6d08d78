"""Holds what a finished backtest found, in the file's own money."""

import json
import math
import os
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import polars as pl

from pabbench._backtest.history.history import History, Product, Takings
from pabbench._backtest.history.notes import coming_auctions, next_reference
from pabbench._backtest.history.summary import CAVEAT, Summary
from pabbench._backtest.ranking.contest import sum_of
from pabbench._backtest.ranking.decision import calibration, lead_of, next_chances
from pabbench._backtest.sheets.files import check_length, check_target, write_sheet
from pabbench._backtest.sheets.lots import NEXT_BIDS, LotLister
from pabbench._backtest.sheets.past import ALL_BIDS, past_lots
from pabbench._backtest.tables.leaderboard import BacktestLeaderboard
from pabbench._backtest.tables.text import NOTEBOOK, present
from pabbench._backtest.tables.verdict import verdict_on
from pabbench._ranking.rows import Row
from pabbench._ranking.scenarios import ranking
from pabbench._ranking.tables.notebook import paragraph, shown
from pabbench.results import Results

_MONEY = (
    "utility",
    "optimum",
    "regret",
    "regret_low",
    "regret_high",
    "rho_regret",
    "spend",
    "reference",
    "utility_low",
    "utility_high",
)


class Backtest:
    """What `pabbench.backtest` found. Printing it shows what the command prints.

    Amounts and prices are in the money of the log. If the log was split with `per`, amounts are
    sums over the products, and a bid is a dict with a list of prices for each product.

    Parameters
    ----------
    market
        The log as the bidder met it. `pabbench.backtest` supplies all three arguments.
    summary
        What was understood of the log and the options.
    results
        The stored run.

    Attributes
    ----------
    leaderboard
        A row for each learner, with the best first. Its `utility` is the profit, and it also
        has `next_bid` and `next_chances`, for the first of the coming auctions.
    next_bids
        A polars data frame of the first learner's bids at the next closing, with a row for each
        lot of each auction: `auction`, `product`, `lot`, `quantity`, `price`, `chance`,
        `expected_profit` and `learner`. A price is a whole price, and is null for no bid.
    all_bids
        The same for every past auction, from that learner's first seed, with `price_to_beat`,
        `won` and `profit`.
    lead
        The first learner's gain over each other learner, and whether that lead is `clear`.
    calibration
        How often the first learner's bids won, beside the chances that they were given.
    auctions
        The number of auctions that were replayed.
    optimum, foresight
        What the best fixed bid in hindsight earns, and what perfect foresight earns.
    best_bid, best_margin
        The best fixed bid's price for each lot. If values or costs are columns, the best fixed
        margin over them takes its place, here and in `optimum` and `best`.
    best, own
        The `utility`, `spend` and `units` of the best fixed bid, and of the rows that `bidder`
        picked out.
    products
        A dict for each product, with its `name` and its own `leaderboard`, `auctions`,
        `optimum`, `foresight`, `best_bid`, `best_margin`, `best` and `own`.
    warnings
        Signs that the options do not describe the log.
    results
        The stored run, with its data frames and its report.

    Examples
    --------
    >>> from pabbench import backtest
    >>> found = backtest([6, 5, 6, 9], values=10, tick=1, learners="ftl", seeds=1, report=False)
    >>> [(row["utility"], row["next_bid"]) for row in found.leaderboard], found.foresight
    ([(6.0, [7.0])], 10.0)
    >>> found.all_bids.select("price", "price_to_beat", "profit").rows()[2:]
    [(7.0, 6.0, 3.0), (7.0, 9.0, 0.0)]
    """

    # A pickle from an earlier release lacks these.
    best_margin: Any = None
    _next_lots = pl.DataFrame(schema=NEXT_BIDS)

    def __init__(self, market: History, summary: Summary, results: Results) -> None:
        history = market
        self.results = results
        self._history, self._summary = history, summary
        self._per = history.log.auctions["product"][0] is not None
        stored = results.backtest
        leaderboard = BacktestLeaderboard(results, stored)
        rows = [row for contest in leaderboard.contests for row in ranking(contest)]
        self.products = [self._product(product, rows) for product in history.products]
        self.auctions: int = history.replayed.height
        self.optimum: float = _sum([product["optimum"] for product in self.products])
        self.foresight: float = _sum([product["foresight"] for product in self.products])
        self.best_bid = self._by_product([product["best_bid"] for product in self.products])
        if history.yardstick == "margin":
            self.best_margin = self._by_product([each["best_margin"] for each in self.products])
        self.best, self.own = self._total("best"), self._total("own")
        self.leaderboard: list[Row] = self.products[0]["leaderboard"]
        if self._per:
            self.leaderboard = [
                _rounded(row, self.foresight) | self._next_in_all(row["learner"])
                for row in ranking(sum_of(leaderboard.contests))
            ]
        self.lead = lead_of(leaderboard.total)
        self.calibration = calibration(stored, self.lead["learner"]) if stored and self.lead else []
        self._verdict = verdict_on(leaderboard.total)
        self.warnings = summary.warnings
        if self._leader:
            coming = coming_auctions(history)
            self._next_lots = self._lister(self._leader).next_closing(coming, history.position.lots)

    def __setstate__(self, state: dict[str, Any]) -> None:
        # A pickle from an earlier release has the history under another name.
        vars(self).update({"_history": state.pop("_market", None)} | state)

    @property
    def failed(self) -> bool:
        """Whether any job failed, or has not run."""
        return self.results.failed

    @property
    def next_bids(self) -> pl.DataFrame:
        """The leader's bids at the next closing. It has no rows if no learner finished."""
        return self._next_lots.select(*NEXT_BIDS)

    @cached_property
    def all_bids(self) -> pl.DataFrame:
        """The leader's bids in every past auction. It has no rows if no learner finished."""
        if not self._leader:
            return pl.DataFrame(schema=ALL_BIDS)
        return past_lots(self._history, self.results, self._lister(self._leader), self._leader)

    def write_next_bids(self, path: str | os.PathLike[str]) -> None:
        """Writes `next_bids` as --next-bids does, so that text stays text in a spreadsheet.

        Parameters
        ----------
        path
            The file to write. Its name ends in .csv, .xlsx or .json.
        """
        self._write("--next-bids", self.next_bids, Path(path))

    def write_all_bids(self, path: str | os.PathLike[str]) -> None:
        """Writes `all_bids` as --all-bids does.

        Parameters
        ----------
        path
            The file to write. Its name ends in .csv, .xlsx or .json.
        """
        self._write("--all-bids", self.all_bids, Path(path))

    def to_dict(self) -> dict[str, Any]:
        """Returns everything that was found, as `--format json` prints it."""
        names = (
            *("auctions", "optimum", "foresight", "best_bid", "best", "own", "leaderboard"),
            *("lead", "calibration", "products", "best_margin"),
        )
        understood = {label.lower(): text for label, text in self._summary.facts.items()}
        notes: dict[str, Any] = {
            "understood": understood,
            "warnings": self.warnings,
            "caveat": CAVEAT,
        }
        notes["relative_to"] = self._history.log.relative_to
        notes["next_bids"] = self._next_lots.to_dicts()
        verdict = f"{self._verdict.leader or ''} {self._verdict.finding}".strip()
        return {name: getattr(self, name) for name in names} | notes | {"verdict": verdict}

    def format(self, style: str = "table", summary: bool = True) -> str:
        """Returns the text that `pabbench backtest` prints.

        Parameters
        ----------
        style
            One of "table", "json", "csv", "markdown" and "latex".
        summary
            Whether a table or Markdown starts with what was understood of the log.
        """
        if style == "json":
            return json.dumps(self.to_dict(), indent=2)
        text = present(self.to_dict(), self._history.position, self._per, style)
        wanted = summary and style in ("table", "markdown")
        return f"{self._summary.format(style)}\n{text}" if wanted else text

    def __str__(self) -> str:
        return self.format()

    def _repr_html_(self) -> str:
        facts = [f"{label}: {text}" for label, text in self._summary.facts.items()]
        tables = present(self.to_dict(), self._history.position, self._per, NOTEBOOK)
        return shown(*map(paragraph, [*facts, *self.warnings]), tables)

    @property
    def _leader(self) -> str | None:
        finished = (row["learner"] for row in self.leaderboard if row["status"] == "ok")
        return next(finished, None)

    def _lister(self, learner: str) -> LotLister:
        return LotLister(self.results, self.results.backtest, learner, self._per)

    def _write(self, option: str, sheet: pl.DataFrame, path: Path) -> None:
        check_target(option, path, map(Path, self._history.input_paths), self.results.folder)
        check_length(option, path, sheet.height)
        write_sheet(sheet, path)

    def _product(self, product: Product, rows: list[Row]) -> dict[str, Any]:
        history = self._history
        own = history.own_takings(product)
        foresight = history.foresight(product)

        def next_bid(row: Row) -> Row:
            learner = row["learner"]
            ticks = self.results.next_ticks.get((product.name, learner, 0))
            chances = None
            if ticks and self.results.backtest and row["status"] == "ok":
                chances = next_chances(self.results.backtest, product.name, learner)
            return {
                "next_bid": history.grid.prices(ticks) if ticks else None,
                "next_chances": chances,
            }

        return {
            "name": product.name,
            "auctions": len(product.auctions),
            "optimum": product.optimum,
            "foresight": foresight,
            "best_bid": history.best_bid(product),
            "best_margin": history.best_margin(product),
            "best": product.best._asdict(),
            "own": own and own._asdict(),
            "next_reference": next_reference(history, product),
            "next_auctions": len(history.coming(product).rows),
            "leaderboard": [
                _rounded(row, foresight) | next_bid(row)
                for row in rows
                if row["scenario"] == product.name
            ],
        }

    def _by_product(self, bids: Sequence[Any]) -> Any:
        """Maps each product to its bid, or returns the one bid if products are not named."""
        names = (product["name"] for product in self.products)
        return dict(zip(names, bids, strict=True)) if self._per else bids[0]

    def _next_in_all(self, learner: str) -> Row:
        """Collects a learner's next bids and chances from all products."""
        rows = [
            row
            for part in self.products
            for row in part["leaderboard"]
            if row["learner"] == learner
        ]
        return {
            key: self._by_product([row[key] for row in rows])
            for key in ("next_bid", "next_chances")
        }

    def _total(self, key: str) -> dict[str, float] | None:
        parts = [product[key] for product in self.products if product[key]]
        totals = {name: _sum([part[name] for part in parts]) for name in Takings._fields}
        return totals if parts else None


def _sum(amounts: list[float]) -> float:
    return float(f"{math.fsum(amounts):.15g}")


def _rounded(row: Row, foresight: float) -> Row:
    """Adds `of_foresight` to a row, and rounds away the noise of the 0 to 1 scale."""
    amounts = {name: row[name] for name in _MONEY if row.get(name) is not None}
    digits = 11 - math.floor(math.log10(max(map(abs, amounts.values()), default=0) or 1))
    row = row | {name: round(amount, digits) + 0.0 for name, amount in amounts.items()}
    has_share = foresight > 0 and row["utility"] is not None
    return row | {"of_foresight": row["utility"] / foresight if has_share else None}
