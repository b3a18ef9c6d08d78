"""Finds modules without importing them, and tells one release of a library from another."""

import csv
import os
import re
from importlib import machinery
from pathlib import Path

from pabbench._plugins.modules import spec_of
from pabbench._reuse.stamps import stamp_of

_SUFFIXES = (*machinery.EXTENSION_SUFFIXES, ".py")


def locate(module: str, search_path: list[str]) -> Path | None:
    """Returns the file that an import of the module would run."""
    top, *rest = module.split(".")
    spec = spec_of(top, search_path)
    if spec is None:
        return None
    if not rest:
        return Path(spec.origin) if spec.origin and spec.has_location else None
    for folder in spec.submodule_search_locations or ():
        # Plain strings are several times faster than pathlib, and every run looks up every module.
        for stem in "/".join([folder, *rest, "__init__"]), "/".join([folder, *rest]):
            for suffix in _SUFFIXES:
                if stamp_of(stem + suffix):
                    return Path(stem + suffix)
    return None


class Libraries:
    """Reads what the installers recorded about the distributions on a search path."""

    def __init__(self, search_path: list[str]) -> None:
        self._search_path = search_path
        self._records: dict[Path, dict[Path, str]] = {}

    def providers(self, top: str) -> list[Path]:
        """Lists the .dist-info folders of the distributions that hold a top-level module."""
        spec = spec_of(top, self._search_path)
        places = [] if spec is None else spec.submodule_search_locations or [spec.origin or ""]
        own_line = re.compile(rf"\n{re.escape(top)}[/.]")
        return [
            folder
            for root in dict.fromkeys(Path(place).parent for place in places if place)
            for folder, record in self._records_in(root).items()
            if (own_line.search(record) if record else folder.name.startswith(f"{top}-"))
            # Our own modules count one by one, so that a change to a report recomputes nothing.
            and not folder.name.startswith("pabbench-")
        ]

    def is_recorded(self, top: str) -> bool:
        """Tells whether an installer has listed the files of this top-level module."""
        return any(self._record_of(folder) for folder in self.providers(top))

    def contents(self, folder: Path) -> list[str | Path]:
        """Lists what identifies a distribution: its name, its version and the hash of each file.

        A file that was edited after the installation is listed by its path, so that it gets read.
        """
        found: list[str | Path] = [folder.name, _version_in(folder)]
        installed = stamp_of(str(folder / "RECORD"))
        rows = csv.reader(line for line in self._record_of(folder).splitlines() if "," in line)
        for name, recorded_hash, *_ in sorted(rows):
            # Scripts, bytecode and the installer's notes differ between equal installations.
            if not (name.startswith(("..", folder.name)) or name.endswith(".pyc")):
                stamp = stamp_of(os.path.join(folder.parent, name))  # noqa: PTH118 (far faster)
                intact = (
                    recorded_hash and stamp and installed and stamp.modified <= installed.modified
                )
                found.append(recorded_hash if intact else folder.parent / name)
        return found

    def _record_of(self, folder: Path) -> str:
        return self._records_in(folder.parent)[folder]

    def _records_in(self, root: Path) -> dict[Path, str]:
        if root not in self._records:
            folders = sorted(root.glob("*.dist-info"))
            self._records[root] = {folder: _rows_in(folder / "RECORD") for folder in folders}
        return self._records[root]


def _rows_in(record: Path) -> str:
    """Returns the rows of a RECORD file, with a line break in front of each."""
    text = record.read_text("utf-8", "replace") if record.is_file() else ""
    return f"\n{text}" if "," in text else ""


def _version_in(folder: Path) -> str:
    file = folder / "METADATA"
    found = file.is_file() and re.search(
        r"^Version: *(.*)", file.read_text("utf-8", "replace"), re.M
    )
    return found[1] if found else ""
