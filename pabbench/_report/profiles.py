"""Charts how often each learner reaches a given share: a profile, after Dolan and Moré."""

import re
from collections.abc import Sequence

import numpy as np

from pabbench._ranking.contest import Contest
from pabbench._ranking.rows import Row
from pabbench._ranking.tables.columns import sections
from pabbench._report.charts import SHOWN_AT_FIRST, Line, Lines, best_and_asked, rounded
from pabbench._text import printable

_SHARES = np.arange(0, 111)  # per cent of the reference
_CAPTION = (
    "The part of all scenarios and seeds in which a learner earns at least so much of the "
    "reference; upper right is better. The best {} are drawn{}."
)


def profile_name(track: str) -> str:
    return "profile-" + re.sub(r"\W+", "-", track)


def profiles(
    tracks: list[Row], contests: Sequence[Contest], places: dict[str, int], asked: Sequence[str]
) -> list[Lines]:
    """Makes a profile for each track that has several scenarios."""
    charts = []
    for track, rows in sections(tracks, "track").items():
        scored = [c for c in contests if c.track.title == track and c.reference is not None]
        ranked = [row["learner"] for row in rows if row["mean"] is not None]
        best = best_and_asked(ranked, SHOWN_AT_FIRST, asked)
        if len(scored) < 2 or not best:
            continue
        lines = []
        for learner in best:
            by_scenario = [100 * contest.shares(learner, contest.reference) for contest in scored]
            reached = [(shares[:, np.newaxis] >= _SHARES - 1e-9).mean(0) for shares in by_scenario]
            lines.append(
                Line(places[learner], rounded(_SHARES), rounded(100 * np.mean(reached, 0)))
            )
        name, title = profile_name(track), f"Profile: {track}"
        labels = "share of the reference (%)", "runs that reach it (%)"
        further = ", ".join(best[SHOWN_AT_FIRST:])
        count = min(len(best), SHOWN_AT_FIRST)
        caption = _CAPTION.format(count, further and printable(f", and {further}"))
        charts.append(Lines(name, title, caption, *labels, lines))
    return charts
