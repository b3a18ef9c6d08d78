"""Warns of jobs that have run far longer than similar jobs did, since they may never end."""

import logging
import threading
import time
from collections.abc import Hashable

from pabbench._suite.job import Job

_LOOK_EVERY_SECONDS = 0.5


class Stragglers:
    """Is told when jobs start and finish. Inside a `with` block, a thread looks for late jobs."""

    def __init__(self) -> None:
        self._running: dict[str, tuple[Job, float]] = {}
        self._longest: dict[Hashable, float] = {}  # the most seconds that each kind of job took
        self._stop = threading.Event()

    def __enter__(self) -> "Stragglers":
        threading.Thread(target=self._keep_watch, daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stop.set()

    def start(self, job: Job) -> None:
        self._running[job.name] = job, time.monotonic()

    def finish(self, job: Job, played: bool) -> None:
        _, since = self._running.pop(job.name, (job, None))
        if played and since is not None:
            for kind in _kinds_of(job):
                self._longest[kind] = max(self._longest.get(kind, 0.0), time.monotonic() - since)

    def look(self, now: float) -> None:
        """Warns of each job that is overdue at the time `now`."""
        for job, since in list(self._running.values()):
            same_learner, same_scenario = map(self._longest.get, _kinds_of(job))
            if same_learner is not None:
                patience, like = max(5.0, 10 * same_learner), "its other seeds took"
            elif same_scenario is not None:  # learners differ far more than seeds do
                patience, like = max(20.0, 50 * same_scenario), "other learners took"
            else:
                patience, like = 60.0, ""
            if now - since > patience:
                self._running.pop(job.name, None)  # so that the warning is given once
                longest = same_scenario if same_learner is None else same_learner
                compared = f", and {like} at most {longest:.2g} s" if like else ""
                logging.getLogger("pabbench").warning(
                    f"Job {job.name} has run for {now - since:.0f} s{compared}. "
                    "If it hangs, --timeout SECONDS fails such jobs and lets the run finish."
                )

    def _keep_watch(self) -> None:
        while not self._stop.wait(_LOOK_EVERY_SECONDS):
            self.look(time.monotonic())


def _kinds_of(job: Job) -> tuple[Hashable, Hashable]:
    """Returns a key for the job's learners in its scenario, and a key for the scenario alone."""
    return (job.scenario.name, *job.labels), job.scenario.name
