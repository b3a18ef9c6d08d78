"""Lays out a backtest's page: the next bid first, and then the replay that it rests on."""

from pathlib import Path
from typing import Any

from pabbench._backtest.ranking.findings import stored_findings
from pabbench._backtest.report.calendar import Calendar
from pabbench._backtest.report.gallery import BacktestGallery
from pabbench._backtest.sheets.lots import LotLister
from pabbench._backtest.stored.replays import StoredBacktest
from pabbench._backtest.tables.columns import MARGIN_NOTE, figure, mix_note
from pabbench._backtest.tables.contents import TITLE, BacktestTable, BacktestTables
from pabbench._backtest.tables.next_closing import NextClosingTable
from pabbench._backtest.tables.verdict import verdict_on
from pabbench._ranking.tables.columns import Column, View, sections
from pabbench._report import page as pages
from pabbench._report.charts import SHOWN_AT_FIRST
from pabbench._report.tables import PageTable, page_table
from pabbench._text import amount_writer, printable

_TEMPLATE = Path(__file__).with_name("assets") / "backtest.html"
_MOST_LOTS = 2000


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
        "next_closing": _next_closing(stored, tables.leader),
        "calibration": _for_page(tables.calibration()),
        "panels": panels,
        "months": _months(calendar),
        "ranking": _for_page(tables.ranking())._replace(legend=_legend(stored)),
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


def _legend(stored: StoredBacktest) -> str:
    words, seats = stored.words, (each.seats[0] for each in stored.run.scenarios.values())
    legend = (
        f"{MARGIN_NOTE} The {words.best} is chosen in hindsight, and a learner that follows prices "
        "can earn more. Perfect foresight knows each auction's prices before it bids."
    )
    has_budget = any(seat.budget is not None for seat in seats)
    return f"{legend} {mix_note(words)}" if has_budget else legend


def _next_closing(stored: StoredBacktest, leader: str | None) -> dict[str, Any] | None:
    if leader is None:
        return None
    coming = {product: stored.coming(product) for product in stored.products}
    lots = stored.replays[next(iter(coming)), leader].bids.shape[1]
    lister = LotLister(stored.run, stored, leader, per=len(coming) > 1)
    if not (rows := lister.next_closing(coming, lots).to_dicts()):
        return None
    closing = NextClosingTable(rows, stored.words, stored.notes.bids_on_leftover)
    table = _for_page(closing.table(_MOST_LOTS, with_day=True))
    return {"title": closing.title, "table": table, "notes": closing.notes(_MOST_LOTS)}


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
