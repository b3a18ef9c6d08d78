"""Lays out the page of a suite, which opens on the learners that were entered."""

from itertools import islice
from pathlib import Path
from typing import Any

from pabbench._ranking.entrants import Entrant
from pabbench._ranking.tables.columns import as_sentence, sections
from pabbench._ranking.tables.entrants import (
    SHORTFALLS,
    placing_verdict,
    yardstick_notes,
)
from pabbench._ranking.tables.views import VIEWS
from pabbench._report.page import Page, leaderboard_page
from pabbench._report.suite_gallery import WEAK_SCENARIOS, SuiteGallery
from pabbench._report.tables import page_table

_TEMPLATE = Path(__file__).with_name("assets") / "suite.html"
_MOST_SWEEPS = 24


def suite_page(gallery: SuiteGallery) -> Page:
    """Takes the ordinary page, and adds the entrants, the payment rules and the sweeps."""
    ordinary, leaderboard = leaderboard_page(gallery), gallery.leaderboard
    entrants = [leaderboard.entrant(name) for name in gallery.entrants]
    sweeps = list(islice(gallery.sweeps(), _MOST_SWEEPS + 1))
    fields = ordinary.fields | {
        "entrants": [_section(entrant) for entrant in entrants],
        "other_entrants": len(leaderboard.entrants) - len(entrants),
        "formats": {
            market: page_table(VIEWS["formats"], rows)
            for market, rows in sections(leaderboard.rows("formats"), "market").items()
        },
        "has_sweeps": bool(sweeps),
        "has_more_sweeps": len(sweeps) > _MOST_SWEEPS,
    }
    figures = ordinary.figures | {
        "shortfalls": [gallery.shortfall(entrant) for entrant in entrants],
        "sweeps": sweeps[:_MOST_SWEEPS],
        "firstScenario": _first_scenario(gallery),
    }
    return Page(_TEMPLATE, fields, figures, ordinary.contests)


def _section(entrant: Entrant) -> dict[str, Any]:
    def table(rows: slice) -> Any:
        shown = entrant.scenarios[rows]
        return page_table(SHORTFALLS, shown)._replace(notes=yardstick_notes(shown))

    return {
        "name": entrant.name,
        "verdicts": [placing_verdict(placing) for placing in entrant.tracks],
        "notes": [as_sentence(note) for note in entrant.notes],
        "weak": table(slice(WEAK_SCENARIOS)),
        "rest": table(slice(WEAK_SCENARIOS, None)),
    }


def _first_scenario(gallery: SuiteGallery) -> int:
    """The leaderboard starts at an entered adversary's scenario, if there is any."""
    wanted = [name for names in gallery.run.record.entered_rivals.values() for name in names]
    names = [contest.name for contest in gallery.contests]
    return next((names.index(name) for name in wanted if name in names), 0)
