"""Serves the released import paths that `table.MOVED` lists.

A module that has moved is served by a `MovedModule`, which passes everything on to today's code.
So an old path and a new one give the very same objects, and old pickles find their classes. A
module that has stayed is imported as usual, and is then given the names that have left it.
"""

import importlib
import sys
from collections.abc import Sequence
from importlib.machinery import ModuleSpec
from types import CodeType, ModuleType
from typing import Any

from pabbench._compat.table import MOVED

_HOLDERS = {key.partition(":")[0] if ":" in key else key.rpartition(".")[0] for key in MOVED}
_STAYED = _HOLDERS - MOVED.keys() - {""}  # These modules have lost names or submodules.


def install() -> None:
    """Put the finder first, so that no file left from an older installation is found instead."""
    sys.meta_path.insert(0, _Finder())
    for name in _STAYED & sys.modules.keys():  # pabbench itself, and a package that is importing it
        _serve_old_names(sys.modules[name])


class MovedModule(ModuleType):
    """Stands for a module that has moved. Reading or setting a name acts on its present home."""

    def __init__(self, name: str) -> None:
        super().__init__(name, importlib.import_module(MOVED[name]).__doc__)
        self.__spec__ = _spec_of_moved(name)
        if self.__spec__.submodule_search_locations is not None:
            self.__path__ = []

    def __getattr__(self, name: str) -> Any:
        if f"{self.__name__}.{name}" in MOVED:
            return importlib.import_module(f"{self.__name__}.{name}")
        if name == "__all__":
            return [name for name in dir(self) if not name.startswith("_")]
        if not name.startswith("__") and hasattr(*_home_of(self.__name__, name)):
            return getattr(*_home_of(self.__name__, name))
        raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")

    def __setattr__(self, name: str, value: object) -> None:
        if name.startswith("__") or f"{self.__name__}.{name}" in MOVED:
            super().__setattr__(name, value)  # Python's import does this
        else:
            setattr(*_home_of(self.__name__, name), value)

    def __delattr__(self, name: str) -> None:
        delattr(*_home_of(self.__name__, name))

    @property
    def __dict__(self) -> dict[str, Any]:  # type: ignore[override]
        """The names as `vars` shows them. Tools that patch a name look here before they undo it."""
        home = vars(sys.modules[MOVED[self.__name__]])
        names = {name: value for name, value in home.items() if not name.startswith("__")}
        for name in _names_that_left(self.__name__):
            # Merely to look must not import anything.
            if MOVED[f"{self.__name__}:{name}"].partition(":")[0] in sys.modules:
                names[name] = getattr(self, name, None)
        return names | super().__dict__

    def __dir__(self) -> list[str]:
        home = importlib.import_module(MOVED[self.__name__])
        return sorted({*vars(home), *_names_that_left(self.__name__)})


class _Finder:
    def find_spec(
        self, name: str, path: Sequence[str] | None = None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name in MOVED:
            return _spec_of_moved(name)
        if name not in _STAYED:
            return None
        others = (finder for finder in sys.meta_path if not isinstance(finder, _Finder))
        spec = next(filter(None, (finder.find_spec(name, path, target) for finder in others)), None)
        if spec is not None:
            spec.loader = _StayedLoader(spec.loader)  # type: ignore[assignment]
        return spec


class _MovedLoader:
    def create_module(self, spec: ModuleSpec) -> ModuleType:
        return MovedModule(spec.name)

    def exec_module(self, module: ModuleType) -> None:
        """There is nothing to run, since its present home is imported already."""

    def get_code(self, name: str) -> CodeType:
        """What `python -m` runs for an old path."""
        arguments = f"{MOVED[name]!r}, run_name='__main__', alter_sys=True"
        return compile(f"import runpy; runpy.run_module({arguments})", name, "exec")


class _StayedLoader:
    """Loads a module with its own loader, and then adds the names that have left it."""

    def __init__(self, loader: Any) -> None:
        self._loader = loader

    def exec_module(self, module: Any) -> None:
        module.__loader__ = module.__spec__.loader = self._loader
        self._loader.exec_module(module)
        _serve_old_names(module)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._loader, name)


def _spec_of_moved(name: str) -> ModuleSpec:
    is_package = any(key.startswith(f"{name}.") for key in MOVED)
    return ModuleSpec(name, _MovedLoader(), is_package=is_package)  # type: ignore[arg-type]


def _home_of(module: str, name: str) -> tuple[ModuleType, str]:
    """The module that holds this name of an old module today, and what it is called there."""
    target = MOVED.get(f"{module}:{name}") or MOVED[module]
    home, _, new_name = target.partition(":")
    return importlib.import_module(home), new_name or name


def _names_that_left(module: str) -> list[str]:
    return [key.partition(":")[2] for key in MOVED if key.startswith(f"{module}:")]


def _serve_old_names(module: ModuleType) -> None:
    """Let a module that has stayed still give the names and the submodules that have left it."""
    own_getattr = vars(module).get("__getattr__")

    def old_name(name: str) -> Any:
        if name == "__all__":  # so that `import *` still brings them
            names = [*vars(module), *_names_that_left(module.__name__)]
            return [name for name in names if not name.startswith("_")]
        if f"{module.__name__}:{name}" in MOVED:
            return getattr(*_home_of(module.__name__, name))
        if f"{module.__name__}.{name}" in MOVED:
            return importlib.import_module(f"{module.__name__}.{name}")
        if own_getattr is not None:
            return own_getattr(name)
        raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")

    vars(module)["__getattr__"] = old_name
