"""Observes what this process loads and opens, through an audit hook and `sys.modules`."""

import os
import stat
import sys
import sysconfig
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from importlib import util
from itertools import takewhile
from pathlib import Path
from types import FrameType
from typing import Any, NamedTuple

from pabbench._plugins.files import is_installed

_STANDARD_LIBRARY = sysconfig.get_path("stdlib") + os.sep
_NOT_DATA = ("/proc/", "/sys/")
# The parts of the standard library that only pass a caller's question on.
_MESSENGERS = {"os", "collections", "genericpath", "posixpath", "pathlib", "importlib"}
_stat = os.stat


class FileStamp(NamedTuple):
    """Changes whenever a file does."""

    inode: int
    size: int
    modified: int
    changed: int  # unlike `modified`, no program can set it back


def stamp_of(path: str) -> FileStamp | None:
    """None unless there is an ordinary file."""
    try:
        found = _stat(path)
    except (OSError, ValueError):
        return None
    stamp = FileStamp(found.st_ino, found.st_size, found.st_mtime_ns, found.st_ctime_ns)
    return stamp if stat.S_ISREG(found.st_mode) else None


def is_standard(path: str) -> bool:
    return path.startswith((_STANDARD_LIBRARY, "<frozen")) and not is_installed(path)


def listing_of(folder: str) -> list[str] | None:
    try:
        return sorted(set(os.listdir(folder)) - {"__pycache__"})
    except OSError:
        return None


@dataclass
class Usage:
    """What was used. A relative path is relative to where the process started."""

    modules: dict[str, str | None] = field(default_factory=dict)  # its file; None if not found
    files: dict[str, FileStamp | None] = field(default_factory=dict)  # as they were when first read
    folders: dict[str, list[str] | None] = field(default_factory=dict)  # as they were listed
    missing: set[str] = field(default_factory=set)  # paths that were looked for in vain
    variables: set[str] = field(default_factory=set)  # of the environment


class Watch:
    """A process has one, for good: Python cannot remove an audit hook.

    A file that the process has made is its output, and no input even if it reads that back.
    """

    def __init__(self, start_up_modules: Iterable[str]) -> None:
        self.active = True
        self.plugin_packages: set[str] = set()
        self.written: set[str] = set()
        self._made: set[str] = set()  # files and folders with nothing in them from before
        self._usage = Usage()
        self._declared: dict[str, Usage] = {}
        self._known_modules = set(start_up_modules)
        self._start_folder = os.getcwd()
        self._handlers: dict[str, Callable[..., None]] = {
            "open": self._opened,
            "os.listdir": self._listed,
            "os.scandir": self._listed,
            "os.mkdir": self._making_folder,
            "os.rename": self._renaming,
        }
        sys.addaudithook(self._hear)
        sys.meta_path.append(self)
        self._watch_environment()
        self._watch_existence_tests()

    def declare(self, path: Path) -> None:
        """Count a file or a whole folder as read, unless the job turns out to write there."""
        usage = self._declared[os.path.abspath(path)] = Usage()
        self.active = False
        for folder, subfolders, names in os.walk(self._name(path)):
            subfolders[:] = set(subfolders) - {"__pycache__"}
            usage.folders[folder] = listing_of(folder)
            usage.files |= {file: stamp_of(file) for file in (f"{folder}/{n}" for n in names)}
        if not usage.folders:
            usage.files[self._name(path)] = stamp_of(str(path))
        self.active = True

    def take(self) -> Usage:
        """What has been used since the last call. It stops watching until `active` is set."""
        self.active = False
        usage, self._usage = self._usage, Usage()
        for name in sys.modules.keys() - self._known_modules:
            contents = getattr(sys.modules.get(name), "__dict__", {})
            file = contents.get("__file__")
            if isinstance(file, str) and "__plugin_source__" not in contents:
                usage.modules[name] = file
                usage.files.setdefault(file, stamp_of(file))
        self._known_modules.update(sys.modules)
        for path, declared in self._declared.items():
            if not any(Path(output).is_relative_to(path) for output in self.written):
                usage.files |= declared.files
                usage.folders |= declared.folders
        # To look for a file before making it, as a cache does, is not to depend on its absence.
        usage.missing = {path for path in usage.missing if not self._has_made(path)}
        usage.files = {
            path: stamp for path, stamp in usage.files.items() if stamp or not self._has_made(path)
        }
        return usage

    def find_spec(self, name: str, path: Sequence[str] | None, target: object = None) -> None:
        """Python asks its last finder only for the modules that no other has found."""
        if self.active and path is None and self._is_asked_by_plugin():
            self._usage.modules.setdefault(name, None)

    def _hear(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event in self._handlers and self.active and not isinstance(arguments[0], int):
            self._handlers[event](*arguments)

    def _opened(self, path: Any, mode: str | None, flags: int) -> None:
        name = self._name(path)
        if "__pycache__" in name:
            if name.endswith(".pyc"):
                self._loading_bytecode(name)
            return
        if name.startswith(_NOT_DATA) or _is_called_through("importlib.metadata"):
            return
        stamp, access = stamp_of(name), flags & os.O_ACCMODE
        if flags & os.O_TRUNC or (flags & os.O_CREAT and stamp is None):
            self._made.add(os.path.abspath(name))
        if access != os.O_RDONLY:
            self.written.add(os.path.abspath(name))
        if access != os.O_WRONLY and not flags & os.O_APPEND and not self._has_made(name):
            self._usage.files.setdefault(name, stamp)

    def _loading_bytecode(self, bytecode: str) -> None:
        try:
            source = util.source_from_cache(bytecode)
        except ValueError:  # another tool's cache
            return
        if is_standard(source) or self._has_made(source):
            return
        stamp, cached = self._usage.files.setdefault(source, stamp_of(source)), stamp_of(bytecode)
        # Python would trust its cache after an edit of equal length within the same second.
        if stamp and cached and stamp.changed >= cached.modified and not is_installed(source):
            raise FileNotFoundError(bytecode)

    def _listed(self, path: Any) -> None:
        name = self._name(path or ".")
        finds_modules = _is_called_through("importlib", "pkgutil")
        if not (finds_modules or f"{name}/".startswith(_NOT_DATA) or self._has_made(name)):
            self.active = False
            self._usage.folders.setdefault(name, listing_of(name))
            self.active = True

    def _making_folder(self, path: Any, *_: object) -> None:
        if not os.path.lexists(path):
            self._making(path)

    def _renaming(self, source: Any, target: Any, *_: object) -> None:
        if self._has_made(self._name(source)):
            self._making(target)

    def _making(self, path: Any) -> None:
        if "__pycache__" not in (name := os.path.abspath(os.fsdecode(path))):
            self._made.add(name)
            self.written.add(name)

    def _has_made(self, name: str) -> bool:
        if not self._made:
            return False
        path = Path(os.path.normpath(os.path.join(self._start_folder, name)))
        return any(str(part) in self._made for part in (path, *path.parents))

    def _name(self, path: Any) -> str:
        name: str = os.path.normpath(os.fsdecode(path))
        moved = not os.path.isabs(name) and os.getcwd() != self._start_folder
        return os.path.abspath(name) if moved else name

    def _is_asked_by_plugin(self) -> bool:
        """Rather than by a library, which probes for much that does not matter."""
        for module, file in _callers():
            package = module.partition(".")[0]
            if package not in _MESSENGERS:
                is_library = package == "pabbench" or is_standard(file) or is_installed(file)
                return package in self.plugin_packages or not is_library
        return False

    def _watch_environment(self) -> None:
        """Reading a variable raises no audit event."""
        plain = type(os.environ)

        def read(environment: Any, name: str) -> Any:
            if self.active and self._is_asked_by_plugin():
                self._usage.variables.add(name)
            return plain.__getitem__(environment, name)

        os.environ.__class__ = type(plain.__name__, (plain,), {"__getitem__": read})

    def _watch_existence_tests(self) -> None:
        """Nor does `exists()`, by which a plugin may look for an optional file."""

        def watched_stat(path: Any, **options: Any) -> os.stat_result:
            try:
                found = _stat(path, **options)
            except FileNotFoundError:
                counts = self.active and not options.get("dir_fd") and self._is_asked_by_plugin()
                if counts and not _is_called_through("importlib"):
                    self._usage.missing.add(self._name(path))
                raise
            if self._usage.missing and not isinstance(path, int):
                self._usage.missing.discard(self._name(path))
            return found

        for abilities in os.supports_dir_fd, os.supports_fd, os.supports_follow_symlinks:
            if _stat in abilities:
                abilities.add(watched_stat)
        os.stat = watched_stat


def _callers() -> Iterator[tuple[str, str]]:
    """The module and the file of each call that led here, innermost first."""
    frame: FrameType | None = sys._getframe()
    while frame is not None:
        if frame.f_globals is not globals():
            yield str(frame.f_globals.get("__name__")), frame.f_code.co_filename
        frame = frame.f_back


def _is_called_through(*modules: str) -> bool:
    """Whether one of these stands between here and the nearest call from outside Python itself."""
    standard = takewhile(lambda caller: is_standard(caller[1]), _callers())
    return any(module.startswith(modules) for module, _ in standard)
