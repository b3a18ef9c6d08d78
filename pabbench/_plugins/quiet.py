"""Keeps what plugins print out of standard output, which is for results."""

import contextlib
import ctypes
import os
import sys
from collections.abc import Iterator


def flush_output() -> None:
    """Flushes the output buffers of both Python and the C library."""
    for stream in sys.stdout, sys.__stdout__, sys.stderr:
        if stream is not None and not stream.closed:
            stream.flush()
    ctypes.CDLL(None).fflush(None)


@contextlib.contextmanager
def stdout_to_stderr() -> Iterator[None]:
    """Sends all that is printed to standard error, even what native code prints."""
    flush_output()
    saved = os.dup(1)
    os.dup2(2, 1)
    try:
        with contextlib.redirect_stdout(sys.stderr):
            yield
    finally:
        flush_output()
        os.dup2(saved, 1)
        os.close(saved)
