"""Lists the plugins that a suite's document names, and the paths among their parameters.

A run stores its suite as one document, which no longer shows the file that each part came from.
`folders_of` notes where each entry's paths started, so that `verify` can find the files again.
"""

import copy
import os
from collections.abc import Callable, Container, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import msgspec

from pabbench._plugins.parameters import check_parameters, signature_of
from pabbench._plugins.registry import Registry
from pabbench._suite.layers import Layered
from pabbench._suite.sweep import expand
from pabbench.errors import InputError
from pabbench.plugin import Plugin


class SweptEntry(NamedTuple):
    """The learners that one entry of a line-up stands for."""

    stem: str  # their label before the brackets
    labels: tuple[str, ...]


class PluginEntry(NamedTuple):
    """One use of a plugin in one scenario."""

    key: str  # names this use in `Suite.folders`
    kind: str
    table: dict[str, Any]  # the plugin's name and its parameters, without a label
    folder: Path  # its relative paths start here
    sweep: SweptEntry | None = None  # for a learner, all the settings of its entry

    @property
    def parameters(self) -> dict[str, Any]:
        return {name: value for name, value in self.table.items() if name != "name"}


class WrittenScenario(NamedTuple):
    """A scenario as its suite wrote it, but with every sweep expanded."""

    name: str
    table: dict[str, Any]  # it has no learners, and holds the very tables of `sources`
    sources: list[PluginEntry]  # the adversary and the valuations
    learners: dict[str, PluginEntry]  # by label

    @property
    def entries(self) -> list[PluginEntry]:
        return [*self.sources, *self.learners.values()]


def learner_key(scenario: str, label: str) -> str:
    return f"{scenario}/learner/{label}"


def absolute_key(path: Path) -> str:
    return f"absolute:{path}"


def written_scenarios(layered: Layered, names: Container[str]) -> Iterator[WrittenScenario]:
    """Yield the scenarios of these names. No plugin is looked up, and no file is read."""
    document = layered.document
    shared = _learners(document.get("learners"), layered.learners_folder)
    added: dict[str, PluginEntry] = {}
    for entry, folder in zip(document.get("add", []), layered.added_folders, strict=True):
        added |= _learners([entry], folder)
    for table, folder in zip(document.get("scenarios", []), layered.scenario_folders, strict=True):
        if not isinstance(table, dict):
            raise InputError(f"a scenario must be a table, not {table!r:.80}")
        for point, suffix in expand({key: table[key] for key in table if key != "learners"}):
            name = f"{point.get('name')}{suffix}"
            if name in names:
                # The delays are never changed, and their list can be as long as the run.
                changeable = {key: point[key] for key in point if key != "delay"}
                point = point | copy.deepcopy(changeable) | {"name": name}
                own = _learners(point.pop("learners", table.get("learners")), folder)
                line_up = added | (own or shared)  # A learner that is there already is not added.
                learners = {
                    label: entry._replace(key=learner_key(name, label))
                    for label, entry in line_up.items()
                }
                yield WrittenScenario(name, point, _sources(point, folder), learners)


def added_labels(document: dict[str, Any]) -> list[str]:
    """Return the labels of the learners that a suite adds to every scenario."""
    return list(_learners(document.get("add"), Path()))


def _learners(entries: object, folder: Path) -> dict[str, PluginEntry]:
    learners = {}
    for entry in entries if isinstance(entries, list) else []:
        tables = {}
        for point, suffix in expand(entry):
            table = _as_table(point)
            stem = str(table.pop("label", table["name"]))
            tables[stem + suffix] = table
        sweep = SweptEntry(stem, tuple(tables))
        for label, table in tables.items():
            learners[label] = PluginEntry("", "learner", table, folder, sweep)
    return learners


def _sources(scenario: dict[str, Any], folder: Path) -> list[PluginEntry]:
    """Write the adversary and each valuation of `scenario` as a table, and return their entries."""
    places = [("adversary", "adversary", scenario), ("values", "valuation", scenario)]
    if isinstance(scenario.get("seats"), list):
        for number, seat in enumerate(scenario["seats"], start=1):
            places.append((f"seat {number}/values", "valuation", seat))
    entries = []
    for place, kind, holder in places:
        field = place.rpartition("/")[2]
        if isinstance(holder, dict) and holder.get(field):
            holder[field] = _as_table(holder[field])
            entries.append(PluginEntry(f"{scenario['name']}/{place}", kind, holder[field], folder))
    return entries


def _as_table(entry: object) -> dict[str, Any]:
    table = dict(entry) if isinstance(entry, dict) else {"name": entry}
    return table | {"name": str(table.get("name"))}


def paths_of(plugin: type[Plugin], parameters: dict[str, Any]) -> list[Path]:
    """Return the parameters' paths as they were written, so relative ones are still relative."""
    return _paths_in(check_parameters(signature_of(plugin), parameters, Path()))


def changed_paths(
    plugin: type[Plugin], parameters: dict[str, Any], change: Callable[[Path], str]
) -> dict[str, Any]:
    """Return the parameters that hold a path, at any depth, with `change` applied to each path."""
    checked = check_parameters(signature_of(plugin), parameters, Path())
    return {
        name: msgspec.to_builtins(value, enc_hook=change)
        for name, value in checked.items()
        if _paths_in(value)
    }


def _paths_in(checked: object) -> list[Path]:
    """Let msgspec walk the value. It passes whatever is not plain data to the hook."""
    others: list[object] = []
    msgspec.to_builtins(checked, enc_hook=others.append)
    return [found for found in others if isinstance(found, Path)]


def folders_of(layered: Layered, names: Container[str], registry: Registry) -> dict[str, str]:
    """Say where the paths of a checked suite start, as seen from the current folder.

    An entry with a relative path gets the folder of its suite file. An absolute path inside the
    current folder gets its relative form. Both still hold in a copy of the project.
    """
    folders, here = {}, Path.cwd()
    for scenario in written_scenarios(layered, names):
        for entry in scenario.entries:
            plugin = registry.plugins[entry.kind].get(entry.table["name"])
            if plugin is None or not entry.parameters:
                continue
            try:
                paths = paths_of(plugin.plugin, entry.parameters)
            except InputError:  # The entry is unused: every seat has values of its own.
                continue
            for path in paths:
                if not path.is_absolute():
                    folders[entry.key] = Path(os.path.relpath(entry.folder, here)).as_posix()
                elif (real := Path(os.path.realpath(path))).is_relative_to(here):
                    folders[absolute_key(path)] = real.relative_to(here).as_posix()
    return folders
