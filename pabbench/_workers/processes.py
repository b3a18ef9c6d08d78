"""Tells when a process may be forked, and ends all the processes that a job has started."""

import contextlib
import ctypes
import gc
import io
import os
import sys

import psutil

_PR_SET_CHILD_SUBREAPER = 36
_GRACE_SECONDS = 1.0


def system_allows_forks() -> bool:
    """Only Linux does, because on macOS the system's own libraries start threads unseen."""
    return sys.platform == "linux"


def can_fork() -> bool:
    """Tells whether this process has a single thread.

    A fork keeps the locks that other threads hold but not the threads, so it could wait for ever.
    """
    try:
        return len(os.listdir("/proc/self/task")) == 1  # noqa: PTH208 (It runs before every job.)
    except OSError:
        return False


def open_descriptors() -> int:
    return int(psutil.Process().num_fds())


def adopt_orphans() -> None:
    """Has Linux make each orphaned descendant a child of this process, so that it can be found."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)


def has_children() -> bool:
    try:
        os.waitpid(-1, os.WNOHANG)
    except ChildProcessError:
        return False
    return True


def started_by(leader: int) -> list[psutil.Process]:
    """Lists the descendants of a session's leader, and the orphans that are left in its session."""
    found: set[psutil.Process] = set()
    with contextlib.suppress(psutil.Error):
        found.update(psutil.Process(leader).children(recursive=True))
    for pid in set(psutil.pids()) - {leader}:
        with contextlib.suppress(psutil.Error, OSError):
            if os.getsid(pid) == leader:
                found.add(psutil.Process(pid))
    return list(found)


def end(processes: list[psutil.Process]) -> None:
    """Asks the processes to end before it kills them, so that a pool can free its shared memory."""
    for stop in psutil.Process.terminate, psutil.Process.kill:
        for process in processes:
            with contextlib.suppress(psutil.Error):
                stop(process)
        processes = psutil.wait_procs(processes, _GRACE_SECONDS)[1]


def flush_open_files() -> None:
    """Flushes every open file, since Python may exit without flushing one that a module holds."""
    for found in gc.get_objects():
        if issubclass(type(found), io.IOBase):
            with contextlib.suppress(Exception):
                found.flush()
