"""Starts a run's workers as forks of one interpreter, which has imported the engine and no plugin.

A run needs a worker for each core and each set of plugins, and a new interpreter would spend longer
on its imports than most jobs take.
"""

import contextlib
import multiprocessing
import os
import signal
import subprocess
import sys
from collections.abc import Iterable
from multiprocessing.connection import Connection
from multiprocessing.reduction import recv_handle, send_handle

from pabbench._reuse.inputs import worker_environment
from pabbench._reuse.stamps import stamp_of
from pabbench._workers import processes
from pabbench._workers.rehearsal import rehearse
from pabbench._workers.worker import serve, start_interpreter


class Template:
    """Is the runner's end of that interpreter, which starts when the first worker is wanted."""

    def __init__(self) -> None:
        self._started: tuple[subprocess.Popen[bytes], Connection] | None = None
        self._is_usable = processes.system_allows_forks()

    def fork_worker(self) -> "tuple[ForkedWorker, Connection] | None":
        """Returns a new worker and the connection to it, or None if it cannot be forked safely."""
        if not self._is_usable:
            return None
        if self._started is None:
            self._started = start_interpreter(
                fork_workers, start_new_session=True, env=worker_environment()
            )
        template = self._started[1]
        ours, theirs = multiprocessing.Pipe()
        with theirs, contextlib.suppress(EOFError, OSError):
            template.send(None)
            send_handle(template, theirs.fileno(), self._started[0].pid)
            if pid := template.recv():
                return ForkedWorker(pid, template), ours
        ours.close()
        self._is_usable = False
        return None

    def close(self) -> None:
        """Ends the interpreter. Its workers must have been closed."""
        if self._started:
            process, connection = self._started
            process.kill()
            process.wait()
            connection.close()


class ForkedWorker:
    """Acts as the `Popen` of a worker. Its pid stays reserved until the template waits for it."""

    def __init__(self, pid: int, template: Connection) -> None:
        self.pid, self._template = pid, template
        self.returncode: int | None = None

    def kill(self) -> None:
        with contextlib.suppress(ProcessLookupError):
            os.kill(self.pid, signal.SIGKILL)

    def wait(self) -> None:
        with contextlib.suppress(EOFError, OSError):
            self._template.send(self.pid)
            self.returncode = self._template.recv()


def fork_workers(descriptor: int, start_up_modules: Iterable[str]) -> None:
    """Runs in the template. It answers None with a new worker's pid, and a pid with its status."""
    os.set_inheritable(descriptor, False)
    with Connection(descriptor) as runner:
        rehearse()
        try:
            worker = _answer_until_forked(runner)
        except (EOFError, OSError):  # The runner is gone, and each worker will notice that itself.
            return
    os.setsid()
    serve(worker, start_up_modules)


def _answer_until_forked(runner: Connection) -> int:
    """Returns only in a new worker, with the descriptor of that worker's own connection."""
    files = (getattr(module, "__dict__", {}).get("__file__") for module in [*sys.modules.values()])
    stamps = {file: stamp_of(file) for file in files if isinstance(file, str)}
    while True:
        if (ended := runner.recv()) is not None:
            runner.send(os.waitstatus_to_exitcode(os.waitpid(ended, 0)[1]))
            continue
        descriptor: int = recv_handle(runner)
        # A worker records its modules as their files are now, so it must not run an older text.
        is_current = all(stamp_of(file) == stamp for file, stamp in stamps.items())
        pid = os.fork() if is_current and processes.can_fork() else None
        if pid == 0:
            return descriptor
        os.close(descriptor)
        runner.send(pid)
