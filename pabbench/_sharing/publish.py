"""Regenerates the published results: `python -m pabbench._sharing.publish`, in a checkout.

With --replay A,B it plays only those learners anew, and any job that the suites have gained. The
other results stay if one seed of each, in each scenario, still gives the same numbers. They are
then recorded as the results of today's code. --keep does the same, but allows no new job.
"""

import argparse
import logging
import lzma
from collections.abc import Collection, Iterator
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import msgspec

from pabbench._game.attempt import attempt
from pabbench._game.result import JobResult
from pabbench._messages import unknown_name
from pabbench._plugins.registry import Registry
from pabbench._reuse.inputs import Inputs
from pabbench._runner.execution import Execution
from pabbench._runner.progress import progress
from pabbench._runner.published import (
    CURVES,
    INDEX,
    OPTIMA,
    RESULTS,
    SUITES,
    TIMELINES,
    Index,
    Published,
    PublishedJob,
    optima_key,
)
from pabbench._runner.running import run_suite
from pabbench._store.copying import stored_result
from pabbench._store.database import Store
from pabbench._suite.job import REFERENCE, SHADERS, Job, KnownOptima
from pabbench._suite.parse import load_suite
from pabbench._suite.plan import Plan
from pabbench._suite.shorthand import split_entries
from pabbench._workers.replay import TOTALS, replay

_Entries = dict[str, PublishedJob]  # by the key of their job


def published_jobs() -> list[Job]:
    registry = Registry()
    return [
        job
        for name in SUITES
        for job in Plan(load_suite(name, registry), registry).with_references()
    ]


def _regenerate(jobs: list[Job], out: Path) -> _Entries:
    """Play every job, in runs whose folders are kept."""
    entries, registry = {}, Registry()
    by_key = {job.key: job for job in jobs}
    for name in SUITES:
        suite = load_suite(name, registry)
        results = run_suite(suite, registry, Execution(out / suite.name, force=True))
        with closing(Store(results.folder)) as store:
            for _, planned in results.planned_jobs():
                job = by_key[planned.key.partition("~")[0]]
                entries[job.key] = _entry(job, stored_result(store, planned.key))
    return entries


def renewed_entries(jobs: list[Job], published: Published, names: Collection[str]) -> _Entries:
    """Play the jobs of these learners and any new job, and keep the others after a check."""
    known = {name for job in jobs for name in _names_of(job)}
    for name in sorted(set(names) - known):
        raise SystemExit(unknown_name("learner", name, known))
    kept = {
        job.key: published.entries[job.key]
        for job in jobs
        if job.key in published.entries and _names_of(job).isdisjoint(names)
    }
    entries = dict(kept)
    problems: dict[str, str] = {}  # the first difference, by learner
    for job, result in _played([job for job in jobs if job.key in kept and _is_first_seed(job)]):
        if problem := published.difference(job, result):
            problems.setdefault(job.labels[0] if job.labels else REFERENCE.label, problem)
        else:
            entries[job.key] = _entry(job, result)
    if problems:
        changed = ",".join([*names, *sorted(problems)])
        cure = f"Nothing was published. If these changes are intended, use --replay '{changed}'."
        raise SystemExit("\n".join([*problems.values(), cure]))
    for job, result in _played([job for job in jobs if job.key not in kept]):
        entries[job.key] = _entry(job, result)
    return {job.key: entries[job.key] for job in jobs}


def _names_of(job: Job) -> set[str]:
    """Return the labels and the plugins' names by which --replay can ask for a job."""
    plugins = [name for learner in job.learners for _, name in learner.plugins]
    return {*job.labels, *plugins} or {REFERENCE.label}


def _is_first_seed(job: Job) -> bool:
    return job.seed == job.scenario.first_seed


def _played(jobs: list[Job]) -> Iterator[tuple[Job, JobResult]]:
    with progress(len(jobs)) as advance, replay(jobs) as finished:
        for job, result in finished:
            advance()
            yield job, result


def _entry(job: Job, result: JobResult | None) -> PublishedJob:
    if result is None or result.status == "failed":
        reason = result and result.reason
        raise SystemExit(f"The job {job.name} failed ({reason}), so nothing was published.")
    if result.status == "skipped":
        return PublishedJob(result.reason, [], [], {})
    [seat] = result.seats
    curves = [[_short(point or 0) for point in seat.curve[name][:-1]] for name in CURVES]
    replayed = seat.notes["optimum_replayed"]
    timeline = [
        [mean and float(f"{mean:.3g}") for mean in seat.timeline[name]]
        for name in (TIMELINES if _is_first_seed(job) else ())
    ]
    return PublishedJob(
        None,
        [getattr(seat, name) for name in TOTALS],
        curves,
        {"optimum_replayed": {name: _short(replayed[name]) for name in replayed}},
        timeline,
    )


def solved_optima(jobs: list[Job]) -> dict[str, KnownOptima]:
    """Solve the optima of each seed whose rivals are oblivious, by letting any learner play it."""
    registry = Registry()
    optima: dict[str, KnownOptima] = {}
    for job in {(repr(job.scenario), job.seed): job for job in jobs}.values():
        if not job.scenario.reacting:
            known = optima.setdefault(optima_key(job), {})
            attempt(replace(job, learners=(SHADERS[0],), known_optima=known), registry.find)
    return optima


def _write_packed(path: Path, content: object) -> None:
    path.write_bytes(lzma.compress(msgspec.json.encode(content), preset=9 | lzma.PRESET_EXTREME))


def _short(number: float) -> float:
    """Round to four digits and two decimals, which keeps the published file small."""
    rounded = round(float(f"{number:.4g}"), 2)
    return int(rounded) if rounded.is_integer() else rounded


def _write_index(jobs: list[Job]) -> None:
    """Record which code made the results, by watching one job of each set of plugins."""
    modules: Inputs = {}
    with replay({job.origins: job for job in jobs}.values()) as finished:
        for _, result in finished:
            modules |= {
                key: state for key, state in result.inputs.items() if key.startswith("module:")
            }
    index = Index(dict(sorted(modules.items())), sorted({job.scenario.name for job in jobs}))
    INDEX.write_bytes(msgspec.json.format(msgspec.json.encode(index), indent=1) + b"\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    partly = parser.add_mutually_exclusive_group()
    partly.add_argument(
        "--keep", action="store_true", help="keep the results if a replay of one seed agrees"
    )
    partly.add_argument(
        "--replay", metavar="A,B", help=f"play only these learners anew, or {REFERENCE.label}"
    )
    parser.add_argument(
        "--out", type=Path, default=Path("results"), help="where to put the runs' folders"
    )
    options = parser.parse_args()
    logging.basicConfig(level=logging.INFO, format="%(message)s")
    jobs = published_jobs()
    if options.keep and {job.key for job in jobs} != Published().entries.keys():
        raise SystemExit("The suites have other jobs now: use --replay, or run it without --keep.")
    if options.keep or options.replay:
        names = split_entries(options.replay) if options.replay else []
        _write_packed(RESULTS, renewed_entries(jobs, Published(), names))
    else:
        _write_packed(RESULTS, _regenerate(jobs, options.out))
    _write_packed(OPTIMA, solved_optima(jobs))
    _write_index(jobs)


if __name__ == "__main__":
    main()
