"""Finds the run that a user means, and names a run so that the user can ask for it."""

import os
import re
from contextlib import closing, suppress
from pathlib import Path
from typing import NamedTuple

from pabbench._plugins.registry import PathLike
from pabbench._store.database import Store
from pabbench._store.record import RunRecord
from pabbench.errors import InputError
from pabbench.results import Results


class NamedRun(NamedTuple):
    folder: str  # as the user wrote it
    number: int | None  # None means the latest run

    def __str__(self) -> str:
        return self.folder if self.number is None else f"{self.folder}:{self.number}"


def named_run(source: PathLike | Results) -> NamedRun:
    """Read "DIR" or "DIR:N". A folder whose own name ends like that is taken as it is."""
    if isinstance(source, Results):
        return NamedRun(str(source.folder), source.run)
    if not isinstance(source, str | os.PathLike):
        raise InputError(f'a run is named by its folder, or as "FOLDER:N", not as {source!r:.80}')
    text = os.fspath(source)
    numbered = re.fullmatch(r"(.+):(\d{1,18})", text)
    if numbered and not Path(text).is_dir():
        return NamedRun(numbered[1], int(numbered[2]))
    return NamedRun(text, None)


def records_in(folder: str) -> dict[int, RunRecord]:
    """Return the record of each run by its number, latest first. A damaged run is left out."""
    records = {}
    with closing(Store(Path(folder))) as store:
        for number in reversed(store.runs()):
            with suppress(InputError):
                records[number] = store.record(number)
    return records
