"""Carries a class to the workers as it is in memory.

A class from a notebook's cell or the running script is copied, with the globals that it uses. A
class that a worker can import travels by its name, along with each value that differs from what
the import gives. An untouched global stays behind, so it need not be one that can be pickled.
"""

import contextlib
import hashlib
import io
import logging
import sys
from collections.abc import Collection, Iterator
from functools import lru_cache
from types import CellType, CodeType, FunctionType, ModuleType
from typing import Any, NamedTuple

import cloudpickle

from pabbench._messages import describe
from pabbench._plugins.comparison import Comparison
from pabbench._plugins.functions import closure_of
from pabbench._plugins.modules import ModuleRoles, Place, Role
from pabbench._plugins.survey import CACHED_FUNCTION, per_process_objects
from pabbench._text import listed
from pabbench.errors import InputError

_FUNCTION_ATTRIBUTES = (
    *("__module__", "__name__", "__qualname__", "__doc__", "__annotations__"),
    *("__defaults__", "__kwdefaults__", "__dict__"),
)


class PluginClass(NamedTuple):
    """A class in the form in which it travels to the workers."""

    kind: str
    name: str
    pickled: bytes
    digest: str  # of all that is sent; the modules that a worker imports are inputs of their own
    packages: frozenset[str] = frozenset()  # those that hold the plugin's own code
    is_as_imported: bool = False  # whether an import alone gives the very same class
    replaces: bool = False  # whether it takes over the name from a package's or a file's version

    def load(self) -> Any:
        """Rebuilds the class, and changes this process's modules to match the sender's."""
        plugin, changes = cloudpickle.loads(self.pickled)
        for place, value in changes.items():
            place.assign(value)
        return plugin


def pack(kind: str, plugin: type, is_registered: bool = False) -> PluginClass:
    """Packs a class, or raises an InputError that names what cannot be sent."""
    name, comparison = plugin.__name__, Comparison(plugin, is_registered)
    roles = comparison.roles
    try:
        changed = _changes_to_send(comparison)
    except InputError as error:
        raise InputError(f"{name} cannot be played as it is in memory: {error}") from None
    try:
        pickled = _dumps((plugin, {place: place.value() for place in changed}), roles, changed)
    except _UnpicklableError as error:
        raise InputError(
            f"{name} cannot be sent to the workers ({error}). It, or a global that it uses, "
            "cannot be pickled: make that object in __init__ instead"
        ) from None
    content = [comparison.digest, *(f"{place}={comparison.in_memory[place]}" for place in changed)]
    digest = hashlib.sha256(" ".join(content).encode()).hexdigest()
    is_as_imported = not changed and roles.home_of(plugin) is not None
    return PluginClass(kind, name, pickled, digest, roles.packages, is_as_imported)


def named(places: Collection[Place]) -> str:
    """Lists places for a message. A class whose set of attributes differs is named itself."""
    return listed([str(place).removesuffix(".__dict__") for place in places])


def _changes_to_send(comparison: Comparison) -> list[Place]:
    changed = comparison.changed()
    for place in changed:
        if place.path[-1] == "__bases__":
            raise InputError(
                f"the class {place.parent()} is missing from its file, or has other base classes "
                "there. Reload the module, or start Python again"
            )
    unpicklable = {}
    for place in changed:
        try:
            _dumps(place.value(), comparison.roles, changed)
        except _UnpicklableError as error:
            unpicklable[place] = error
    varying = comparison.varying(unpicklable)
    for place, cause in unpicklable.items():
        if place not in varying:
            raise InputError(
                f"{place} differs from what its file gives, and cannot be pickled for the workers "
                f"({cause}). Make the change in the file, or make that object in __init__"
            )
    if varying:
        logging.getLogger("pabbench").warning(
            f"Warning: each worker makes its own {named(varying)}, which cannot be pickled and "
            "differs with every import. A change that you made to it in memory is not played."
        )
    return [place for place in changed if place not in varying]


class _UnpicklableError(Exception):
    """The pickler refused a value."""


def _dumps(value: object, roles: ModuleRoles, changed: Collection[Place]) -> bytes:
    pickled = io.BytesIO()
    pickler = _Pickler(pickled, roles, changed)
    try:
        pickler.dump(value)
    except Exception as error:
        raise _UnpicklableError(describe(error)) from None
    return pickled.getvalue()


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    """Refers to a class or a function by name only if a worker would find it unchanged."""

    def __init__(self, file: io.BytesIO, roles: ModuleRoles, changed: Collection[Place]) -> None:
        super().__init__(file)
        self._roles, self._changed = roles, set(changed)
        self._per_process = per_process_objects()

    def reducer_override(self, found: Any) -> Any:
        kind, roles = type(found), self._roles
        if id(found) in self._per_process:
            return Place.value, (self._per_process[id(found)],)
        if kind is ModuleType and roles.of(found.__name__) is Role.COPIED:
            with _by_value(found.__name__):
                return self.dispatch_table[ModuleType](found)
        if kind in (FunctionType, CACHED_FUNCTION) or issubclass(kind, type):
            home = roles.home_of(found)
            if home is None or home in self._changed:
                return self._copy_of(found)
        return super().reducer_override(found)

    def _copy_of(self, found: Any) -> Any:
        if type(found) is CACHED_FUNCTION:
            return _cached, (found.__wrapped__, found.cache_parameters())
        if type(found) is FunctionType and self._roles.runs_in_its_module(found):
            attributes = {name: getattr(found, name) for name in _FUNCTION_ATTRIBUTES}
            arguments = found.__code__, sys.modules[found.__globals__["__name__"]]
            # The state is set in a second step, because it may refer to the function itself.
            return _new_function, arguments, (attributes, closure_of(found)), None, None, _fill
        with _by_value(found.__module__):
            return super().reducer_override(found)


@contextlib.contextmanager
def _by_value(name: str) -> Iterator[None]:
    """Makes cloudpickle copy a module's classes and functions, where it would only name them."""
    if name not in sys.modules or name in cloudpickle.list_registry_pickle_by_value():
        yield
        return
    cloudpickle.register_pickle_by_value(sys.modules[name])
    try:
        yield
    finally:
        cloudpickle.unregister_pickle_by_value(sys.modules[name])


def _cached(function: FunctionType, options: dict[str, Any]) -> object:
    return lru_cache(**options)(function)


def _new_function(code: CodeType, module: ModuleType) -> FunctionType:
    return FunctionType(code, vars(module), closure=tuple(CellType() for _ in code.co_freevars))


def _fill(function: Any, state: tuple[dict[str, object], dict[int, object]]) -> None:
    attributes, closure = state
    for name, value in attributes.items():
        setattr(function, name, value)
    for position, value in closure.items():
        function.__closure__[position].cell_contents = value
