"""Lays out the page of a backtest that was stored without its single auctions.

That happens to a very long log, and the first release stored no auctions at all.
"""

from functools import partial
from pathlib import Path
from typing import Any

from pabbench._backtest.report.gallery import BacktestGallery
from pabbench._backtest.tables.leaderboard import products_view
from pabbench._backtest.tables.verdict import verdict_on
from pabbench._ranking.contest import Contest
from pabbench._ranking.rows import Row
from pabbench._ranking.scenarios import ranking
from pabbench._ranking.tables.columns import Column
from pabbench._report.page import Page, leaderboard_page
from pabbench._report.tables import page_table
from pabbench._store.frames import StoredRun
from pabbench._text import counted

_TEMPLATE = Path(__file__).with_name("assets") / "totals.html"


def totals_page(gallery: BacktestGallery) -> Page:
    """Takes the ordinary page, and gives it a backtest's verdict and tables."""
    ordinary = leaderboard_page(gallery)
    fields = ordinary.fields | {
        "verdicts": [verdict_on(gallery.total)],
        "panels": (_panel(gallery.run, contest, gallery.gain) for contest in gallery.contests),
    }
    return Page(_TEMPLATE, fields, ordinary.figures, gallery.products)


def _panel(run: StoredRun, contest: Contest, gain: str) -> dict[str, Any]:
    table, is_selling = page_table(products_view(), ranking(contest)), run.record.is_selling
    words = {"utility": gain, "spend": "revenue" if is_selling else "spend"}
    columns = [each._replace(heading=words.get(each.key, each.heading)) for each in table.columns]
    facts = "All products, added up seed by seed. Choose a product for its regret and its bids."
    if product := run.scenarios.get(contest.name):
        facts = f"{counted(product.rounds, 'auction')}, {counted(product.seeds, 'seed')}."
        if run.next_bids:
            heading = "next offer" if is_selling else "next bid"
            columns.append(Column("next_bid", heading, partial(_next_bid, run), numeric=False))
    legend = table.legend.replace("utility", f"{gain}, in the file's money")
    table = table._replace(columns=columns, legend=legend)
    return {"name": contest.name, "facts": facts, "table": table, "lineups": None}


def _next_bid(run: StoredRun, row: Row) -> str:
    """Writes the first seed's next bid, which is the one that the backtest printed."""
    prices = run.next_bids[row["scenario"], row["learner"], 0]
    return " / ".join(f"{round(price, 10):z.12g}" for price in prices) if prices else "none"
