"""What a stored run must look like. A folder may come from anyone, or be damaged."""

import math
from collections.abc import Mapping
from typing import Annotated

import msgspec

from pabbench._game.result import Series
from pabbench._store.record import RunRecord, ScenarioRecord
from pabbench._store.standing import Planned


class Replayed(msgspec.Struct):
    earned: float
    expected: float
    variance: Annotated[float, msgspec.Meta(ge=0)]


class SeatNotes(msgspec.Struct):
    optimum_replayed: Replayed | None = None
    diagnostics: Series = {}


def inconsistency(record: RunRecord, jobs: Mapping[str, list[Planned]]) -> str | None:
    """What is wrong, if the plan's jobs, by scenario, are not those that the record describes."""
    names = [scenario.name for scenario in record.scenarios]
    if not names or len(set(names)) != len(names) or set(names) != jobs.keys():
        return "its plan and its record have different scenarios"
    for scenario in record.scenarios:
        if not _is_whole(scenario, jobs[scenario.name]):
            return f"the jobs of {scenario.name} are not those of its record"
    return None


def _is_whole(scenario: ScenarioRecord, jobs: list[Planned]) -> bool:
    seats, labels = len(scenario.seats), set(scenario.learners)
    if min(scenario.rounds, scenario.ticks, scenario.seeds, seats) < 1 or not 1 <= seats <= len(
        labels
    ):
        return False
    places = {(job.learners, job.seed) for job in jobs if job.learners}
    return (
        len(labels) == len(scenario.learners)
        and len(places) == scenario.seeds * math.perm(len(labels), seats)
        and len({(job.learners, job.seed) for job in jobs}) == len(jobs)
        and all(len(labels & set(learners)) == len(learners) == seats for learners, _ in places)
        and all(job.seed in scenario.seed_range for job in jobs)
        and all(job.status in (None, "ok", "failed", "skipped") for job in jobs)
        and all(job.culprit is None or 0 <= job.culprit < len(job.learners) for job in jobs)
    )
