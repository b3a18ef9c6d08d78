"""Observes what this process imports, and what a plugin asks of the files and the environment.

Python announces most dealings with files to an audit hook. It does not announce the questions that
`os.stat` and its relatives ask, on which `exists()`, `glob` and pathlib are built, so those
functions are wrapped.
"""

import contextlib
import functools
import os
import sys
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from importlib import util
from itertools import takewhile
from pathlib import PurePath
from types import FrameType
from typing import Any, NamedTuple
from urllib.parse import unquote, urlsplit

from pabbench._plugins.files import is_installed
from pabbench._plugins.modules import is_standard, package_of, refuse_doubtful_bytecode
from pabbench._reuse.stamps import stamp_of
from pabbench._reuse.usage import FileLog, Usage

_QUESTIONS = "stat", "lstat", "access", "readlink"
_TIME_QUESTIONS = {"stat", "lstat", "getmtime", "getctime"}
# These parts of the standard library only pass their caller's question on.
_MESSENGERS = {"os", "collections", "genericpath", "posixpath", "pathlib", "glob", "importlib"}
# These search for modules and packages, which are inputs in their own right.
_IMPORTERS = "importlib._bootstrap", "importlib.metadata", "pkgutil", "zipimport"


class _Call(NamedTuple):
    module: str
    function: str


class Watch:
    """Collects the inputs of a job. A process has one for good, as audit hooks cannot be removed.

    Nothing in the folder `scratch` counts.
    """

    def __init__(self, start_up_modules: Iterable[str], scratch: str) -> None:
        self.active = True
        self.plugin_packages: set[str] = set()  # These count as a plugin's code though installed.
        self.log = FileLog()
        self._imports = Usage()
        self._known_modules = set(start_up_modules)
        self._start_folder = os.getcwd()
        self._ignored = "/proc/", "/sys/", "/dev/", f"{scratch}/"
        self._busy: set[int] = set()  # the threads that are inside this class's own code
        self._handlers: dict[str, Callable[..., None]] = {
            "open": self._opening,
            "os.listdir": self._listing,
            "os.scandir": self._listing,
            "os.mkdir": lambda path, *_: self._tell(self.log.make_folder, path),
            "os.remove": self._removing,
            "os.rename": lambda source, target, *_: self._tell(self.log.rename, source, target),
            "ctypes.dlopen": self._loading_library,
            "sqlite3.connect": self._connecting,
            # Python 3.13 looks up a pattern without wildcards by its own reference to os.lstat.
            "pathlib.Path.glob": lambda folder, pattern: self._asking("glob", folder / pattern),
        }
        sys.addaudithook(self._hear)
        sys.meta_path.append(self)
        self._watch_environment()
        for name in _QUESTIONS:
            self._watch_question(name)

    def declare(self, path: PurePath) -> None:
        """Counts a file or a whole folder as read, unless the job turns out to write there."""
        with self._unobserved():
            self._tell(self.log.declare, path)

    def take_imports(self) -> Usage:
        """Returns the modules imported since the last call, and stops until `active` is set."""
        self.active = False
        usage, self._imports = self._imports, Usage()
        for name in sys.modules.keys() - self._known_modules:
            contents = getattr(sys.modules.get(name), "__dict__", {})
            file = contents.get("__file__")
            if isinstance(file, str) and "__plugin_source__" not in contents:
                usage.modules[name] = file
                usage.files.setdefault(file, stamp_of(file))
                self.log.usage.files.pop(file, None)  # It counts as a module, and not as data.
        self._known_modules.update(sys.modules)
        return usage

    def take(self) -> Usage:
        """Stops watching, and returns all inputs but the modules that were taken before."""
        imports = self.take_imports()
        os.chdir(self._start_folder)
        usage = self.log.inputs()
        usage.modules |= imports.modules
        usage.files |= imports.files
        return usage

    def find_spec(self, name: str, path: Sequence[str] | None, target: object = None) -> None:
        """Notes a missing module. Python asks its last finder only when all others have failed."""
        if self.active and path is None and _is_direct(self._calls_from_plugin()):
            self._imports.modules.setdefault(name, None)

    def _hear(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event in self._handlers and self._is_listening():
            with self._unobserved():
                # The call itself will complain of an argument that is no path.
                with contextlib.suppress(TypeError, ValueError, OSError):
                    self._handlers[event](*arguments)
                refuse_doubtful_bytecode(event, arguments)

    def _opening(self, path: Any, mode: str | None, flags: int) -> None:
        name = os.fsdecode(path)
        if name.endswith((".py", ".pyc")) and _is_called_through("importlib._bootstrap"):
            # The stamp is taken before Python reads the module, so that a later edit shows.
            source = util.source_from_cache(name) if name.endswith(".pyc") else name
            if not source.startswith(self._ignored):
                self._imports.files.setdefault(source, stamp_of(source))
        elif not _is_called_through("importlib.metadata"):
            self._tell(functools.partial(self.log.open, flags=flags), name)

    def _removing(self, path: Any, folder: int) -> None:
        if folder == -1:  # Otherwise the path starts in a folder that is known only by a number.
            self._tell(self.log.write, path)

    def _listing(self, path: Any) -> None:
        if _is_on_behalf(self._calls_from_plugin()):
            self._tell(self.log.list, "." if path is None else path)

    def _asking(self, question: str, path: Any) -> None:
        calls = self._calls_from_plugin()
        if calls is None or not _is_on_behalf(calls):
            return
        called = calls[-1].function if calls else question  # This is what the plugin called.
        is_direct = _is_direct(calls) and called not in ("makedirs", "mkdir")
        self._tell(functools.partial(self.log.ask, by_plugin_itself=is_direct), path)
        if is_direct and called in _TIME_QUESTIONS:
            self._tell(self.log.usage.times.add, path)

    def _loading_library(self, path: Any) -> None:
        name = os.fsdecode(path)
        if "/" in name:
            self._tell(self.log.read, name)
        else:
            for folder in filter(None, os.environ.get("LD_LIBRARY_PATH", "").split(":")):
                self._tell(self.log.read, os.path.join(folder, name))

    def _connecting(self, database: Any) -> None:
        """A database counts as asked about, so one that the job writes to is its output."""
        name = os.fsdecode(database)
        name = unquote(urlsplit(name).path) if name.startswith("file:") else name
        if name not in ("", ":memory:") and _is_on_behalf(self._calls_from_plugin()):
            self._tell(functools.partial(self.log.ask, by_plugin_itself=False), name)

    def _tell(self, note: Callable[..., None], *paths: Any) -> None:
        """Calls `note` with the paths as they were asked for, unless they never hold data."""
        folder = "" if os.getcwd() == self._start_folder else os.getcwd()
        names = [str(PurePath(folder, os.fsdecode(path))) for path in paths]  # This keeps "..".
        if not any(f"{name}/".startswith(self._ignored) or "__pycache__" in name for name in names):
            note(*names)

    def _calls_from_plugin(self) -> list[_Call] | None:
        """Lists the calls between a plugin's own code and here, innermost first, if it called."""
        calls: list[_Call] = []
        for module, file, function in _stack():
            if module.startswith("pabbench._workers"):
                break
            is_library = package_of(module) == "pabbench" or is_standard(file) or is_installed(file)
            if package_of(module) in self.plugin_packages or not is_library:
                return calls
            calls.append(_Call(module, function))
        return None

    def _is_listening(self) -> bool:
        return self.active and threading.get_ident() not in self._busy

    @contextlib.contextmanager
    def _unobserved(self) -> Iterator[None]:
        self._busy.add(threading.get_ident())
        try:
            yield
        finally:
            self._busy.discard(threading.get_ident())

    def _watch_environment(self) -> None:
        """Notes the variables that a plugin reads itself. Libraries read many that are harmless."""
        plain = type(os.environ)

        def read(environment: Any, name: str) -> Any:
            if self._is_listening() and _is_direct(self._calls_from_plugin()):
                self.log.usage.variables.add(name)
            return plain.__getitem__(environment, name)

        os.environ.__class__ = type(plain.__name__, (plain,), {"__getitem__": read})

    def _watch_question(self, name: str) -> None:
        plain = getattr(os, name)

        @functools.wraps(plain, assigned=("__name__", "__qualname__", "__doc__"))
        def watched(path: Any, *arguments: Any, **options: Any) -> Any:
            if self._is_listening() and options.get("dir_fd") is None:
                with self._unobserved(), contextlib.suppress(TypeError, ValueError, OSError):
                    self._asking(name, path)
            return plain(path, *arguments, **options)

        watched.__module__ = "os"  # so that it can still be pickled by name
        for abilities in (
            os.supports_dir_fd,
            os.supports_fd,
            os.supports_follow_symlinks,
            os.supports_effective_ids,
        ):
            if plain in abilities:
                abilities.add(watched)
        setattr(os, name, watched)


def _stack() -> Iterator[tuple[str, str, str]]:
    """Yields the module, the file and the function of each call that led here, innermost first."""
    frame: FrameType | None = sys._getframe()
    while frame is not None:
        if frame.f_globals is not globals():
            code = frame.f_code
            yield str(frame.f_globals.get("__name__")), code.co_filename, code.co_name
        frame = frame.f_back


def _is_called_through(module: str) -> bool:
    """Tells whether a standard module stands between here and the nearest call from other code."""
    standard = takewhile(lambda call: is_standard(call[1]), _stack())
    return any(name.startswith(module) for name, _, _ in standard)


def _is_direct(calls: list[_Call] | None) -> bool:
    """Tells whether a plugin put the question itself."""
    return calls is not None and all(package_of(call.module) in _MESSENGERS for call in calls)


def _is_on_behalf(calls: list[_Call] | None) -> bool:
    """Tells whether a plugin put the question or had a library put it, other than by an import."""
    return calls is not None and not any(call.module.startswith(_IMPORTERS) for call in calls)
