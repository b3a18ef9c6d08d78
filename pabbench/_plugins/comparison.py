"""Finds out where a class in memory differs from what a worker would get by importing it.

The only sure way to learn what the files give is to import them. So a fresh interpreter does that,
and sends back a digest for each place that the class can reach.
"""

import importlib
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Collection, Iterable
from pathlib import Path

from pabbench._messages import describe
from pabbench._plugins.files import search_path
from pabbench._plugins.modules import (
    BUILT_IN_PACKAGES,
    ModuleRoles,
    Place,
    package_of,
    refuse_doubtful_bytecode,
)
from pabbench._plugins.survey import Survey
from pabbench.errors import InputError
from pabbench.plugin import Plugin

_START = (
    "import sys, json; sys.path[:] = json.loads(sys.argv[1]); "
    "from pabbench._plugins import comparison; comparison.answer(sys.argv[2])"
)
# An import of these depends on their source alone, so its outcome can be remembered.
_STEADY_PACKAGES = {"numpy", "pabbench", *BUILT_IN_PACKAGES}
_steady_digests: dict[Place, str] = {}
_steady_files: dict[str, int | None] = {}  # the time of each file when it was imported afresh


class Comparison:
    """Surveys a class in memory, and compares it with a fresh import.

    A class that `is_registered` is imported by the workers in any case, even one that a function
    has made.
    """

    def __init__(self, plugin: type, is_registered: bool = False) -> None:
        bases = [base for base in plugin.__mro__ if issubclass(base, Plugin)]
        imported = [base for base in bases if is_registered or ModuleRoles().home_of(base)]
        packages = {package_of(base.__module__) for base in imported}
        self.roles = ModuleRoles(frozenset(packages - {"pabbench", *sys.stdlib_module_names}))
        survey = Survey(self.roles)
        self.digest = survey.digest(plugin)
        self.in_memory = survey.digests_of_reached()
        self._in_files: dict[Place, str] = {}

    def changed(self, built_in: Iterable[type] = ()) -> list[Place]:
        """Lists the places that differ, or raises InputError if a module cannot be imported.

        If an interpreter must be started, it is also asked about the `built_in` classes, which
        saves starting another for each of them.
        """
        if any(_time_of(file) != time for file, time in _steady_files.items()):
            _steady_digests.clear()
            _steady_files.clear()
        self._in_files = dict(_steady_digests)
        if unknown := self.in_memory.keys() - _steady_digests.keys():
            survey = Survey(ModuleRoles())
            survey.digest(list(built_in))
            unknown |= survey.digests_of_reached().keys() - _steady_digests.keys()
            found = _import_afresh(unknown, self.roles)
            self._in_files |= found
            # Another module could change the steady ones while it is imported.
            if all(package_of(place.module) in _STEADY_PACKAGES for place in found):
                _remember(found)
        return sorted(p for p, digest in self.in_memory.items() if digest != self._in_files[p])

    def varying(self, places: Collection[Place]) -> set[Place]:
        """Picks the places that differ from one import to the next, as the time of day does."""
        again = _import_afresh(places, self.roles) if places else {}
        return {place for place in places if again[place] != self._in_files[place]}


def answer(folder: str) -> None:
    """Runs in the fresh interpreter. It reads the question from `folder`, and answers there."""
    sys.addaudithook(refuse_doubtful_bytecode)
    packages, asked = json.loads(Path(folder, "question").read_text())
    places = [Place(module, tuple(path)) for module, path in asked]
    reply: list[str] | str
    try:
        for module in dict.fromkeys(place.module for place in places):
            importlib.import_module(module)
    except BaseException as error:
        reply = f"the file of the module {module} now fails to import ({describe(error)})"
    else:
        survey = Survey(ModuleRoles(frozenset(packages)))
        reply = [survey.digest_at(place) for place in places]
    Path(folder, "answer").write_text(json.dumps(reply))
    os._exit(0)  # An import may have started a thread that never ends.


def _import_afresh(places: Collection[Place], roles: ModuleRoles) -> dict[Place, str]:
    asked = sorted(places)
    with tempfile.TemporaryDirectory(prefix="pabbench-") as folder:
        Path(folder, "question").write_text(json.dumps([sorted(roles.packages), asked]))
        flags = ["-P", *["-O"] * sys.flags.optimize]
        done = subprocess.run(
            [sys.executable, *flags, "-c", _START, json.dumps(search_path()), folder],
            env=os.environ | {"PYTHONHASHSEED": "0", "NUMBA_CACHE_DIR": folder},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        if not Path(folder, "answer").exists():
            raise InputError(f"a fresh import of its modules ends with status {done.returncode}")
        reply = json.loads(Path(folder, "answer").read_text())
    if isinstance(reply, str):
        raise InputError(reply)
    return dict(zip(asked, reply, strict=True))


def _remember(digests: dict[Place, str]) -> None:
    _steady_digests.update(digests)
    for place in digests:
        if file := vars(sys.modules[place.module]).get("__file__"):
            _steady_files[file] = _time_of(file)


def _time_of(file: str) -> int | None:
    return Path(file).stat().st_ctime_ns if Path(file).exists() else None
