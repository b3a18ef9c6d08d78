"""Writes a run whose jobs were played into other stores."""

from collections.abc import Iterable
from contextlib import ExitStack, closing
from pathlib import Path

from pabbench._game.result import JobResult, Series
from pabbench._store.database import Store
from pabbench._store.record import RunRecord
from pabbench._store.run import STORED

Place = tuple[Path, str, tuple[str, ...], int, str]  # folder, scenario, labels, seed, key


def copy_run(store: Store, record: RunRecord, jobs: Iterable[Place]) -> int:
    """Copies the jobs into a new run, and returns the run's number.

    What each job used is not copied, so no later run takes a copy for a result of its own.
    """
    with ExitStack() as stack:
        sources: dict[Path, Store] = {}
        copies = []
        for folder, scenario, labels, seed, key in jobs:
            if folder not in sources:
                sources[folder] = stack.enter_context(closing(Store(folder)))
            copies.append((scenario, labels, seed, key, stored_result(sources[folder], key)))
    return store.add_run(record, copies)


def stored_result(store: Store, key: str) -> JobResult | None:
    """Reads a job's result back, or returns None if the job has not run."""
    jobs = list(store.query("SELECT status, reason, culprit, market FROM jobs WHERE key = ?", key))
    if not jobs:
        return None
    columns = ", ".join(["seat", "curve", "timeline", "trace", *STORED])
    rows = list(store.query(f"SELECT {columns} FROM seats WHERE job = ? ORDER BY seat", key))
    seats = [
        dict(zip(STORED, figures, strict=True))
        | {"curve": store.decode(curve, Series), "timeline": store.decode(timeline, Series)}
        | {"next_bid": None, "trace": trace, "notes": store.notes(key, seat)}
        for seat, curve, timeline, trace, *figures in rows
    ]
    status, reason, culprit, market = jobs[0]
    result = {"status": status, "reason": reason, "culprit": culprit, "seats": seats}
    return store.checked(result | {"market": market and store.decode(market, Series)}, JobResult)
