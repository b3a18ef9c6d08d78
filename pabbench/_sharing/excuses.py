"""Tells when a replayed job's outcome is due to this machine, and says nothing of its learner."""

from contextlib import closing, suppress
from pathlib import Path

from pabbench._game.result import JobResult
from pabbench._reuse.inputs import Inputs
from pabbench._sharing.paths import is_inside
from pabbench._store.database import Store
from pabbench.errors import InputError
from pabbench.results import Results


def excuse_for(result: JobResult, results: Results) -> str | None:
    """Return the cause of a job's failure if that is the time limit or a missing file."""
    is_timed_out = (result.reason or "").startswith("timed out")
    return result.reason if is_timed_out else missing_file(result, results)


def missing_file(result: JobResult, results: Results) -> str | None:
    """Name a missing file that would explain why a replayed job came out differently.

    The plugin chose such a file itself, so the suite does not show it. It is no explanation if the
    file was missing in the stored run too.
    """
    if FileNotFoundError.__name__ in (result.reason or ""):
        return f"a file is missing: {result.reason}"
    sought = [path for path, exists in _files_in(result.inputs) if not exists and is_inside(path)]
    if sought:
        never_there = _names_never_found(results)
        for path in sought:
            if path.name not in never_there:
                return f"the file {path.name}, which it looks for, is missing"
    return None


def _names_never_found(results: Results) -> set[str]:
    """Return the names of the files that the folder's jobs looked for, and that none found."""
    files = []
    with closing(Store(results.folder)) as store, suppress(InputError):  # The table is optional.
        for (states,) in list(store.query("SELECT states FROM inputs")):
            files += _files_in(store.decode(states, Inputs))
    return {path.name for path, _ in files} - {path.name for path, exists in files if exists}


def _files_in(inputs: Inputs) -> list[tuple[Path, bool]]:
    """List the files among a job's inputs, and whether each existed."""
    keys = {key: key.partition(":") for key in inputs}
    return [
        (Path(name), inputs[key] is not None)
        for key, (kind, _, name) in keys.items()
        if kind in ("file", "path", "folder")
    ]
