"""Runs jobs on an existing Dask cluster."""

import contextlib
import itertools
import logging
from collections.abc import Iterable
from functools import cache, partial
from typing import Any

import cloudpickle

from pabbench._game.result import JobResult
from pabbench._messages import describe
from pabbench._plugins.files import PluginFile
from pabbench._reuse.inputs import Surroundings
from pabbench._suite.job import Job
from pabbench._workers.play import differing_copies, play_if_same_source
from pabbench._workers.pool import Finished, Worker
from pabbench._workers.stragglers import Stragglers
from pabbench.errors import InputError

_CONNECT_SECONDS = 10
_LEAST_IN_FLIGHT = 256  # enough queued work for an adaptive cluster to grow


def connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError(
            f"--scheduler needs Dask, from pabbench's `dask` extra ({describe(error)})"
        ) from None
    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None


def run_on_cluster(
    jobs: Iterable[Job], files: tuple[PluginFile, ...], timeout: float | None, client: Any
) -> Finished:
    """Yields each job with its result as it finishes. Dask reruns the jobs of a dead worker."""
    from distributed import as_completed

    threads = sum(client.nthreads().values())
    if threads == 0:
        logging.getLogger("pabbench").warning("The cluster has no workers yet; waiting for some.")
    waiting = iter(jobs)
    running: dict[str, tuple[Any, Job]] = {}  # futures and their jobs, by key
    finished = as_completed(loop=client.loop)
    topic, here = f"pabbench-{client.id}", cache(Surroundings)

    def submit(count: int) -> None:
        for job in itertools.islice(waiting, count):
            future = client.submit(_Task(job, files, timeout, topic), pure=False)
            running[future.key] = future, job
            finished.add(future)

    def note_start(event: tuple[float, str]) -> None:
        if found := running.get(event[1]):
            stragglers.start(found[1])

    with Stragglers() as stragglers:
        client.subscribe_topic(topic, note_start)
        submit(max(_LEAST_IN_FLIGHT, 4 * threads))
        for future in finished:
            if future.cancelled():
                raise InputError(
                    "the Dask scheduler is gone; finished jobs are saved, so run again"
                )
            try:
                result = future.result()
            except Exception as error:
                result = JobResult("failed", f"Dask could not run the job: {describe(error)}")
            _, job = running.pop(future.key)
            future.release()
            submit(1)
            stragglers.finish(job, played=result.status == "ok")
            modules = {key: state for key, state in result.inputs.items() if key[:7] == "module:"}
            if result.status != "failed" and (changed := here(job.origins).changes(modules)):
                result = differing_copies(changed, [])
            yield job, result


class _Task:
    """Plays a job in a child process, so that a crash cannot take the Dask worker along."""

    def __init__(
        self, job: Job, files: tuple[PluginFile, ...], timeout: float | None, topic: str
    ) -> None:
        # The job travels pickled: only the child has the plugins that its arguments may need.
        self.play, self.origins = cloudpickle.dumps(partial(play_if_same_source, job)), job.origins
        self.files, self.timeout, self.topic = files, timeout, topic
        self.__name__ = "pabbench"  # Dask shows the task under this name

    def __call__(self) -> JobResult:
        from distributed import get_worker

        host = get_worker()
        key = host.get_current_task()
        host.log_event(self.topic, key)
        with contextlib.closing(Worker(self.files, self.timeout)) as worker:
            worker.submit_task(self.play, self.origins)
            while not worker.connection.poll(1.0):
                if getattr(host.state.tasks.get(key), "state", "cancelled") == "cancelled":
                    return JobResult("failed", "the run that wanted it has ended")
            return worker.result()
