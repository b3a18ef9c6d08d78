"""Lays out a backtest's page: the next bid first, and then the replay that it rests on."""

from pathlib import Path
from typing import Any

from pabbench._backtest.ranking.findings import stored_findings
from pabbench._backtest.report.calendar import Calendar
from pabbench._backtest.report.gallery import BacktestGallery
from pabbench._backtest.stored.replays import StoredBacktest
from pabbench._backtest.tables.columns import MARGIN_NOTE, figure, price_text
from pabbench._backtest.tables.contents import TITLE, BacktestTable, BacktestTables, NextBid
from pabbench._backtest.tables.verdict import verdict_on
from pabbench._ranking.rows import Row
from pabbench._ranking.tables.columns import Column, View, sections
from pabbench._report import page as pages
from pabbench._report.charts import SHOWN_AT_FIRST
from pabbench._report.tables import PageTable, page_table
from pabbench._text import amount_writer, printable

_TEMPLATE = Path(__file__).with_name("assets") / "backtest.html"
_LEGEND = (
    f"{MARGIN_NOTE} The optimum is the best fixed bid in hindsight, and under a budget a mix of "
    "two. Perfect foresight knows each auction's prices before it bids."
)


def backtest_page(stored: StoredBacktest, gallery: BacktestGallery) -> pages.Page:
    products, calendar = gallery.products, gallery.calendar
    assert calendar is not None
    found = stored_findings(stored, products, gallery.total)
    tables = BacktestTables(found, stored.words, per=len(products) > 1)
    by_product = tables.products()
    panels = [
        {"name": product.name, "table": page_table(by_product.view, rows)}
        for product, rows in zip(products, sections(by_product.rows, TITLE).values(), strict=True)
    ]
    fields = {
        "log_name": stored.log_name,
        "words": stored.words,
        "styles": gallery.styles,
        "verdict": verdict_on(gallery.total),
        "warnings": stored.warnings,
        "next_bids": _next_bids(tables.next_bids()),
        "calibration": _for_page(tables.calibration()),
        "panels": panels,
        "months": _months(calendar),
        "ranking": _for_page(tables.ranking())._replace(legend=_LEGEND),
        "lead": _for_page(tables.lead()),
    }
    return pages.Page(_TEMPLATE, fields, _figures(gallery, calendar), products)


def _figures(gallery: BacktestGallery, calendar: Calendar) -> dict[str, Any]:
    drawn = gallery.total.learners[:SHOWN_AT_FIRST]
    products = gallery.products[: pages.MAX_DRAWN_SCENARIOS] if drawn else []
    return {
        "styles": list(gallery.styles.values()),
        "shownAtFirst": 1,
        "overview": [],
        "profiles": calendar.profit_charts(lines=drawn, bars=drawn[:1]),
        "scenarios": [[calendar.prices(product.name, drawn)] for product in products],
    }


def _for_page(table: BacktestTable) -> PageTable:
    return page_table(table.view, table.rows)


def _next_bids(bids: list[NextBid]) -> PageTable:
    """Makes a table with a row for each product, and a column for each lot."""
    rows: list[Row] = [
        {"product": product, "base": reference, "cells": lots or ["stay out"]}
        for product, lots, reference in bids
    ]

    def lot(index: int) -> Column:
        def write(row: Row) -> str:
            return str(row["cells"][index]) if index < len(row["cells"]) else ""

        return Column(f"lot{index + 1}", f"lot {index + 1}", write)

    columns = []
    if len(rows) > 1:
        columns.append(Column("product", "product", lambda row: printable(row["product"]), False))
    columns.append(figure("base", "previous", lambda row: price_text(row["base"])))
    columns += map(lot, range(max((len(row["cells"]) for row in rows), default=0)))
    return page_table(View("", lambda _: columns), rows)


def _months(calendar: Calendar) -> PageTable:
    """Makes a table with a row for each month, and a column for each learner."""
    months, totals = calendar.by_month()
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
