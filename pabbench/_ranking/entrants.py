"""Finds where each learner that the user entered stands, and where it is weakest."""

from collections.abc import Sequence
from typing import NamedTuple

from pabbench._ranking.contest import Contest, remarks
from pabbench._ranking.leads import tally
from pabbench._ranking.rows import Row
from pabbench._ranking.shortfall import shortfalls
from pabbench._ranking.tables.columns import sections
from pabbench._ranking.tracks import scored_contests
from pabbench._store.frames import StoredRun


class Entrant(NamedTuple):
    """A learner that the user entered."""

    name: str
    tracks: list[Row]  # its rank in each track, and its gap to the best other learner
    scenarios: list[Row]  # its share of the reference and its shortfall, with the weakest first
    notes: list[str]  # failures, flags and tuning


def entrants_of(run: StoredRun, tracks: Sequence[Row]) -> list[str]:
    """Names the entrants. The one that is ranked in most tracks, and scores best, comes first.

    A run that does not record them has as its entrants the learners that were not published.
    """
    played = dict.fromkeys(row["learner"] for row in tracks)
    names = [name for name in run.record.entrants if name in played]
    if not names and run.published:
        published = {learner for _, learner, _ in run.published}
        active = {row["learner"] for row in tracks if row["played"] or row["status"] == "failed"}
        names = [name for name in played if name in active - published]
    scores: dict[str, list[float]] = {name: [] for name in names}
    for row in tracks:
        if row["learner"] in scores and row["rank"]:
            scores[row["learner"]].append(row["score"])
    return sorted(names, key=lambda name: (-len(scores[name]), -sum(scores[name]), name))


def describe_entrant(
    run: StoredRun, contests: Sequence[Contest], tracks: Sequence[Row], name: str
) -> Entrant:
    return Entrant(
        name,
        placings(contests, tracks, name),
        _scenarios(run, contests, name),
        _notes(contests, name),
    )


def placings(contests: Sequence[Contest], tracks: Sequence[Row], name: str) -> list[Row]:
    """Returns the learner's row of each track, with how it fares against the best other learner."""
    found = []
    for track, rows in sections(tracks, "track").items():
        ranked = [row for row in rows if row["rank"]]
        for own in (row for row in rows if row["learner"] == name):
            placing = own | {"ranked": len(ranked), "other": None, "gap": None, "tally": None}
            placing["is_shared"] = sum(row["rank"] == own["rank"] for row in ranked) > 1
            other = next((row for row in ranked if row is not own), None)
            if own["rank"] and other:
                scored = scored_contests(contests, track, own["rank_by"])
                placing["other"], placing["gap"] = other["learner"], own["score"] - other["score"]
                placing["tally"] = tally(scored, name, other["learner"])
            found.append(placing)
    return found


def _scenarios(run: StoredRun, contests: Sequence[Contest], name: str) -> list[Row]:
    """Every amount in these rows is a share of what the reference earns."""
    scored = [each for each in contests if name in each.finished and each.reference is not None]
    found, rows = shortfalls(run, scored, name), []
    for contest in scored:
        assert contest.reference is not None
        whole, leader = float(contest.reference.mean()), contest.learners[0]
        row: Row = {
            "learner": name,
            "scenario": contest.name,
            "of_reference": contest.mean(name, "utility") / whole,
            "leader": leader,
            "leader_of_reference": contest.mean(leader, "utility") / whole,
        }
        if shortfall := found.get(contest.name):
            row |= {part: amount / whole for part, amount in shortfall.split._asdict().items()}
            row["yardstick"] = shortfall.yardstick
            row["shortfall"] = (shortfall.other["utility"] - shortfall.own["utility"]) / whole
            for prefix, totals in ("", shortfall.own), ("other_", shortfall.other):
                row[f"{prefix}units"] = totals["units"]
                row[f"{prefix}price"] = totals["units"] and totals["spend"] / totals["units"]
        rows.append(row)
    return sorted(rows, key=lambda row: (row["of_reference"], row["scenario"]))


def _notes(contests: Sequence[Contest], name: str) -> list[str]:
    failures = [
        (contest.name, contest.absent[name].reason)
        for contest in contests
        if name in contest.absent and contest.absent[name].status == "failed"
    ]
    notes = []
    if failures:
        scenario, reason = failures[0]
        where = scenario if len(failures) == 1 else f"{len(failures)} scenarios, such as {scenario}"
        notes.append(f"failed in {where}: {reason}")
    return notes + remarks(contests, name)
