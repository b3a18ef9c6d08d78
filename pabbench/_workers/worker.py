"""Runs inside a worker, which gives each task its own process and ends all that the task started.

On Linux the worker loads the plugins once and forks, which takes milliseconds. Where a fork would
be unsafe, or would share something between jobs, each task gets a fresh interpreter instead.
"""

import contextlib
import gc
import json
import multiprocessing
import os
import pickle
import shutil
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterable
from multiprocessing.connection import Connection, wait
from pathlib import Path
from typing import Any, NamedTuple, NoReturn

import numpy.random  # noqa: F401 (loaded here once, not in every child)

import pabbench._workers.play  # noqa: F401 (for the same reason)
from pabbench._messages import describe
from pabbench._plugins.classes import PluginClass
from pabbench._plugins.files import PluginFile, make_importable, search_path
from pabbench._plugins.quiet import flush_output
from pabbench._plugins.registry import Origin, Registry
from pabbench._plugins.warming import warm_up_for_forks
from pabbench._reuse.inputs import Inputs, Surroundings
from pabbench._reuse.stamps import FileStamp, stamp_of
from pabbench._reuse.usage import Usage
from pabbench._reuse.watch import Watch
from pabbench._workers import processes

_POLL_SECONDS = 1.0
_EXIT_SECONDS = 5.0  # how long the exit handlers of a finished task may take
# Workers do not use multiprocessing's "spawn", because it would run the caller's script again.
_START = (
    "import sys; start_up = set(sys.modules); import json; sys.path[:] = json.loads(sys.argv[1]); "
    "import pkgutil; pkgutil.resolve_name(sys.argv[2])(int(sys.argv[3]), start_up)"
)


class Orders(NamedTuple):
    """The first message that a worker gets. Every later message is a pickled task."""

    origins: tuple[Origin, ...]
    timeout: float | None
    scratch: str  # an empty folder
    may_fork: bool


class Reply(NamedTuple):
    """Holds a task's pickled answer and its inputs, or else the reason why it has no answer."""

    answer: bytes | None
    inputs: Inputs
    failure: str | None = None


def start_interpreter(
    entry: Callable[[int, Iterable[str]], None], **options: Any
) -> tuple[subprocess.Popen[bytes], Connection]:
    """Starts a Python that calls the function `entry`, and connects to it."""
    ours, theirs = multiprocessing.Pipe()
    with theirs:
        name = f"{entry.__module__}:{entry.__name__}"
        arguments = json.dumps(search_path()), name, str(theirs.fileno())
        command = sys.executable, "-P", "-c", _START, *arguments
        process = subprocess.Popen(
            command, stdin=subprocess.DEVNULL, stdout=2, pass_fds=[theirs.fileno()], **options
        )
    return process, ours


def serve(descriptor: int, start_up_modules: Iterable[str] = ()) -> None:
    """Performs the tasks that arrive on the connection `descriptor`, until the runner is gone."""
    os.set_inheritable(descriptor, False)
    runner, orders = Connection(descriptor), None
    try:
        orders = runner.recv()
        supervisor = _Supervisor(orders, runner, start_up_modules)
        while True:
            runner.send(supervisor.perform(runner.recv_bytes()))
    except (EOFError, ConnectionError):
        # The runner is gone, perhaps killed: take along everything that the jobs started.
        processes.end(processes.started_by(os.getpid()))
        if orders is not None:
            shutil.rmtree(orders.scratch, ignore_errors=True)
        os.killpg(0, signal.SIGKILL)


class _Supervisor:
    """Starts a process for each task, waits for its answer, and cleans up after it."""

    def __init__(self, orders: Orders, runner: Connection, start_up: Iterable[str]) -> None:
        self._orders, self._runner = orders, runner
        self._surroundings = Surroundings(orders.origins)
        # numba's own cache does not notice an edit to a function or a global in another file.
        self._compiled = os.environ["NUMBA_CACHE_DIR"] = str(Path(orders.scratch, "numba"))
        self._files_read: dict[str, FileStamp | None] = {}
        self._environment, self._folder = dict(os.environ), Path.cwd()  # a plugin may change them
        self._loaded: tuple[Registry, Watch] | None = None
        processes.adopt_orphans()
        if orders.may_fork and processes.can_fork():
            descriptors = processes.open_descriptors()
            registry, watch = _load(orders, start_up)
            warm_up_for_forks(found.plugin for found in registry.plugins["learner"].values())
            usage, moved = watch.take_imports(), Path.cwd() != self._folder
            os.chdir(self._folder)
            self._import_inputs = self._surroundings.inputs_of(usage)
            # Forks would share an open file's buffer and position, a pool, or a scratch folder.
            holds_more = processes.open_descriptors() > descriptors or processes.has_children()
            if not (moved or holds_more or any(map(os.path.exists, watch.log.written))):
                self._loaded = registry, watch
                gc.freeze()

    def perform(self, task: bytes) -> Reply:
        self._drop_outdated_compiled_code()
        if self._loaded and processes.can_fork():
            pid, child = self._fork(task, *self._loaded)
            return self._await(_Child(pid), child, self._import_inputs)
        process, child = start_interpreter(_perform_afresh, env=self._environment, cwd=self._folder)
        with contextlib.suppress(ConnectionError):  # `_await` reports how it ended
            child.send((self._orders, task))
        reply = self._await(_Child(process.pid), child, {})
        process.poll()
        return reply

    def _drop_outdated_compiled_code(self) -> None:
        """This worker's jobs share what numba compiles, until a file that they read changes."""
        read = self._files_read.items() if Path(self._compiled).exists() else ()
        if any(stamp_of(file) != stamp for file, stamp in read):
            shutil.rmtree(self._compiled, ignore_errors=True)
            self._files_read.clear()

    def _fork(self, task: bytes, registry: Registry, watch: Watch) -> tuple[int, Connection]:
        ours, theirs = multiprocessing.Pipe()
        flush_output()
        if (pid := os.fork()) == 0:
            self._runner.close()
            ours.close()
            watch.active = True
            _perform(task, registry, watch, theirs)
        theirs.close()
        return pid, ours

    def _await(self, process: "_Child", child: Connection, inputs: Inputs) -> Reply:
        timeout = self._orders.timeout
        deadline = time.monotonic() + (timeout or float("inf"))
        try:
            while not child.poll() and not process.has_ended():
                left = deadline - time.monotonic()
                if left <= 0:
                    return Reply(None, {}, f"timed out: still running after {timeout:g} s")
                if self._runner in wait([child, self._runner], min(left, _POLL_SECONDS)):
                    raise EOFError  # the runner sends nothing during a task, so it has closed
            message = _receive(child)
            process.wait(_EXIT_SECONDS)
            if message is None:
                return Reply(None, {}, f"crashed: the job's process {ending(process.exit_code)}")
            answer, usage, failure = message
            self._files_read = usage.files | self._files_read
            return Reply(answer, inputs | self._surroundings.inputs_of(usage), failure)
        finally:
            child.close()
            process.kill()
            if sys.platform != "linux" or processes.has_children():
                processes.end(processes.started_by(os.getpid()))


class _Child:
    """Waits for a task's process or kills it, whether it was forked or started afresh."""

    def __init__(self, pid: int) -> None:
        self._pid = pid
        self.exit_code: int | None = None

    def has_ended(self, options: int = os.WNOHANG) -> bool:
        if self.exit_code is None:
            pid, status = os.waitpid(self._pid, options)
            self.exit_code = os.waitstatus_to_exitcode(status) if pid else None
        return self.exit_code is not None

    def wait(self, seconds: float) -> None:
        deadline = time.monotonic() + seconds
        while not self.has_ended() and time.monotonic() < deadline:
            time.sleep(0.0005)

    def kill(self) -> None:
        if not self.has_ended():
            os.kill(self._pid, signal.SIGKILL)
            self.has_ended(options=0)


def _receive(child: Connection) -> tuple[bytes | None, Usage, str | None] | None:
    try:
        return child.recv() if child.poll() else None
    except (EOFError, OSError):
        return None


def _load(orders: Orders, start_up_modules: Iterable[str]) -> tuple[Registry, Watch]:
    """Loads only the plugins that the tasks need, so that no other plugin can affect them."""
    files = [origin for origin in orders.origins if isinstance(origin, PluginFile)]
    entries = [origin for origin in orders.origins if isinstance(origin, str)]
    make_importable(files, orders.scratch)
    classes = [origin for origin in orders.origins if isinstance(origin, PluginClass)]
    watch = Watch(start_up_modules, orders.scratch)
    watch.plugin_packages = {entry.partition(":")[0].partition(".")[0] for entry in entries}
    watch.plugin_packages.update(*(packed.packages for packed in classes))
    registry = Registry(files, entry_points=entries)
    for packed in classes:
        if packed.replaces:  # If it fails to load, the version in the file must not stand in.
            registry.plugins[packed.kind].pop(packed.name, None)
        try:
            registry.add_class(packed, packed.load())
        except Exception as error:
            registry.failures.append(f"The class {packed.name} failed to load: {describe(error)}")
    return registry, watch


def _perform_afresh(descriptor: int, start_up_modules: Iterable[str]) -> NoReturn:
    os.set_inheritable(descriptor, False)
    supervisor = Connection(descriptor)
    orders, task = supervisor.recv()
    _perform(task, *_load(orders, start_up_modules), supervisor)


def _perform(task: bytes, registry: Registry, watch: Watch, supervisor: Connection) -> NoReturn:
    answer = failure = None
    try:
        answer = pickle.dumps(pickle.loads(task)(registry, watch))
    except BaseException as error:
        failure = ". ".join(
            [f"the worker could not play it: {describe(error)}", *registry.failures]
        )
    watch.active = False
    flush_output()
    needs_tidying = watch.log.written or threading.active_count() > 1 or processes.has_children()
    if needs_tidying:
        processes.flush_open_files()
    supervisor.send((answer, watch.take(), failure))
    if needs_tidying:
        sys.exit()  # This is slower, but it runs the exit handlers of pools and files.
    os._exit(0)


def ending(exit_code: int | None) -> str:
    """Words how a process ended, as the rest of a sentence about it."""
    if exit_code is not None and exit_code < 0:
        return f"was ended by signal {-exit_code} ({signal.strsignal(-exit_code)})"
    return f"exited with status {exit_code}"
