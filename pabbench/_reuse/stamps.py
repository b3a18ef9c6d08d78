"""Takes quick notes of files and folders, which show later whether they have changed."""

import os
import stat
from typing import NamedTuple


class FileStamp(NamedTuple):
    """Holds figures of a file that change whenever the file does."""

    inode: int
    size: int
    modified: int
    changed: int  # Unlike `modified`, this time cannot be set back by a program.


class Glance(NamedTuple):
    """Says whether there is anything at a path, and has the stamp if it is an ordinary file."""

    exists: bool
    stamp: FileStamp | None


def stamp_of(path: str) -> FileStamp | None:
    """Returns the stamp of an ordinary file, and None for anything else."""
    try:
        found = os.stat(path)  # noqa: PTH116 (This is far faster, and runs for thousands of files.)
    except (OSError, ValueError):
        return None
    stamp = FileStamp(found.st_ino, found.st_size, found.st_mtime_ns, found.st_ctime_ns)
    return stamp if stat.S_ISREG(found.st_mode) else None


def glance_at(path: str) -> Glance:
    return Glance(os.path.lexists(path), stamp_of(path))


def listing_of(folder: str) -> list[str] | None:
    try:
        return sorted(set(os.listdir(folder)) - {"__pycache__"})  # noqa: PTH208
    except (OSError, ValueError):
        return None
