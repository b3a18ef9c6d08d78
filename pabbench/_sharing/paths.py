"""Finds, on this machine, the files that a stored run's suite gave to its plugins.

The stored folders count from the folder in which the run was started. That is taken to be the
current folder or, if the files are not there, a folder between it and the results folder.
"""

import itertools
import os
import shlex
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any

from pabbench._plugins.parameters import preparer_of
from pabbench._suite.entries import (
    PluginEntry,
    absolute_key,
    changed_paths,
    paths_of,
    written_scenarios,
)
from pabbench._suite.files import read_suite
from pabbench._suite.layers import resolve
from pabbench.errors import InputError
from pabbench.plugin import Plugin
from pabbench.results import Results

_SUITE_FILES = ("*.toml", "*/*.toml", "*/*/*.toml")
_MOST_SUITE_FILES = 200


class MissingFileError(InputError):
    """A plugin cannot be given its file, so its jobs cannot be checked."""


class OutsideError(InputError):
    """The suite points a plugin at a place outside the current folder, where it might write."""

    def __init__(self, path: Path) -> None:
        super().__init__(
            f"it gives a plugin the path {path}, outside the current folder. If you trust that "
            "path, verify from a folder that holds both it and the results"
        )


def is_inside(path: Path) -> bool:
    """Say whether the path leads into the current folder, once its links are followed."""
    return "\0" not in str(path) and Path(os.path.realpath(path)).is_relative_to(Path.cwd())


class FileFinder:
    """Turns the paths in a stored run's entries into absolute paths inside the current folder."""

    def __init__(self, results: Results) -> None:
        self._record, self._scenarios = results.record, results.scenarios
        above = [folder for folder in results.folder.resolve().parents if is_inside(folder)]
        self._starts = list(dict.fromkeys([Path.cwd(), *above]))

    def found_paths(self, plugin: type[Plugin], entry: PluginEntry) -> dict[str, Any]:
        """Return the entry's parameters that hold paths, with each path as it is here."""
        written = paths_of(plugin, entry.parameters)
        found = {}
        for path in filter(Path.is_absolute, written):
            moved = self._record.folders.get(absolute_key(path))
            places = [] if moved is None else [start / moved for start in self._starts]
            [found[path]] = _first_usable(plugin, [[place] for place in [*places, path]])
        if relative := [path for path in written if not path.is_absolute()]:
            options = [
                [folder / path for path in relative] for folder in self._folders(entry, relative)
            ]
            found |= dict(zip(relative, _first_usable(plugin, options), strict=True))
        return changed_paths(plugin, entry.parameters, lambda path: str(found[path]))

    def _folders(self, entry: PluginEntry, paths: list[Path]) -> list[Path]:
        """List the folders in which the entry's paths may start, the likeliest first."""
        if entry.key in self._record.folders:
            return [start / self._record.folders[entry.key] for start in self._starts]
        # Earlier versions stored no folders. The command shows the suite file, if there was one.
        if self._commanded:
            return [
                entries[entry.key].folder if entry.key in entries else file.parent
                for file, entries in self._commanded.items()
            ]
        return self._guessed(entry, paths)

    def _guessed(self, entry: PluginEntry, paths: list[Path]) -> list[Path]:
        """Try the current folder, and the folder of each suite file that has this very entry."""
        folders = list(self._starts)
        for entries in self._suites_nearby:
            if entry.key in entries and entries[entry.key].table == entry.table:
                folders.append(entries[entry.key].folder)
        usable = {
            tuple(os.path.realpath(folder / path) for path in paths): folder
            for folder in folders
            if all(_is_usable(folder / path) for path in paths)
        }
        if len(usable) > 1:
            choices = " or ".join(_shown(folder / paths[0]) for folder in usable.values())
            raise MissingFileError(f"the run does not say whether it used {choices}")
        return list(usable.values()) or folders[-1:]

    @cached_property
    def _commanded(self) -> dict[Path, dict[str, PluginEntry]]:
        """Map each place where the command's suite file may be to the entries of that file."""
        try:
            words = shlex.split(self._record.command or "")
        except ValueError:
            return {}
        names = [word for word in words if word.endswith(".toml")]
        files = [start / name for start in self._starts for name in names]
        return {file: self._entries_in(file) for file in files if is_inside(file)}

    @cached_property
    def _suites_nearby(self) -> list[dict[str, PluginEntry]]:
        files = (file for start in self._starts for g in _SUITE_FILES for file in start.glob(g))
        return [self._entries_in(file) for file in itertools.islice(files, _MOST_SUITE_FILES)]

    def _entries_in(self, file: Path) -> dict[str, PluginEntry]:
        """Return a suite file's entries by key, or none if the file is not a suite."""
        with suppress(InputError, OSError):
            if file.is_file():
                scenarios = written_scenarios(resolve(read_suite(file)), self._scenarios)
                return {entry.key: entry for found in scenarios for entry in found.entries}
        return {}


def _is_usable(path: Path) -> bool:
    return is_inside(path) and os.path.exists(path)  # noqa: PTH110 (Path.exists may raise)


def _first_usable(plugin: type[Plugin], options: list[list[Path]]) -> list[Path]:
    """Return the first list whose paths are all usable, or else say what the likeliest lacks."""
    for paths in options:
        if all(map(_is_usable, paths)):
            return paths
    outside = [path for path in options[0] if not is_inside(path)]
    for path in outside:
        # If its folder is not here, it only names a file on another machine.
        if os.path.isdir(path.parent):  # noqa: PTH112 (Path.is_dir may raise)
            if preparer_of(plugin) is None:
                raise OutsideError(path)
            # Such a plugin only reads its data from there, so the rest can still be verified.
            raise MissingFileError(str(OutsideError(path)))
    missing = next(path for path in options[0] if not _is_usable(path))
    raise MissingFileError(f"the file {_shown(missing)} is missing")


def _shown(path: Path) -> str:
    return os.path.normpath(path).removeprefix(f"{Path.cwd()}{os.sep}")
