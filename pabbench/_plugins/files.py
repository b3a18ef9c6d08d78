"""Imports a single file of plugins, which may import its neighbours as a script can."""

import hashlib
import linecache
import os
import sys
from collections.abc import Iterable
from importlib import util
from pathlib import Path
from types import ModuleType
from typing import NamedTuple

from pabbench.errors import InputError


class PluginFile(NamedTuple):
    """The source of a plugin file. It is read once, so that every worker runs the same text."""

    path: str
    source: bytes

    @property
    def folder(self) -> str:
        return str(Path(self.path).parent)

    @property
    def module_name(self) -> str:
        """The name comes from the text, so it is the same everywhere and hides no other module."""
        return f"pabbench_file_{hashlib.sha256(self.source).hexdigest()[:16]}"


class _Neighbour(NamedTuple):
    """A module that a plugin file imported from its own folder, with the text it had then."""

    folder: str
    file: Path
    text: bytes


_added_folders: set[str] = set()  # the folders that plugin files have put on sys.path
_neighbours: dict[str, _Neighbour] = {}  # by the name of the module


def read_file(file: str | os.PathLike[str] | PluginFile) -> PluginFile:
    if isinstance(file, PluginFile):
        return file
    try:
        return PluginFile(str(Path(file).resolve()), with_plain_line_ends(Path(file).read_bytes()))
    except OSError as error:
        raise InputError(f"cannot read the plugin file {file}: {error.strerror}") from None


def with_plain_line_ends(source: bytes) -> bytes:
    """Turns CRLF into LF, as Python does before it runs a source, even within strings."""
    return source.replace(b"\r\n", b"\n")


def search_path() -> list[str]:
    """Returns sys.path without the folders that plugin files have added to it.

    Workers start from this path, so that no plugin file sees the neighbours of another.
    """
    return [str(folder) for folder in sys.path if folder not in _added_folders]


def is_installed(path: str) -> bool:
    return "site-packages" in path or "dist-packages" in path


def import_file(file: PluginFile) -> ModuleType:
    """Runs the file as a new module, with the file's folder on sys.path."""
    _forget_outdated_neighbours(file.folder)
    if file.folder not in search_path():
        earlier = [folder for folder in sys.path if folder in _added_folders - {file.folder}]
        sys.path[:] = [*search_path(), file.folder, *earlier]
        _added_folders.add(file.folder)
    module = sys.modules[file.module_name] = ModuleType(file.module_name)
    modules_before, path_before = set(sys.modules), list(sys.path)
    try:
        execute(file, vars(module))
    finally:
        _added_folders.update(folder for folder in sys.path if folder not in path_before)
        _remember_neighbours(file.folder, sys.modules.keys() - modules_before)
    return module


def execute(file: PluginFile, namespace: dict[str, object]) -> None:
    """Runs the source as it was read, and has tracebacks quote that same text."""
    namespace.update(__file__=file.path, __plugin_source__=file.source)
    code = compile(file.source, file.path, "exec")
    lines = util.decode_source(file.source).splitlines(keepends=True)
    linecache.cache[file.path] = (len(file.source), None, lines, file.path)
    exec(code, namespace)


def make_importable(files: Iterable[PluginFile], scratch: str) -> None:
    """Lets the processes that a plugin starts, such as a pool, import the plugin's file by name."""
    for file in files:
        Path(scratch, f"{file.module_name}.py").write_text(
            f"import {__name__} as _files\n_files.execute(_files.{file!r}, globals())\n", "utf-8"
        )
    sys.path.append(scratch)


def _remember_neighbours(folder: str, names: Iterable[str]) -> None:
    for name in names:
        file = getattr(sys.modules.get(name), "__dict__", {}).get("__file__") or ""
        if file.startswith(folder + os.sep) and file.endswith(".py") and not is_installed(file):
            _neighbours[name] = _Neighbour(folder, Path(file), _text_of(Path(file)))


def _forget_outdated_neighbours(folder: str) -> None:
    """Makes Python import the neighbours of an earlier plugin file afresh, where it must.

    It must if one of them has been edited, or if `folder` has a module of the same name.
    """
    outdated = set()
    for name, neighbour in _neighbours.items():
        namesake = Path(folder, name.partition(".")[0])
        clashes = namesake.is_dir() or namesake.with_suffix(".py").is_file()
        if (clashes and neighbour.folder != folder) or _text_of(neighbour.file) != neighbour.text:
            outdated.add(neighbour.folder)
    for name, neighbour in list(_neighbours.items()):
        if neighbour.folder in outdated:
            del _neighbours[name]
            sys.modules.pop(name, None)
            package, _, attribute = name.rpartition(".")
            # Otherwise `from package import module` would still find the old module.
            getattr(sys.modules.get(package), "__dict__", {}).pop(attribute, None)


def _text_of(file: Path) -> bytes:
    return file.read_bytes() if file.is_file() else b""
