"""Tells where a module comes from, and names the places in modules where values are kept."""

import importlib
import os
import sys
import sysconfig
from enum import Enum, auto
from importlib import util
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

import cloudpickle

from pabbench._plugins.files import is_installed, search_path

BUILT_IN_PACKAGES = frozenset({"pabbench_learners", "pabbench_adversaries"})
_STANDARD_LIBRARY = sysconfig.get_path("stdlib") + os.sep


class Place(NamedTuple):
    """Names a global of a module, such as `algo.FACTOR`, or an attribute of one of its classes."""

    module: str
    path: tuple[str, ...]

    def __str__(self) -> str:
        return ".".join([self.module, *self.path])

    def parent(self) -> "Place":
        return Place(self.module, self.path[:-1])

    def child(self, name: str) -> "Place":
        return Place(self.module, (*self.path, name))

    def value(self) -> Any:
        """Returns what is kept here, or raises AttributeError. A class's entry is not inherited."""
        found: Any = sys.modules.get(self.module) or importlib.import_module(self.module)
        for name in self.path:
            if not isinstance(found, type) or name == "__bases__":
                found = getattr(found, name)
            elif name == "__dict__":
                found = attribute_names(found)
            elif name in vars(found):
                found = vars(found)[name]
            else:
                raise AttributeError(name)
        return found

    def assign(self, value: Any) -> None:
        """Keeps `value` here. A class's `__dict__` is given the names that the class may keep."""
        owner = self.parent().value()
        if self.path[-1] == "__dict__":
            for name in set(attribute_names(owner)) - set(value):
                delattr(owner, name)
        else:
            setattr(owner, self.path[-1], value)


def attribute_names(owner: type) -> list[str]:
    """Lists what a class defines, without Python's own notes such as `__firstlineno__`."""
    return sorted(
        name
        for name, value in vars(owner).items()
        if name != "_abc_impl"
        and (not name.startswith("__") or callable(value) or isinstance(value, classmethod))
    )


class Role(Enum):
    """Says how a worker gets the code of a module."""

    OWN = auto()  # The worker imports it, and is sent whatever differs in memory.
    LIBRARY = auto()  # The worker imports it, and its insides are taken to be as installed.
    COPIED = auto()  # The worker cannot import it, so it is sent what the plugin uses.


class ModuleRoles:
    """Gives each module its role. The `packages` of a plugin are its own, even if installed."""

    def __init__(self, packages: frozenset[str] = frozenset()) -> None:
        self.packages = packages | BUILT_IN_PACKAGES
        self._known: dict[object, Role] = {}

    def of(self, name: object) -> Role:
        if name not in self._known:
            module = sys.modules.get(str(name))
            self._known[name] = self._decide(module) if module else Role.COPIED
        return self._known[name]

    def home_of(self, definition: Any) -> Place | None:
        """Returns the place where a worker would find a class or a function by its name."""
        place = Place(definition.__module__, tuple(definition.__qualname__.split(".")))
        try:
            is_there = self.of(place.module) is not Role.COPIED and place.value() is definition
        except AttributeError:
            return None
        return place if is_there else None

    def runs_in_its_module(self, function: Any) -> bool:
        """Tells whether a worker's copy of the function uses the globals of the imported module.

        Otherwise the globals travel with the function. They do for a function that was made
        inside another, so that a worker need not import a module for its sake alone.
        """
        name = function.__globals__.get("__name__")
        if self.of(name) is Role.COPIED or vars(sys.modules[name]) is not function.__globals__:
            return False
        is_local = "<locals>" in function.__code__.co_qualname
        return not is_local or self.of(name) is Role.LIBRARY or package_of(name) in self.packages

    def _decide(self, module: ModuleType) -> Role:
        name = getattr(module, "__name__", "__main__")
        package = package_of(name)
        by_value = cloudpickle.list_registry_pickle_by_value()
        if package == "__main__" or name in by_value or package in by_value:
            return Role.COPIED
        if name == "pabbench.plugin":  # It holds the base classes of every plugin.
            return Role.OWN
        file = _file_of(module) or _file_of(sys.modules.get(package, module))
        # The list of names lacks some of Python's modules, such as its `_sysconfigdata`.
        is_python = is_standard(file) if file else package in sys.stdlib_module_names
        if is_python or package == "pabbench":
            return Role.LIBRARY
        if is_installed(file):
            return Role.OWN if package in self.packages else Role.LIBRARY
        return Role.OWN if _is_importable(module) else Role.COPIED


def package_of(module: str) -> str:
    return module.partition(".")[0]


def is_standard(path: str) -> bool:
    """Tells whether a file belongs to Python's standard library."""
    return path.startswith((_STANDARD_LIBRARY, "<frozen")) and not is_installed(path)


def spec_of(package: str, folders: list[str]) -> ModuleSpec | None:
    """Finds a top-level module as a worker with `folders` as its sys.path would."""
    for finder in sys.meta_path:
        if "pytest" in type(finder).__module__:  # Workers do not have pytest's finder.
            continue
        try:
            # Some finders, such as asv's, have no default for the third argument.
            spec = finder.find_spec(package, folders if finder is PathFinder else None, None)
        except (ImportError, ValueError, AttributeError):
            continue
        if spec is not None:
            return spec
    return None


def refuse_doubtful_bytecode(event: str, arguments: tuple[Any, ...]) -> None:
    """An audit hook that makes Python compile a module whose bytecode may be out of date.

    Python would trust the bytecode after an edit of equal length within the same second.
    """
    path = arguments[0] if event == "open" else None
    if isinstance(path, str) and path.endswith(".pyc") and not is_installed(path):
        try:
            source = util.source_from_cache(path)
            is_doubtful = Path(source).stat().st_ctime_ns >= Path(path).stat().st_mtime_ns
        except (ValueError, OSError):
            return
        if is_doubtful and not is_standard(source):
            raise FileNotFoundError(path)


def _file_of(module: ModuleType) -> str:
    return str(getattr(module, "__dict__", {}).get("__file__") or "")


def _is_importable(module: ModuleType) -> bool:
    # A module that starts a run while it is being imported would start it again in each worker.
    if getattr(getattr(module, "__spec__", None), "_initializing", False):
        return False
    spec, file = spec_of(package_of(module.__name__), search_path()), _file_of(module)
    if spec is None:
        return False
    if not file:  # It is a namespace package, or a part of a compiled module.
        return spec.origin is None or "." in module.__name__
    return file == spec.origin or file.startswith(tuple(spec.submodule_search_locations or ()))
