"""Decodes workbooks and Parquet files in a separate process, whose memory is watched.

The libraries for these formats allot whatever memory a file asks for, and abort the interpreter if
they cannot have it. A file can ask in too many ways to check them all beforehand. So the decoding
runs in a child process, which is stopped if it grows too large, and whose end is only an error.
"""

import contextlib
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from typing import Any, Self, TypeVar

import psutil

from pabbench._logs.readers.limits import MIB, Room
from pabbench.errors import InputError

_Result = TypeVar("_Result")
_SECONDS_BETWEEN_CHECKS = 0.005


class ReaderProcess:
    """A child process that starts on the first call, and serves one call at a time."""

    def __init__(self) -> None:
        self._child: Any = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._stop()

    def call(
        self, room: Room, advice: str, function: Callable[..., _Result], *arguments: object
    ) -> _Result:
        """Returns `function(*arguments)`, or refuses the file if that takes too much memory."""
        if self._child is None:
            self._start()
        finished = threading.Event()
        process = psutil.Process(self._child.pid)
        most = process.memory_info().rss + room.memory
        watcher = threading.Thread(target=_watch, args=(process, most, finished), daemon=True)
        watcher.start()
        try:
            pickle.dump((function, arguments), self._child.stdin)
            self._child.stdin.flush()
            result: _Result | Exception = pickle.load(self._child.stdout)
        except (EOFError, BrokenPipeError, pickle.UnpicklingError):
            self._stop()
            raise InputError(
                f"{room.name}: it is damaged, or needs more than the limit of "
                f"{room.memory // MIB:,} MiB of memory for a file of its size; {advice}"
            ) from None
        finally:
            finished.set()
            watcher.join()
        if isinstance(result, Exception):
            raise result
        return result

    def _start(self) -> None:
        self._child = subprocess.Popen(
            [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))},
        )
        printed = []
        for line in self._child.stdout:
            if line == b"ready\n":
                return
            printed.append(line.decode(errors="replace"))
        self._stop()
        raise RuntimeError(f"the process that decodes files did not start:\n{''.join(printed)}")

    def _stop(self) -> None:
        if self._child is not None:
            # Leaving the block closes the pipes and waits for the child.
            with contextlib.suppress(BrokenPipeError), self._child:
                self._child.kill()
            self._child = None


def _watch(process: psutil.Process, most: int, finished: threading.Event) -> None:
    with contextlib.suppress(psutil.NoSuchProcess):
        while not finished.wait(_SECONDS_BETWEEN_CHECKS):
            if process.memory_info().rss > most:
                process.kill()


def serve() -> None:
    """Answers calls in the child process until the parent closes the pipe."""
    import resource

    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))  # an abort must leave no core file behind
    print("\nready", flush=True)
    # From here on, nothing that a library prints may get in among the answers.
    answers = os.fdopen(os.dup(1), "wb")
    for descriptor in 1, 2:
        os.dup2(os.open(os.devnull, os.O_WRONLY), descriptor)
    calls = os.fdopen(0, "rb")
    while calls.peek(1):
        function, arguments = pickle.load(calls)
        try:
            result = function(*arguments)
        except MemoryError:
            return
        except Exception as error:
            result = error
        pickle.dump(result, answers)
        answers.flush()
