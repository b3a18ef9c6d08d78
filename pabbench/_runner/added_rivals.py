"""Enters an adversary into a suite, with one new scenario in each track."""

import glob
import os
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from pabbench._messages import located
from pabbench._plugins.kinds import overrides
from pabbench._plugins.registry import Registry
from pabbench._ranking.track import Track, track_for
from pabbench._store.record import record_run
from pabbench._suite.entries import changed_paths, paths_of
from pabbench._suite.files import BUILT_IN
from pabbench._suite.layers import Layered
from pabbench._suite.parse import checked_suite, glob_picks
from pabbench._suite.sweep import expand
from pabbench.errors import InputError
from pabbench.plugin import Adversary, Plugin


class _Written(NamedTuple):
    """One point of a scenario's sweep, with its learners still as they were written."""

    stem: str  # its name before the sweep's brackets
    table: dict[str, Any]
    folder: Path


def with_added_rivals(
    layered: Layered, entries: list[Any], registry: Registry
) -> tuple[Layered, dict[str, list[str]]]:
    """Returns the larger suite, and the names of each adversary's new scenarios.

    A new scenario is a copy of the first scenario of a track, with the adversary in its rivals'
    place. It is called ADVERSARY@ORIGINAL.
    """
    written = _written_scenarios(layered)
    document = dict(layered.document)
    # A glob that matches none of the suite's own scenarios may be meant for a new one.
    own_globs = [
        pattern
        for pattern in document.pop("only", [])
        if any(glob_picks(pattern, name, found.stem) for name, found in written.items())
    ]
    only = {"only": own_globs} if own_globs else {}
    originals = _first_of_each_track(layered._replace(document=document | only), registry)
    tables, folders = [], []
    names: dict[str, list[str]] = {}
    for entry in entries:
        with located("add_rivals"):
            for adversary, suffix in expand(entry if isinstance(entry, dict) else {"name": entry}):
                plugin = registry.find("adversary", str(adversary.get("name")))
                label = f"{adversary['name']}{suffix}"
                for original in _open_to(plugin, originals):
                    table, folder = _against(written[original], adversary, plugin)
                    tables.append(table | {"name": f"{label}@{original}"})
                    folders.append(folder)
                    names.setdefault(label, []).append(tables[-1]["name"])
    document = layered.document | {"scenarios": [*document["scenarios"], *tables]}
    if own_globs:
        document["only"] = [*document["only"], *(glob.escape(table["name"]) for table in tables)]
    folders = layered.scenario_folders + folders
    return layered._replace(document=document, scenario_folders=folders), names


def _written_scenarios(layered: Layered) -> dict[str, _Written]:
    written = {}
    tables = layered.document.get("scenarios", [])
    for table, folder in zip(tables, layered.scenario_folders, strict=True):
        if isinstance(table, dict):  # The suite's check will complain of anything else.
            learners = {"learners": table["learners"]} if "learners" in table else {}
            for point, suffix in expand({key: table[key] for key in table if key not in learners}):
                stem = str(point.get("name"))
                written[stem + suffix] = _Written(stem, point | learners, folder)
    return written


def _first_of_each_track(layered: Layered, registry: Registry) -> dict[str, bool]:
    """Names those scenarios, and says of each whether it is a market."""
    suite = checked_suite("", layered, registry)
    firsts: dict[Track, str] = {}
    for scenario in record_run(suite, registry, None, None, {}).scenarios:
        # Features come from the adversary, so they will not tell the new scenarios apart.
        firsts.setdefault(replace(track_for(scenario), has_features=False), scenario.name)
    return {name: track.is_market for track, name in firsts.items()}


def _open_to(plugin: type[Plugin], originals: dict[str, bool]) -> list[str]:
    reacts = overrides(plugin, Adversary, "observe")
    names = [name for name, is_market in originals.items() if not (reacts and is_market)]
    if not names:
        raise InputError("an adaptive adversary watches one learner, and there are only markets")
    return names


def _against(
    original: _Written, adversary: dict[str, Any], plugin: type[Plugin]
) -> tuple[dict[str, Any], Path]:
    """Returns the new scenario's table, and the folder where its paths start."""
    parameters = {name: value for name, value in adversary.items() if name != "name"}
    with located(adversary["name"]):
        has_paths = bool(paths_of(plugin, parameters))
    # A built-in suite names no file, and its folder differs from one machine to the next.
    folder = Path.cwd() if has_paths and original.folder == BUILT_IN.resolve() else original.folder

    def from_folder(path: Path) -> str:
        return str(path) if path.is_absolute() else os.path.relpath(path, folder)

    paths = changed_paths(plugin, parameters, from_folder)
    return original.table | {"adversary": adversary | paths}, folder
