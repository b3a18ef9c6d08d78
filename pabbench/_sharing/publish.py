"""Regenerates the published results: `python -m pabbench._sharing.publish`, in a checkout.

With --keep, it replays one seed of every learner in every scenario instead. If no number differs,
the published results stay, and are recorded as the results of today's code.
"""

import argparse
import json
import logging
import lzma
from contextlib import closing
from pathlib import Path

import msgspec

from pabbench._plugins.registry import Registry
from pabbench._reuse.inputs import Inputs
from pabbench._runner.execution import Execution
from pabbench._runner.published import (
    CURVES,
    INDEX,
    RESULTS,
    SUITES,
    Index,
    Published,
    PublishedJob,
)
from pabbench._runner.running import run_suite
from pabbench._store.database import Store
from pabbench._suite.job import Job
from pabbench._suite.parse import load_suite
from pabbench._suite.plan import Plan
from pabbench._workers.replay import TOTALS, replay


def published_jobs() -> list[Job]:
    registry = Registry()
    return [
        job
        for name in SUITES
        for job in Plan(load_suite(name, registry), registry).with_references()
    ]


def _regenerate(out: Path) -> None:
    entries, registry = {}, Registry()
    for name in SUITES:
        suite = load_suite(name, registry)
        results = run_suite(suite, registry, Execution(out / suite.name, force=True))
        if results.failed:
            raise SystemExit(f"A job of {name} failed, so nothing was published.")
        with closing(Store(results.folder)) as store:
            query = "SELECT job, status, reason FROM plan JOIN jobs ON key = job WHERE plan.run = ?"
            for key, status, reason in list(store.query(query, results.run)):
                entry = _entry(store, key) if status == "ok" else PublishedJob(reason, [], [], {})
                entries[key.partition("~")[0]] = entry
    RESULTS.write_bytes(lzma.compress(msgspec.json.encode(entries), preset=9 | lzma.PRESET_EXTREME))


def _entry(store: Store, key: str) -> PublishedJob:
    [(*totals, text)] = store.query(
        f"SELECT {', '.join(TOTALS)}, curve FROM seats WHERE job = ?", key
    )
    curve = json.loads(text)
    curves = [[_short(point) for point in curve[name][:-1]] for name in CURVES]
    replayed = store.notes(key, 0)["optimum_replayed"]
    return PublishedJob(
        None,
        totals,
        curves,
        {"optimum_replayed": {name: _short(replayed[name]) for name in replayed}},
    )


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
    parser.add_argument(
        "--keep", action="store_true", help="keep the results if a replay of one seed agrees"
    )
    parser.add_argument(
        "--out", type=Path, default=Path("results"), help="where to put the runs' folders"
    )
    options = parser.parse_args()
    logging.basicConfig(level=logging.INFO, format="%(message)s")
    jobs = published_jobs()
    if not options.keep:
        _regenerate(options.out)
    elif {job.key for job in jobs} != Published().entries.keys():
        raise SystemExit("The suites have other jobs now: run it without --keep.")
    elif problem := Published().first_difference(job for job in jobs if job.seed == 0):
        raise SystemExit(f"A result has changed ({problem}): run it without --keep.")
    _write_index(jobs)


if __name__ == "__main__":
    main()
