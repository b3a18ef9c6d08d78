"""Carries a class to the workers, even one from a notebook's cell or the running script."""

import contextlib
import hashlib
import io
import re
import sys
from collections.abc import Iterator
from importlib.machinery import PathFinder
from types import CodeType, ModuleType
from typing import Any, NamedTuple

import cloudpickle

from pabbench._messages import describe
from pabbench._plugins.files import search_path
from pabbench.errors import InputError


class PluginClass(NamedTuple):
    kind: str
    name: str
    pickled: bytes
    digest: str  # of its code and of the globals that it uses

    def load(self) -> Any:
        return cloudpickle.loads(self.pickled)


def pack(kind: str, plugin: type) -> PluginClass:
    try:
        with _by_value_unless_importable(plugin):
            return PluginClass(kind, plugin.__name__, cloudpickle.dumps(plugin), _digest(plugin))
    except Exception as error:
        raise InputError(
            f"{plugin.__name__} cannot be sent to the workers ({describe(error)}). It, or a global "
            "that it uses, cannot be pickled: make that object in __init__ instead"
        ) from None


@contextlib.contextmanager
def _by_value_unless_importable(plugin: type) -> Iterator[None]:
    """cloudpickle only names a class of a loaded module, but a worker may not find that module."""
    modules = {sys.modules.get(base.__module__) for base in plugin.__mro__}
    chosen = [module for module in modules if module and not _is_importable(module)]
    for module in chosen:
        cloudpickle.register_pickle_by_value(module)
    try:
        yield
    finally:
        for module in chosen:
            cloudpickle.unregister_pickle_by_value(module)


def _is_importable(module: ModuleType) -> bool:
    top, file = module.__name__.partition(".")[0], getattr(module, "__file__", None)
    if top in sys.stdlib_module_names or top == "__main__":
        return True  # cloudpickle knows these
    finders = (finder for finder in sys.meta_path if "pytest" not in type(finder).__module__)
    specs = (
        finder.find_spec(top, search_path() if finder is PathFinder else None) for finder in finders
    )
    spec = next(filter(None, specs), None)
    if spec is None or file is None:
        return False
    folders = tuple(spec.submodule_search_locations or ())
    return bool(file == spec.origin or file.startswith(folders))


class _Describer(cloudpickle.Pickler):  # type: ignore[misc]
    """Pickles without what differs between two sessions: file names, lines, ids and set order."""

    def reducer_override(self, found: Any) -> Any:
        if isinstance(found, CodeType):
            arguments = found.co_argcount, found.co_posonlyargcount, found.co_kwonlyargcount
            names = found.co_names, found.co_varnames, found.co_freevars, found.co_cellvars
            code = found.co_code, found.co_consts, found.co_flags, found.co_exceptiontable
            return tuple, ((arguments, names, code),)
        reduced = super().reducer_override(found)
        if isinstance(found, type) and isinstance(reduced, tuple):
            maker, arguments, *rest = reduced
            rest[0][0].pop("__firstlineno__", None)  # Python 3.13 adds it to every class
            return maker, tuple(part for part in arguments if not _is_class_id(part)), *rest
        return reduced

    def persistent_id(self, found: Any) -> Any:
        if type(found) in (set, frozenset) and all(type(member) is str for member in found):
            return [type(found).__name__, *sorted(found)]
        # Equal strings may or may not be one object, which a pickle would show.
        return found.encode(errors="surrogatepass") if type(found) is str else None


def _is_class_id(part: object) -> bool:
    return isinstance(part, str) and re.fullmatch("[0-9a-f]{32}", part) is not None


def _digest(plugin: type) -> str:
    described = io.BytesIO()
    _Describer(described).dump(plugin)
    return hashlib.sha256(described.getvalue()).hexdigest()
