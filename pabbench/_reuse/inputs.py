"""Records what a job's result came from, and tells whether all of that is still as it was.

A job's inputs are a dict. Each key is a kind and a name, such as "module:utils.config", and each
value is a digest of the state that the job found it in.
"""

import importlib
import os
import platform
import re
from collections.abc import Callable, Iterable
from functools import cache
from pathlib import Path

from pabbench import _core
from pabbench._plugins.classes import PluginClass
from pabbench._plugins.files import PluginFile, is_installed, search_path
from pabbench._plugins.modules import is_standard
from pabbench._plugins.registry import Origin
from pabbench._reuse.fingerprint import digest, module_digest
from pabbench._reuse.libraries import Libraries, locate
from pabbench._reuse.stamps import glance_at, listing_of, stamp_of
from pabbench._reuse.usage import Usage

Inputs = dict[str, str | None]  # The state of something that does not exist is None.

UNSETTLED = "changed during the job"  # This state equals no digest, so the job is never reused.
_INSTALLED_TOP = re.compile(r".*(?:site|dist)-packages/([^/.]+)")
# The cores are spent on jobs, and a library's sums can depend on its number of threads.
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def worker_environment(hash_seed: int = 0) -> dict[str, str]:
    """Returns a worker's variables. The fixed hash seed fixes the order of a set of strings."""
    return _ONE_THREAD | dict(os.environ) | {"PYTHONHASHSEED": str(hash_seed)}


class Surroundings:
    """Looks up the present state of the inputs of jobs whose plugins come from `origins`.

    Each input is looked at only once, so that a run sees one state of it throughout.
    """

    def __init__(self, origins: tuple[Origin, ...]) -> None:
        importlib.invalidate_caches()
        self._origins = origins
        folders = [origin.folder for origin in reversed(origins) if isinstance(origin, PluginFile)]
        self._search_path = [*search_path(), *folders]
        self._environment = worker_environment()
        self._libraries = Libraries(self._search_path)
        self._states: Inputs = {}
        self._recorded: dict[str, bool] = {}

    def changes(self, inputs: Inputs) -> list[str]:
        """Names the inputs that are no longer as they were, in words for a message."""
        changed = (key for key, state in inputs.items() if self._state(key) != state)
        return sorted({self._describe(key) for key in changed})

    def inputs_of(self, usage: Usage) -> Inputs:
        """Turns what a job has used into the inputs that are stored with its result.

        Libraries count by their release, other modules by their text, and files by their content.
        A module is recorded under its name rather than its path. It can then be found on another
        machine, and a new module that hides it is noticed.
        """
        settled = ["python:", *(f"plugin:{_name_of(origin)}" for origin in self._origins)]
        settled += [f"variable:{name}" for name in usage.variables]
        module_in = {file: name for name, file in usage.modules.items() if file}
        inputs: Inputs = {
            f"module:{name}": None for name, file in usage.modules.items() if not file
        }
        for file, stamp in usage.files.items():
            if is_standard(file):
                continue
            if library := self._library_holding(file):
                settled.append(f"library:{library}")
                continue
            key, module = f"file:{file}", module_in.get(file)
            if module == "pabbench._core" or (module and self._locate(module) == Path(file)):
                key = f"module:{module}"
                settled.append(f"library:{module.partition('.')[0]}")
            inputs[key] = self._look_at(key) if stamp_of(file) == stamp else UNSETTLED
        for path, glance in usage.paths.items():
            if not (is_standard(path) or self._library_holding(path)):
                key = f"path:{path}"
                inputs[key] = self._look_at(key) if glance_at(path) == glance else UNSETTLED
        inputs |= {f"time:{path}": self._look_at(f"time:{path}") for path in usage.times}
        for folder, listing in usage.folders.items():
            if not (is_standard(folder) or is_installed(folder)):
                inputs[f"folder:{folder}"] = None if listing is None else digest(listing)
        settled += self._places(inputs)
        return inputs | self.states_of(settled)

    def states_of(self, keys: Iterable[str]) -> Inputs:
        return {key: self._state(key) for key in keys}

    def _library_holding(self, file: str) -> str | None:
        if not (found := _INSTALLED_TOP.match(file)):
            return None
        if found[1] not in self._recorded:
            self._recorded[found[1]] = self._libraries.is_recorded(found[1])
        return found[1] if self._recorded[found[1]] else None

    def _places(self, keys: Iterable[str]) -> set[str]:
        """Adds the folders that a full path among the keys may have been made from.

        A copy of the project that lies elsewhere would use another path, and so another file.
        """
        paths = [Path(key.partition(":")[2]) for key in keys if key.partition(":")[2][:1] == "/"]
        places = {"place:plugins"} if paths else set()
        if any(path.is_relative_to(Path.cwd()) for path in paths):
            places.add("place:work")
        return places

    def _state(self, key: str) -> str | None:
        if key not in self._states:
            self._states[key] = self._look_at(key)
        return self._states[key]

    def _look_at(self, key: str) -> str | None:
        kind, _, name = key.partition(":")
        state: object = None
        match kind:
            case "python":
                return platform.python_version()
            case "plugin":
                texts = [_name_of(origin).partition("/")[0] for origin in self._origins]
                state = name.partition("/")[0] in texts or None
            case "module" if name == "pabbench._core":
                state = _core.source_digest  # so that a mere rebuild recomputes nothing
            case "module":
                state = self._locate(name)
            case "library":
                providers = self._libraries.providers(name)
                state = [self._libraries.contents(folder) for folder in providers] or None
            case "file":
                state = Path(name) if stamp_of(name) else None
            case "path":
                state = _answers_about(name)
            case "time":
                state = stamp.modified if (stamp := stamp_of(name)) else None
            case "folder":
                state = listing_of(name)
            case "variable":
                state = self._environment.get(name)
            case "place" if name == "work":
                state = str(Path.cwd())
            case "place":
                state = sorted({self._place_of(origin) for origin in self._origins})
        try:
            if kind == "module" and isinstance(state, Path):
                return module_digest(state)
            return None if state is None else digest(state)
        except OSError:
            return "unreadable"

    def _locate(self, module: str) -> Path | None:
        return locate(module, self._search_path)

    def _place_of(self, origin: Origin) -> str:
        if isinstance(origin, str):
            return str(self._locate(origin.partition(":")[0]))
        return origin.path if isinstance(origin, PluginFile) else ""

    def _describe(self, key: str) -> str:
        kind, _, name = key.partition(":")
        match kind:
            case "python":
                return "Python"
            case "plugin":
                return name.rpartition("/")[2]
            case "module" | "library" if name.partition(".")[0] == "pabbench":
                return "pabbench"
            case "module":
                return _shown(str(self._locate(name) or name))
            case "library":
                providers = self._libraries.providers(name)
                return providers[0].name.partition("-")[0] if providers else name
            case "variable":
                return f"${name}"
            case "place":
                return "the working folder" if name == "work" else "the plugins' location"
        return _shown(name)


class Changes:
    """Compares stored inputs, which `read` finds by their digest, with the present."""

    def __init__(self, read: Callable[[str], Inputs]) -> None:
        self._read, self._surroundings = read, cache(Surroundings)
        self.since = cache(self._since)

    def _since(self, stored: str, origins: tuple[Origin, ...]) -> list[str]:
        inputs = self._read(stored)
        # The stored job may have played the version of a class that its file has.
        classes = [origin for origin in origins if isinstance(origin, PluginClass)]
        new = {origin.name for origin in classes if f"plugin:{_name_of(origin)}" not in inputs}
        return sorted({*new, *self._surroundings(origins).changes(inputs)})


def _answers_about(path: str) -> list[object] | None:
    """Gathers what questions about a path can reveal. For a file, that includes its content."""
    if not os.path.lexists(path):
        return None
    found = Path(path)
    link = str(found.readlink()) if found.is_symlink() else None
    rights = [os.access(path, right) for right in (os.F_OK, os.R_OK, os.W_OK, os.X_OK)]
    return [link, rights, os.path.isdir(path), found if stamp_of(path) else None]  # noqa: PTH112


def _name_of(origin: Origin) -> str:
    """Identifies a file or a class by its content. The name after the slash is for messages."""
    if isinstance(origin, PluginClass):
        return f"{origin.digest}/{origin.name}"
    return origin if isinstance(origin, str) else f"{origin.module_name}/{Path(origin.path).name}"


def _shown(path: str) -> str:
    return path.removeprefix(f"{Path.cwd()}{os.sep}")
