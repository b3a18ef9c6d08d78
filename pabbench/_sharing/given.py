"""Loads the files and classes that `verify` is given.

A class that was passed to a run is stored under its own name, and that name also seeds its random
draws. So such a class is looked for by name in the given files, whatever those files register.
"""

import logging
import os
import sys
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import TypeAlias

from pabbench._messages import describe
from pabbench._plugins.classes import pack
from pabbench._plugins.files import PluginFile, import_file, read_file
from pabbench._plugins.kinds import KINDS
from pabbench._plugins.quiet import stdout_to_stderr
from pabbench._plugins.registry import PathLike, open_registry
from pabbench._suite.job import Job
from pabbench.errors import InputError
from pabbench.plugin import Plugin

GivenPlugin: TypeAlias = PathLike | type[Plugin]


class GivenPlugins:
    """Holds a registry of the installed and the given plugins, which can grow by their classes."""

    def __init__(self, plugins: GivenPlugin | Iterable[GivenPlugin]) -> None:
        is_one = isinstance(plugins, str) or not isinstance(plugins, Iterable)
        files: list[PluginFile] = []
        classes: list[type] = []
        for plugin in [plugins] if is_one else plugins:  # type: ignore[union-attr]
            if isinstance(plugin, str | os.PathLike):
                files.append(read_file(plugin))
            elif _kind_of(plugin):
                classes.append(plugin)  # type: ignore[arg-type]
            else:
                raise InputError(f"plugins: expected a file or a plugin's class: {plugin!r:.80}")
        with_hooks = [file for file in files if b"hookimpl" in file.source]
        self._homes: dict[type, PluginFile] = {}  # the file in which each class was found
        for file in files:
            if file not in with_hooks and self._import(file):
                with_hooks.append(file)
        self.registry = open_registry(with_hooks)  # type: ignore[arg-type]
        owners = {
            entry.owner for table in self.registry.plugins.values() for entry in table.values()
        }
        for file in with_hooks:
            if file.path in owners:
                self._note_classes(file)
        self._passed = classes
        self._adopted: dict[tuple[str, str], PluginFile] = {}
        self._problems: dict[str, str] = {}  # why a class of that name could not be used

    def _import(self, file: PluginFile) -> bool:
        """Import a file that defines no hooks. Return whether it has imported some instead."""
        try:
            with stdout_to_stderr():
                names = vars(import_file(file))
        except (Exception, SystemExit) as error:
            logging.getLogger("pabbench").warning(f"{file.path} failed to load: {describe(error)}")
            return False
        if any(name.startswith("pabbench_") and callable(names[name]) for name in names):
            return True
        self._note_classes(file)
        return False

    def _note_classes(self, file: PluginFile) -> None:
        for found in vars(sys.modules[file.module_name]).values():
            if _kind_of(found):
                self._homes.setdefault(found, file)

    def adopt_classes_named_in(self, data: object) -> None:
        """Register each given class whose name occurs in `data`, unless the name is taken."""
        names = set(_texts_in(data))
        for plugin in [*self._passed, *self._homes]:
            kind, name = str(_kind_of(plugin)), plugin.__name__
            if name not in names or name in self.registry.plugins[kind]:
                continue
            peers = self._passed if plugin in self._passed else self._homes
            if len({peer for peer in peers if (_kind_of(peer), peer.__name__) == (kind, name)}) > 1:
                self._problems[name] = f"several of the given classes are called {name}"
                continue
            try:
                self.registry.add_class(pack(kind, plugin), plugin)
            except InputError as error:
                self._problems[name] = str(error)
            if plugin in self._homes:
                self._adopted[kind, name] = self._homes[plugin]

    def find(self, kind: str, name: str) -> type[Plugin]:
        if name not in self.registry.plugins[kind]:
            missing = f"the {kind} {name} is not installed; give its file with --plugin"
            raise InputError(self._problems.get(name, missing))
        return self.registry.find(kind, name)

    def with_neighbours(self, job: Job) -> Job:
        """Let the job's classes import the modules that lie beside their files.

        A worker puts a plugin file's folder on its search path. It gets the file without its text,
        since the class is sent along, and a script should not run again in every worker.
        """
        plugins = [plugin for choice in job.choices for plugin in choice.plugins]
        paths = {self._adopted[plugin].path for plugin in plugins if plugin in self._adopted}
        return replace(job, origins=(*job.origins, *(PluginFile(p, b"") for p in sorted(paths))))


def _kind_of(plugin: object) -> str | None:
    kinds = (
        k for k, base in KINDS.items() if isinstance(plugin, type) and issubclass(plugin, base)
    )
    return next(kinds, None)


def _texts_in(data: object) -> Iterator[str]:
    if isinstance(data, str):
        yield data
    elif isinstance(data, Mapping | list):
        for member in data.values() if isinstance(data, Mapping) else data:
            yield from _texts_in(member)
