"""Fills in the page. Its tables are plain HTML; its script sorts them and draws the figures."""

import importlib.util
import json
from collections import defaultdict
from functools import partial
from pathlib import Path
from typing import Any

import jinja2
import msgspec

from pabbench._backtest.report.page import BacktestPage
from pabbench._ranking.contest import Contest
from pabbench._ranking.markets import revenue
from pabbench._ranking.rows import Row
from pabbench._ranking.scenarios import ranking
from pabbench._ranking.tables.columns import Column, sections
from pabbench._ranking.tables.verdicts import backtest_verdict, provenance, track_verdicts
from pabbench._ranking.tables.views import VIEWS, describe_scenario
from pabbench._report.charts import SCALES, SHOWN_AT_FIRST
from pabbench._report.files import replacing
from pabbench._report.gallery import MAX_LEARNERS, Gallery
from pabbench._report.tables import page_table
from pabbench._store.frames import StoredRun
from pabbench._text import counted, printable
from pabbench.errors import InputError

MAX_DRAWN_SCENARIOS = 100  # beyond these a scenario has its table only, so that the page opens
_ASSETS = Path(__file__).with_name("assets")


def write_report(run: StoredRun, path: Path) -> Path:
    if run.backtest:
        backtest = BacktestPage(run)
        template, fields = "backtest.html", backtest.fields()
        figures, contests = backtest.figures(MAX_DRAWN_SCENARIOS), backtest.products
    else:
        gallery = Gallery(run)
        template, fields = "page.html", _leaderboard_fields(run, gallery)
        figures, contests = _leaderboard_figures(gallery), gallery.contests
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_ASSETS),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters["printable"] = printable
    page = templates.get_template(template).generate(
        **fields,
        run=run,
        record=run.record,
        provenance=provenance(run),
        max_scenarios=MAX_DRAWN_SCENARIOS,
        absences=_absences([contest for contest in contests if contest.name in run.scenarios]),
        suite=json.dumps(run.record.suite, indent=1, ensure_ascii=False),
        # No "<" is left in the data, so no name can end its script element.
        figures=msgspec.json.encode(figures).decode().replace("<", "\\u003c"),
        style_sheet=(_ASSETS / "page.css").read_text("utf-8"),
        scripts=[script.read_text("utf-8") for script in _scripts()],
    )
    with replacing(path) as draft, draft.open("w", -1, "utf-8", "backslashreplace") as file:
        file.writelines(page)
    return path


def _leaderboard_figures(gallery: Gallery) -> dict[str, Any]:
    return {
        "styles": list(gallery.styles.values()),
        "scales": SCALES,
        "shownAtFirst": SHOWN_AT_FIRST,
        "overview": gallery.overview(),
        "profiles": gallery.profiles(),
        # Encoded one by one, because numbers take far more memory as objects than as text.
        "scenarios": [
            msgspec.Raw(msgspec.json.encode(charts))
            for charts in gallery.charts(gallery.contests[:MAX_DRAWN_SCENARIOS])
        ],
    }


def _leaderboard_fields(run: StoredRun, gallery: Gallery) -> dict[str, Any]:
    contests, tracks = gallery.contests, gallery.tracks
    lineups = sections(revenue(run, contests), "scenario")
    return {
        "styles": gallery.styles,
        "verdicts": [backtest_verdict(contests[0])]
        if run.record.is_backtest
        else track_verdicts(tracks),
        "tracks": {
            name: page_table(VIEWS["tracks"], rows)
            for name, rows in sections(tracks, "track").items()
        },
        "track_legend": VIEWS["tracks"].legend,
        "names": [contest.name for contest in contests],
        "panels": (_panel(run, c, gallery.gain, lineups.get(c.name)) for c in contests),
        "max_learners": MAX_LEARNERS,
    }


def _scripts() -> list[Path]:
    """plotly.js comes from the plotly package, which is too slow to import for that alone."""
    plotly = importlib.util.find_spec("plotly")
    if plotly is None or plotly.origin is None:
        raise InputError("the report needs the plotly package")
    library = Path(plotly.origin).parent / "package_data" / "plotly.min.js"
    return [library, _ASSETS / "charts.js", _ASSETS / "page.js"]


def _panel(
    run: StoredRun, contest: Contest, gain: str, lineups: list[Row] | None
) -> dict[str, Any]:
    table, is_backtest = page_table(VIEWS["scenarios"], ranking(contest)), run.record.is_backtest
    scenario = run.scenarios.get(contest.name)
    if is_backtest:  # one that was stored without its auctions
        selling = run.record.is_selling
        words = {"utility": gain, "spend": "revenue" if selling else "spend"}
        columns = [c._replace(heading=words.get(c.key, c.heading)) for c in table.columns]
        if scenario and run.next_bids:
            heading = "next offer" if selling else "next bid"
            columns.append(Column("next_bid", heading, partial(_next_bid, run), numeric=False))
        legend = table.legend.replace("utility", f"{gain}, in the file's money")
        table = table._replace(columns=columns, legend=legend)
    facts = "All products, added up seed by seed. Choose a product for its regret and its bids."
    if scenario and is_backtest:
        facts = f"{counted(scenario.rounds, 'auction')}, {counted(scenario.seeds, 'seed')}."
    elif scenario:
        facts = (
            f"{describe_scenario(scenario).capitalize()}. Units on sale: {scenario.units}; ticks: "
            f"{scenario.ticks}; ties {scenario.ties}; adversary: {scenario.adversary or 'none'}."
        )
    return {
        "name": contest.name,
        "facts": facts,
        "table": table,
        "lineups": lineups and page_table(VIEWS["revenue"], lineups),
    }


def _next_bid(run: StoredRun, row: Row) -> str:
    """The first seed's, as the backtest prints it."""
    prices = run.next_bids[row["scenario"], row["learner"], 0]
    return " / ".join(f"{round(price, 10):z.12g}" for price in prices) if prices else "none"


def _absences(contests: list[Contest]) -> list[tuple[str, str, list[str], list[str]]]:
    """Each status and reason once, with the learners and the scenarios to which it applies."""
    places: dict[tuple[str, str, str], list[str]] = defaultdict(list)
    for contest in contests:
        for learner, (status, reason) in contest.absent.items():
            places[status, reason, learner].append(contest.name)
    alike: dict[tuple[str, str, tuple[str, ...]], list[str]] = defaultdict(list)
    for (status, reason, learner), scenarios in sorted(places.items()):
        alike[status, reason, tuple(scenarios)].append(learner)
    return [(*key[:2], learners, list(key[2])) for key, learners in alike.items()]
