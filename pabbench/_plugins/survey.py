"""Takes stock of a class as it is in memory, and of all the code and data that it can reach.

Each value gets a digest that is the same in every interpreter: file names, line numbers, addresses
and the order of sets are left out. The digest of a class or a function that a worker can import
does not cover its attributes or its globals. Each of those is a `Place` with a digest of its own,
so that a change can be named, and can be sent alone.
"""

import ctypes
import hashlib
import io
import logging
import sys
import uuid
from collections.abc import Iterable
from functools import cache
from types import CodeType, FunctionType, ModuleType
from typing import Any, TypeVar

import cloudpickle
import numpy as np

from pabbench._plugins.functions import closure_of, globals_read_by, modules_imported_by
from pabbench._plugins.modules import ModuleRoles, Place, Role, attribute_names, package_of

CACHED_FUNCTION = type(cache(len))
_SCALARS = (type(None), bool, float, complex, str)
_DATA = (*_SCALARS, int, bytes, tuple, list, dict, set, frozenset, np.ndarray)
_MUTABLE_CLASS = 1 << 9  # Python's flag for a class that was made at run time
# Objects of these kinds stand for something in one process, so only their kind counts.
_HANDLES = {"concurrent", "multiprocessing", "queue", "tempfile", "threading", "weakref"}
_ONE_PER_PROCESS = (
    Place("os", ("environ",)),
    Place("random", ("random", "__self__")),
    Place("numpy.random", ("rand", "__self__")),
)


class Survey:
    """Computes digests, and collects in `reached` the places that the digested values refer to."""

    def __init__(self, roles: ModuleRoles) -> None:
        self.roles = roles
        self.reached: set[Place] = set()
        self._whole_modules: set[str] = set()
        self._per_process = per_process_objects()
        # By id. The value is kept too, so that no other object can take its id.
        self._seen: dict[int, tuple[str, object]] = {}

    def digest(self, value: object) -> str:
        try:
            return self._digest(value)
        except RecursionError:
            return uuid.uuid4().hex  # What is nested too deeply to compare counts as changed.
        finally:
            self._seen.clear()

    def digest_at(self, place: Place) -> str:
        try:
            value = place.value()
        except AttributeError:
            return "missing"
        if len(place.path) == 1 and self._is_imported_module(value):
            return str(value.__name__)  # `_follow` has reached the parts of it that are used.
        return self.digest(value)

    def digests_of_reached(self) -> dict[Place, str]:
        """Digests every place that has been reached, and every place that those lead to."""
        digests: dict[Place, str] = {}
        while waiting := self.reached - digests.keys():
            digests |= {place: self.digest_at(place) for place in waiting}
        return digests

    def _digest(self, value: Any) -> str:
        if type(value) in _SCALARS:
            return ascii(value)
        if type(value) is int:
            return hex(value)
        if type(value) is bytes:
            return hashlib.sha256(value).hexdigest()
        if id(value) not in self._seen:
            self._seen[id(value)] = "a cycle", value
            parts = " ".join([self._digest(part) for part in self._parts(value)])
            self._seen[id(value)] = hashlib.sha256(parts.encode()).hexdigest(), value
        return self._seen[id(value)][0]

    def _parts(self, value: Any) -> Iterable[object]:
        """Takes a value apart into simpler values that together say what it is."""
        kind = type(value)
        if id(value) in self._per_process:
            return [str(self._per_process[id(value)])]
        if kind in (tuple, list):
            return [kind.__name__, *value]
        if kind is dict:
            return ["dict", *value.items()]
        if kind in (set, frozenset):
            return [kind.__name__, *sorted(map(self._digest, value))]
        if kind is np.ndarray and not value.dtype.hasobject:
            return [str(value.dtype), value.shape, value.tobytes()]
        if kind is CodeType:
            arguments = value.co_argcount, value.co_posonlyargcount, value.co_kwonlyargcount
            names = value.co_names, value.co_varnames, value.co_freevars, value.co_cellvars
            steps = value.co_code, value.co_consts, value.co_flags, value.co_exceptiontable
            return [arguments, names, steps]
        if kind is FunctionType:
            return self._parts_of_function(value)
        if issubclass(kind, type):
            return self._parts_of_class(value)
        if issubclass(kind, ModuleType):
            if not self._is_imported_module(value):
                return [item for item in vars(value).items() if not item[0].startswith("__")]
            self._reach_module(value)
            return ["module", value.__name__]
        return self._parts_of_instance(value)

    def _parts_of_class(self, found: type) -> list[object]:
        home = self.roles.home_of(found)
        if home is None and found.__flags__ & _MUTABLE_CLASS:
            attributes = {name: vars(found)[name] for name in attribute_names(found)}
            return [type(found), found.__name__, found.__bases__, attributes]
        if home is not None and self.roles.of(home.module) is Role.OWN:
            self.reached.update(map(home.child, ["__bases__", "__dict__", *attribute_names(found)]))
        return ["class", found.__module__, found.__qualname__]

    def _parts_of_function(self, function: FunctionType) -> list[object]:
        home, module = self.roles.home_of(function), function.__globals__.get("__name__")
        if home and self.roles.of(home.module) is self.roles.of(module) is Role.LIBRARY:
            return ["function", str(home)]
        if home:
            self.reached.add(home)
        copied_globals = {}
        is_in_module = self.roles.runs_in_its_module(function)
        if not (is_in_module and self.roles.of(module) is Role.LIBRARY):
            for name, *attributes in globals_read_by(function.__code__):
                if is_in_module:
                    self._follow(sys.modules[str(module)], [name, *attributes])
                    if name in ("globals", "eval"):
                        self._reach_module(sys.modules[str(module)])
                elif name in function.__globals__:
                    value = copied_globals[name] = function.__globals__[name]
                    if self._is_imported_module(value):
                        copied_globals[name] = value.__name__
                        self._follow(value, attributes)
            for imported, names in modules_imported_by(function):
                self._reach_module(imported, names)
        defaults = function.__defaults__, function.__kwdefaults__
        return [function.__code__, defaults, closure_of(function), vars(function), copied_globals]

    def _parts_of_instance(self, value: Any) -> list[object]:
        kind, package = type(value), package_of(str(type(value).__module__))
        if package in _HANDLES or issubclass(kind, logging.Handler):
            return [kind.__qualname__]
        is_stream = issubclass(kind, io.TextIOBase) and kind is not io.StringIO
        if is_stream and getattr(value, "mode", "w") != "r":
            return ["output"]  # A notebook's sys.stdout is of another class than a worker's.
        if kind is TypeVar or issubclass(kind, ctypes.CDLL):
            return [kind.__qualname__, getattr(value, "_name", None)]
        if kind is np.vectorize:  # It caches a ufunc when it is first called.
            return [kind, value.pyfunc, value.otypes, value.excluded, value.signature]
        is_of_library = self.roles.of(kind.__module__) is Role.LIBRARY
        try:
            if kind is CACHED_FUNCTION or (
                is_of_library and package not in sys.stdlib_module_names and callable(value)
            ):
                # A compiled or cached function counts by its source and its options, and not by
                # what it has computed so far.
                state = getattr(value, "__dict__", {})
                if "__wrapped__" in state:
                    options = [
                        v for name, v in state.items() if name[0] != "_" and type(v) in _DATA
                    ]
                    return [kind, state["__wrapped__"], options]
            reduce = cloudpickle.Pickler.dispatch_table.get(kind)
            reduced = reduce(value) if reduce else value.__reduce_ex__(4)
            if isinstance(reduced, str):
                return [kind, reduced, getattr(value, "__module__", None)]
            return [*reduced[:3], *(list(items or ()) for items in reduced[3:5])]
        except Exception:  # It cannot be pickled, as a lock or an open file cannot.
            return [kind] if is_of_library else [kind, getattr(value, "__dict__", None)]

    def _follow(self, module: ModuleType, path: list[str]) -> None:
        """Reaches what an expression such as `config.limits.FLOOR` reads."""
        if not path:  # The module itself is handed on, so any part of it may be read.
            self._reach_module(module)
            return
        name, is_own = path[0], self.roles.of(module.__name__) is Role.OWN
        if name.startswith("__") and name.endswith("__"):
            return
        if name not in (dir(module) if is_own and "__file__" not in vars(module) else vars(module)):
            return
        value, place = getattr(module, name), Place(module.__name__, (name,))
        is_module = self._is_imported_module(value)
        if is_module:
            self._follow(value, path[1:])
        if is_own:
            if not (is_module and value.__name__ == str(place)):
                self.reached.add(place)
        elif type(value) is FunctionType:
            if self.roles.of(value.__globals__.get("__name__")) is not Role.LIBRARY:
                self.reached.add(place)  # The user has put a function of their own there.
        elif type(value) in _DATA and package_of(module.__name__) not in sys.stdlib_module_names:
            self.reached.add(place)

    def _reach_module(self, module: ModuleType, names: Iterable[str] = ()) -> None:
        """Reaches the whole of one of the plugin's own modules, and these `names` of a library."""
        if self.roles.of(module.__name__) is Role.OWN:
            names = () if module.__name__ in self._whole_modules else dir(module)
            self._whole_modules.add(module.__name__)
        if self._is_imported_module(module):
            for name in names:
                self._follow(module, [name])

    def _is_imported_module(self, value: object) -> bool:
        return isinstance(value, ModuleType) and self.roles.of(value.__name__) is not Role.COPIED


def per_process_objects() -> dict[int, Place]:
    """Maps the ids of objects that every process has its own of, such as the global generators."""
    return {id(place.value()): place for place in _ONE_PER_PROCESS}
