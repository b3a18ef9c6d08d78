"""Says in words who leads, and by how much."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from pabbench._ranking.rows import Row
from pabbench._ranking.tables.columns import sections
from pabbench._store.frames import StoredRun
from pabbench._text import counted, percent, printable

_NAMED_TIES = 4


class Verdict(NamedTuple):
    """Says who leads under one `title`. The `leader` and the `finding` read as one sentence."""

    title: str
    leader: str | None
    finding: str


def track_title(row: Row) -> str:
    return f"{row['track'].capitalize()} ({counted(row['scenarios'], 'scenario')})"


def whole_of(row: Row) -> str:
    """Names what the score in a track's row is a share of."""
    return "reference" if row.get("rank_by") == "mean" else "optimum"


def track_verdicts(tracks: Sequence[Row]) -> list[Verdict]:
    def points(share: float) -> str:
        return f"{100 * share:z.{2 if abs(share) < 0.001 else 1}f}"

    verdicts = []
    for track, rows in sections(tracks, "track").items():
        title = track_title(rows[0])
        if rows[0]["rank"] is None and not any(row["played"] for row in rows):
            verdicts.append(Verdict(track.capitalize(), None, "No learner has a score here."))
        elif rows[0]["rank"] is None:
            verdicts.append(Verdict(title, None, "No learner finished all of these scenarios."))
        else:
            lead = [rows[0][key] for key in ("lead", "lead_low", "lead_high")]
            finding = f"earns {percent(rows[0]['score'])} of the {whole_of(rows[0])}"
            if rows[0].get("rank_by") == "mean" and rows[0]["scenarios"] > 1:
                finding += f" ({percent(rows[0]['worst'])} at worst)"
            finding += margin_text(rows, lead, points, " points")
            verdicts.append(Verdict(title, printable(rows[0]["learner"]), finding))
    return verdicts


def either(names: list[str]) -> str:
    """Joins names as in "a, b or c", and counts those that are too many to name."""
    if len(names) > _NAMED_TIES:
        names = [*names[: _NAMED_TIES - 1], f"{len(names) - _NAMED_TIES + 1} more"]
    return " or ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def margin_text(
    rows: Sequence[Row], lead: Sequence[float | None], write: Callable[[float], str], unit: str
) -> str:
    """Ends a finding with the first row's `lead`, which is a gap and the ends of its interval."""
    others = [row for row in rows[1:] if row["rank"] is not None]
    if not others:
        return ", and no other learner is ranked."
    gap, low, high = lead
    assert gap is not None
    distance = f"{write(gap)}{unit} ahead of" if write(gap) != write(0) else "level with"
    ahead = f", {distance} {printable(others[0]['learner'])}"
    tied = [printable(row["learner"]) for row in others if row["rank"] == 1]
    if low is None or high is None:
        return f"{ahead}. One seed gives no interval."
    if tied:
        return f"{ahead}. It cannot be told apart from {either(tied)}."
    if math.isclose(low, high):
        return f"{ahead} on every seed."
    return f"{ahead} (95% interval {write(low)} to {write(high)})."


def provenance(run: StoredRun) -> str:
    """Says which suite this is, and which rows were not played here."""
    sentences = [f"The suite is {run.record.name}."]
    if merged := run.record.notes.get("merged"):
        sentences.append("The results are merged from several folders, so no timings are compared.")
    if run.published:
        played = set(run.totals.filter(status="ok", published=False)["learner"])
        published = {learner for _, learner, _ in run.published}
        groups = {
            "Published with pabbench, and so without timings": published - played,
            "Partly published": published & played,
            "Run by their authors" if merged else "Run here": played - published,
        }
        sentences += [
            f"{title}: {', '.join(sorted(names))}." for title, names in groups.items() if names
        ]
    return printable(" ".join(sentences))
