"""Computes digests of values, files and source code."""

import hashlib
import json
import pickle
import pkgutil
import sys
from collections.abc import Iterable
from functools import lru_cache, partial
from pathlib import Path

import numpy as np

from pabbench import _core
from pabbench._plugins.files import with_plain_line_ends
from pabbench._reuse.libraries import locate
from pabbench._reuse.stamps import FileStamp, stamp_of


def digest(value: object, *, read_paths: bool = True) -> str:
    """Returns a short text that is equal for values of equal content.

    A path counts by what its file holds, or by its name if there is no file or `read_paths` is off.
    """
    stand_in = partial(_stand_in, read_paths=read_paths)
    return _sha(json.dumps(value, sort_keys=True, default=stand_in).encode())


def module_digest(file: Path) -> str:
    """Returns the digest of a module's file. The line ends of Python source do not count."""
    stamp = stamp_of(str(file))
    return _text_digest(file, stamp) if stamp and file.suffix == ".py" else digest(file)


def engine_sources() -> dict[str, str]:
    """Returns a digest for the C++ core and for each module that takes part in playing a job."""
    source = Path(__file__).parent.parent
    modules = [
        f"pabbench.{package}.{module.name}"
        for package in ("_game", "_reuse", "_workers")
        for module in pkgutil.iter_modules([str(source / package)])
    ]
    return _sources(["pabbench._core", *modules])


def plugin_sources(plugin: type) -> dict[str, str]:
    """Returns a digest for the module of a class, and for the module of each of its bases."""
    modules = {base.__module__ for base in plugin.__mro__} - {"__main__"}
    return _sources(name for name in modules if name not in sys.stdlib_module_names)


def changed_sources(expected: dict[str, str]) -> list[str]:
    """Lists the modules whose text here is not the text that the job was planned with."""
    return [name for name in expected if _source_digest(name) != expected[name]]


def _sources(modules: Iterable[str]) -> dict[str, str]:
    return {name: found for name in modules if (found := _source_digest(name))}


def _source_digest(module: str) -> str | None:
    if module == "pabbench._core":
        return _core.source_digest
    shipped: bytes | None = getattr(sys.modules.get(module), "__plugin_source__", None)
    if shipped is not None:
        return _sha(shipped)
    file = locate(module, sys.path)
    return None if file is None else module_digest(file)


def _sha(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:32]


def _stand_in(value: object, read_paths: bool) -> object:
    """Replaces a value that JSON cannot hold with one that it can."""
    if isinstance(value, np.ndarray) and value.dtype != object:
        return [str(value.dtype), value.shape, _sha(value.tobytes())]
    if isinstance(value, Path):
        if read_paths and value.is_dir():
            return {child.name: child for child in value.iterdir()}
        stamp = stamp_of(str(value)) if read_paths else None
        return _file_digest(value, stamp) if stamp else str(value)
    if isinstance(value, set | frozenset):
        return sorted(digest(member, read_paths=read_paths) for member in value)
    return _sha(pickle.dumps(value))


@lru_cache(maxsize=4096)
def _text_digest(path: Path, stamp: FileStamp) -> str:
    return _sha(with_plain_line_ends(path.read_bytes()))


@lru_cache(maxsize=4096)
def _file_digest(path: Path, stamp: FileStamp) -> str:
    """Hashes a file. The stamp is an argument so that the cache misses once the file changes."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
