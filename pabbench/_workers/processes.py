"""When a process may be forked, and how to end all that it has started."""

import contextlib
import ctypes
import gc
import io
import os
import sys
from pathlib import Path

import psutil

_PR_SET_CHILD_SUBREAPER = 36
_GRACE_SECONDS = 1.0


def system_allows_forks() -> bool:
    """On macOS the system's own libraries start threads unseen."""
    return sys.platform == "linux"


def can_fork() -> bool:
    """A fork keeps the locks of other threads but not the threads, so it could wait for ever."""
    threads = Path("/proc/self/task")
    return threads.is_dir() and len(list(threads.iterdir())) == 1


def open_descriptors() -> int:
    return int(psutil.Process().num_fds())


def adopt_orphans() -> None:
    """On Linux, a process whose parent has ended then becomes our child, and can be found."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)


def has_children() -> bool:
    try:
        os.waitpid(-1, os.WNOHANG)
    except ChildProcessError:
        return False
    return True


def started_by(leader: int) -> list[psutil.Process]:
    """The descendants of a session's leader, and the orphans left in its session."""
    found: set[psutil.Process] = set()
    with contextlib.suppress(psutil.Error):
        found.update(psutil.Process(leader).children(recursive=True))
    for pid in set(psutil.pids()) - {leader}:
        with contextlib.suppress(psutil.Error, OSError):
            if os.getsid(pid) == leader:
                found.add(psutil.Process(pid))
    return list(found)


def end(processes: list[psutil.Process]) -> None:
    """Ask first, so that a pool's resource tracker can free its shared memory."""
    for stop in psutil.Process.terminate, psutil.Process.kill:
        for process in processes:
            with contextlib.suppress(psutil.Error):
                stop(process)
        processes = psutil.wait_procs(processes, _GRACE_SECONDS)[1]


def flush_open_files() -> None:
    """Python does not promise to flush, at its exit, a file that a module still holds."""
    for found in gc.get_objects():
        if issubclass(type(found), io.IOBase):
            with contextlib.suppress(Exception):
                found.flush()
