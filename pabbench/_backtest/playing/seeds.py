"""Plays a learner only once where all of its seeds must give the same result.

A backtest's rivals and values are the same in every seed, so only a learner's own draws can make
seeds differ. A built-in learner draws only from the generator that it is handed. Another learner
might not, so all of its seeds are played.
"""

from collections.abc import Generator, Iterable
from contextlib import closing

from pabbench._game.result import JobResult
from pabbench._plugins.modules import BUILT_IN_PACKAGES
from pabbench._suite.job import Job
from pabbench._workers.pool import Play


def play_distinct_seeds(
    play: Play, jobs: Iterable[Job]
) -> Generator[tuple[Job, JobResult], None, None]:
    """Plays each built-in learner's first seed, and its others only if that one drew at random."""
    first: list[Job] = []
    later: dict[tuple[str, ...], list[Job]] = {}
    for job in jobs:
        if _entry(job) in later:
            later[_entry(job)].append(job)
        else:
            first.append(job)
            if BUILT_IN_PACKAGES.issuperset(job.origins):
                later[_entry(job)] = []
    with closing(play(first)) as results:
        for job, result in results:
            yield job, result
            if result.status == "ok" and not result.drew_at_random:
                yield from ((twin, result) for twin in later.pop(_entry(job), []))
    if rest := [job for twins in later.values() for job in twins]:
        yield from play(rest)


def _entry(job: Job) -> tuple[str, ...]:
    return job.scenario.name, *job.labels
