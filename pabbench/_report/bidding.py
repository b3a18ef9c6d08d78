"""Gathers the timelines behind the figures of bids and spend, with the reference's among them."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from pabbench._report.averages import Average
from pabbench._store.database import PUBLISHED
from pabbench._store.frames import StoredRun
from pabbench._store.yardsticks import DRAWN_COLUMNS, REFERENCE_LABEL, left_out_timelines


class Timelines(NamedTuple):
    """The timelines of one scenario, by learner."""

    averages: dict[str, Average]
    seed: int | None  # the one seed that they show, or None if they are means over all seeds


def timelines_of(run: StoredRun, drawn: Mapping[str, Sequence[str]]) -> dict[str, Timelines]:
    """Reads the timelines of the learners that are `drawn` in each scenario, and the reference's.

    A published result has the timeline of its first seed only. Every line beside it then shows
    that seed too, so that all of them have met the same rivals.
    """
    found: dict[str, dict[str, Average]] = {name: defaultdict(Average) for name in drawn}
    others = list(left_out_timelines(run, drawn))
    published = {name for name, job in run.planned_jobs() if job.key.endswith(PUBLISHED)}
    published &= {name for (name, _, _), _ in others}
    seeds = {name: run.scenarios[name].first_seed for name in published}
    for source in run.series("timeline", drawn), others:
        for (name, learner, seed), columns in source:
            if (learner == REFERENCE_LABEL or learner in drawn[name]) and seeds.get(
                name, seed
            ) == seed:
                found[name][learner].add({key: columns[key] for key in DRAWN_COLUMNS})
    return {
        name: Timelines(
            {
                each: found[name][each]
                for each in (*learners, REFERENCE_LABEL)
                if each in found[name]
            },
            seeds.get(name),
        )
        for name, learners in drawn.items()
    }
