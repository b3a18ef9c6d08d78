"""Checks the shape of a stored run, since a folder may come from anyone or be damaged."""

import math
from collections.abc import Mapping
from typing import Annotated

import msgspec

from pabbench._game.result import Series
from pabbench._store.record import RunRecord, ScenarioRecord
from pabbench._store.standing import Planned


class Replayed(msgspec.Struct):
    """What the optimum's own bids earned on sampled rounds, and what the optimum expected."""

    earned: float
    expected: float
    variance: Annotated[float, msgspec.Meta(ge=0)]


class SeatNotes(msgspec.Struct):
    """What was measured beside a seat's totals."""

    optimum_replayed: Replayed | None = None
    diagnostics: Series = {}
    copies: int = 1  # how many copies of the learner took turns, because of a delay
    coming_bids: list[list[int] | None] | None = None  # the ticks for each coming auction


def inconsistency(record: RunRecord, jobs: Mapping[str, list[Planned]]) -> str | None:
    """Says what is wrong if the planned jobs of each scenario do not fit the record."""
    names = [scenario.name for scenario in record.scenarios]
    if not names or len(set(names)) != len(names) or set(names) != jobs.keys():
        return "its plan and its record have different scenarios"
    for scenario in record.scenarios:
        if not _is_whole(scenario, jobs[scenario.name]):
            return f"the jobs of {scenario.name} are not those of its record"
    return None


def _is_whole(scenario: ScenarioRecord, jobs: list[Planned]) -> bool:
    """Whether the jobs seat every line-up of the scenario's learners once for each seed."""
    seats, labels = len(scenario.seats), set(scenario.learners)
    distinct = 1 if scenario.self_play else seats  # the learners in one line-up
    if min(scenario.rounds, scenario.ticks, scenario.seeds, seats) < 1 or distinct > len(labels):
        return False
    places = {(job.learners, job.seed) for job in jobs if job.learners}
    return (
        len(labels) == len(scenario.learners)
        and len(scenario.seed_list) in (0, scenario.seeds)
        and len(places) == scenario.seeds * math.perm(len(labels), distinct)
        and len({(job.learners, job.seed) for job in jobs}) == len(jobs)
        and all(len(learners) == seats for learners, _ in places)
        and all(len(set(each)) == len(labels & set(each)) == distinct for each, _ in places)
        and {job.seed for job in jobs} == set(scenario.seed_range)
        and all(job.status in (None, "ok", "failed", "skipped") for job in jobs)
        and all(job.culprit is None or 0 <= job.culprit < len(job.learners) for job in jobs)
    )
