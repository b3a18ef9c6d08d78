"""Runs jobs on this machine's cores."""

import contextlib
import os
import pickle
import shutil
import signal
import subprocess
import tempfile
from collections.abc import Callable, Generator, Iterable
from dataclasses import replace
from functools import partial
from multiprocessing.connection import wait

import cloudpickle

from pabbench._game.result import JobResult
from pabbench._plugins.files import PluginFile
from pabbench._plugins.registry import Origin, installed_origins
from pabbench._reuse.inputs import worker_environment
from pabbench._suite.job import Job
from pabbench._workers import processes
from pabbench._workers.play import play
from pabbench._workers.stragglers import Stragglers
from pabbench._workers.template import ForkedWorker, Template
from pabbench._workers.worker import Orders, Reply, ending, serve, start_interpreter

Finished = Generator[tuple[Job, JobResult], None, None]
Play = Callable[[Iterable[Job]], Finished]  # It plays jobs, and yields them in any order.

_IDLE_WORKERS_A_CORE = 3  # Idle workers are kept, because a new one must import its plugins.


class Worker:
    """Starts a worker process, and hands it one job at a time.

    The worker loads the plugins that its jobs name. If a job names none, the worker loads `files`
    and every installed plugin. It is a fork of the `template` if possible, or a new interpreter.
    """

    alive: bool
    origins: tuple[Origin, ...] | None  # where the plugins that it has loaded came from
    _process: subprocess.Popen[bytes] | ForkedWorker

    def __init__(
        self,
        files: tuple[PluginFile, ...],
        timeout: float | None,
        hash_seed: int = 0,
        template: Template | None = None,
    ) -> None:
        self._template = template
        self._files, self._timeout, self._hash_seed = files, timeout, hash_seed
        self._launch()

    def submit(self, job: Job) -> None:
        self.submit_task(cloudpickle.dumps(partial(play, job)), job.origins)

    def submit_task(self, task: bytes, origins: tuple[Origin, ...]) -> None:
        """Has the worker call the pickled `task(registry, watch)` in a process of its own."""
        if self.origins not in (None, origins):
            self.close()
            self._launch()
        with contextlib.suppress(ConnectionError):  # `reply` reports a dead worker
            if self.origins is None:
                self.origins = origins
                loaded = origins or (*self._files, *installed_origins())
                may_fork = processes.system_allows_forks()
                self.connection.send(Orders(loaded, self._timeout, self._scratch, may_fork))
            self.connection.send_bytes(task)

    def result(self) -> JobResult:
        answer, inputs, failure = self.reply()
        result: JobResult = pickle.loads(answer) if answer else JobResult("failed", failure)
        return replace(result, inputs=inputs)

    def reply(self) -> Reply:
        try:
            reply: Reply = self.connection.recv()
        except (EOFError, OSError):
            self.close()
            return Reply(None, {}, f"crashed: its worker {ending(self._process.returncode)}")
        return reply

    def close(self) -> None:
        """Ends the worker and every process that it has started."""
        if self.alive:
            self.alive = False
            started = processes.started_by(self._process.pid)
            self._process.kill()
            processes.end(started)
            with contextlib.suppress(ProcessLookupError, PermissionError):
                os.killpg(self._process.pid, signal.SIGKILL)
            self._process.wait()
            self.connection.close()
            shutil.rmtree(self._scratch, ignore_errors=True)

    def _launch(self) -> None:
        forked = self._template.fork_worker() if self._template else None
        self._process, self.connection = forked or start_interpreter(
            serve, start_new_session=True, env=worker_environment(self._hash_seed)
        )
        self._scratch = tempfile.mkdtemp(prefix="pabbench-")
        self.origins = None
        self.alive = True


def run_locally(
    jobs: Iterable[Job], files: tuple[PluginFile, ...], timeout: float | None, workers: int
) -> Finished:
    """Yields each job with its result as it finishes. Closing the generator ends the workers."""
    waiting = iter(jobs)
    busy: dict[Worker, Job] = {}
    idle: list[Worker] = []
    template = Template()

    def start_next() -> None:
        if (job := next(waiting, None)) is None:
            return
        ready = [worker for worker in idle if worker.origins == job.origins]
        worker = ready[-1] if ready else Worker(files, timeout, template=template)
        busy[worker] = job
        idle[:] = [other for other in idle if other is not worker]
        worker.submit(job)
        stragglers.start(job)
        if len(idle) > _IDLE_WORKERS_A_CORE * workers:
            idle.pop(0).close()

    try:
        with Stragglers() as stragglers:
            for _ in range(workers):
                start_next()
            while busy:
                ready = wait([worker.connection for worker in busy])
                for worker in [worker for worker in busy if worker.connection in ready]:
                    result = worker.result()
                    job = busy.pop(worker)
                    idle += [worker] if worker.alive else []
                    stragglers.finish(job, played=result.status == "ok")
                    start_next()
                    yield job, result
    finally:
        for worker in *busy, *idle:
            worker.close()
        template.close()
