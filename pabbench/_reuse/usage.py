"""Decides which of the paths that a job has touched are its inputs, and which are its outputs.

Whatever the job read, or asked about, is an input. Whatever it wrote without reading is an output,
and so is a scratch file that it reads back. There is one case in between. A file that the job made
because it had found none, such as a checkpoint, is an input as the job left it.
"""

import os
from dataclasses import dataclass, field
from pathlib import Path

from pabbench._reuse.stamps import FileStamp, Glance, glance_at, listing_of, stamp_of


@dataclass
class Usage:
    """Holds what was used, as it was first seen. Relative paths start in the working folder."""

    modules: dict[str, str | None] = field(default_factory=dict)  # the file, or None if not found
    files: dict[str, FileStamp | None] = field(default_factory=dict)  # those that were read
    folders: dict[str, list[str] | None] = field(default_factory=dict)  # those that were listed
    paths: dict[str, Glance] = field(default_factory=dict)  # those that were only asked about
    times: set[str] = field(default_factory=set)  # the files whose age was asked for
    variables: set[str] = field(default_factory=set)  # the environment variables that were read


class FileLog:
    """Is told of each dealing with the file system, just before it happens.

    Inputs keep the path as it was asked for, so that links are followed afresh when they are
    checked. Outputs are kept by their real path, so that any other name for them is recognised.
    """

    def __init__(self) -> None:
        self.usage = Usage()
        self.written: set[str] = set()
        self._made: set[str] = set()  # files and folders that hold nothing from before the job
        self._appended: set[str] = set()
        self._missed: set[str] = set()  # what the plugin looked for and did not find
        self._checkpoints: dict[str, FileStamp] = {}  # files that it missed, made and then read
        self._declared: dict[str, Usage] = {}
        self._needed_folders: set[str] = set()

    def ask(self, path: str, by_plugin_itself: bool) -> None:
        if path not in self.usage.paths:
            self.usage.paths[path] = glance_at(path)
        if by_plugin_itself and not os.path.lexists(path):
            self._missed.add(os.path.realpath(path))

    def read(self, path: str) -> None:
        if (stamp := stamp_of(path)) is None:
            self.ask(path, by_plugin_itself=True)
        elif not _lies_in(path, self._made):
            self.usage.files.setdefault(path, stamp)
        elif _lies_in(path, self._missed):
            self._checkpoints[path] = stamp

    def list(self, folder: str) -> None:
        if _lies_in(folder, self._made):
            self._missed.add(os.path.realpath(folder))  # It holds no file from an earlier job.
        elif folder not in self.usage.folders:
            self.usage.folders[folder] = listing_of(folder)

    def open(self, path: str, flags: int) -> None:
        if Path(path).is_dir():  # Python's temporary files are opened under their folder's name.
            return
        access = flags & os.O_ACCMODE
        is_new = bool(flags & os.O_TRUNC or (flags & os.O_CREAT and not os.path.lexists(path)))
        if flags & os.O_APPEND:
            self._appended.add(os.path.realpath(path))
        elif access != os.O_WRONLY and not is_new:
            self.read(path)
        if access != os.O_RDONLY or is_new:
            self.write(path, is_new)

    def write(self, path: str, is_new: bool = False) -> None:
        self.written.add(os.path.realpath(path))
        if is_new:
            self._made.add(os.path.realpath(path))

    def make_folder(self, path: str) -> None:
        self._needed_folders.add(os.path.realpath(path))
        if not os.path.lexists(path):
            self.write(path, is_new=True)

    def rename(self, source: str, target: str) -> None:
        self.write(source)
        self.write(target, is_new=_lies_in(source, self._made))

    def declare(self, path: str) -> None:
        """Counts a file or a whole folder as read, unless the job turns out to write there."""
        usage = self._declared[os.path.realpath(path)] = Usage()
        for folder, subfolders, names in os.walk(path):
            subfolders[:] = set(subfolders) - {"__pycache__"}
            usage.folders[folder] = listing_of(folder)
            usage.files |= {file: stamp_of(file) for file in (f"{folder}/{n}" for n in names)}
        if not usage.folders:
            usage.files[path] = stamp_of(path)

    def inputs(self) -> Usage:
        """Returns the usage without the outputs. The job must have ended."""
        usage, outputs = self.usage, _with_parents(self.written)
        for path, declared in self._declared.items():
            if path not in outputs:
                usage.files |= declared.files
                usage.folders |= declared.folders
        # A file that is gone again was a scratch file after all.
        saved = {path: stamp for path, stamp in self._checkpoints.items() if stamp_of(path)}
        usage.files = {**saved, **usage.files}
        outputs |= _with_parents(self._needed_folders)
        for path, first in list(usage.paths.items()):
            real, now = os.path.realpath(path), glance_at(path)
            was_missed = real in self._missed and not first.exists
            if was_missed and now.stamp and real in self.written and real not in self._appended:
                usage.files.setdefault(path, now.stamp)  # It is a checkpoint for later jobs.
            # Native code writes unseen, so a file that was only asked about may be an output too.
            is_written_unseen = now != first and now.exists and not was_missed
            if real in outputs or is_written_unseen or _lies_in(path, self._made):
                del usage.paths[path]
        usage.times &= usage.paths.keys() | usage.files.keys()
        return usage


def _with_parents(paths: set[str]) -> set[str]:
    return {str(part) for path in paths for part in (path, *Path(path).parents)}


def _lies_in(path: str, real_paths: set[str]) -> bool:
    return bool(real_paths) and not real_paths.isdisjoint(_with_parents({os.path.realpath(path)}))
