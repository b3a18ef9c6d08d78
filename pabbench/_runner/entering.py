"""Turns a suite and the options of a run into the suite to play, and tells who was entered."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from pabbench._messages import located
from pabbench._plugins.modules import BUILT_IN_PACKAGES
from pabbench._plugins.registry import PathLike, Registry, open_registry
from pabbench._runner.added_rivals import with_added_rivals
from pabbench._runner.tuning import sweeps_to_tune
from pabbench._suite.entries import added_labels
from pabbench._suite.files import SuiteSource, read_suite
from pabbench._suite.model import Suite
from pabbench._suite.parse import checked_suite, layers_of
from pabbench._suite.shorthand import entry_from, split_entries
from pabbench.errors import InputError
from pabbench.plugin import Adversary, Learner

_LearnerEntry = PathLike | type[Learner] | Mapping[str, Any]
_AdversaryEntry = PathLike | type[Adversary] | Mapping[str, Any]
Learners = _LearnerEntry | Sequence[_LearnerEntry]
Adversaries = _AdversaryEntry | Sequence[_AdversaryEntry]

_KIND_OF_ENTRIES = {"add": "learner", "learners": "learner", "add_rivals": "adversary"}


def suite_options(
    add: Learners | None,
    learners: Learners | None,
    only: str | Sequence[str] | None,
    seeds: int | None,
    first_seed: int | None,
    add_rivals: Adversaries | None = None,
    tune: bool = False,
) -> dict[str, Any]:
    """Turns the options of a run into the fields that `open_suite` lays over its suite."""
    options = {
        "add": None if add is None else _as_list(add),
        "learners": None if learners is None else _as_list(learners),
        "only": [only] if isinstance(only, str) else only,
        "seeds": seeds,
        "first_seed": first_seed,
        "add_rivals": None if add_rivals is None else _as_list(add_rivals),
        "tune": tune or None,
    }
    return {field: value for field, value in options.items() if value is not None}


def learner_entries(learners: Learners) -> list[Any]:
    """Turns a text with commas, one learner or several into a list as a suite has it."""
    return [entry_from(entry) if isinstance(entry, str) else entry for entry in _as_list(learners)]


def _as_list(entries: Learners | Adversaries) -> list[Any]:
    if isinstance(entries, str):
        return list(split_entries(entries))
    is_one = isinstance(entries, Mapping) or not isinstance(entries, Iterable)
    return [entries] if is_one else list(entries)  # type: ignore[arg-type]


def open_suite(
    source: SuiteSource, plugins: Iterable[PathLike], options: Mapping[str, Any]
) -> tuple[Suite, Registry]:
    """Loads the plugins, and checks the suite with the `options` laid over it.

    An entry among the options may be in the short form, and may give a Python file for a name.
    """
    listed = {field: options[field] for field in _KIND_OF_ENTRIES if field in options}
    files = [file for entries in listed.values() for file in filter(None, map(_file_in, entries))]
    plugins = [plugins] if isinstance(plugins, str | os.PathLike) else plugins
    registry = open_registry([*plugins, *files])
    named = {
        field: [
            one
            for entry in entries
            for one in _spelled_out(entry, _KIND_OF_ENTRIES[field], registry)
        ]
        for field, entries in listed.items()
    }
    text = read_suite(source)
    with located(text.place):
        layered = layers_of(text, registry, {**options, **named})
        rivals: dict[str, list[str]] = {}
        if "add_rivals" in options and (entries := layered.document.pop("add_rivals")):
            layered, rivals = with_added_rivals(layered, entries, registry)
        suite = checked_suite(text.name, layered, registry)
    if options.get("tune") and not sweeps_to_tune(suite):
        raise InputError(
            "there is nothing to tune: give a sweep, as in --add 'mine[step=0.01|0.02]'"
        )
    played = {scenario.name for scenario in suite.scenarios}
    rivals = {label: [name for name in names if name in played] for label, names in rivals.items()}
    return replace(suite, entered_rivals=rivals), registry


def _file_in(entry: object) -> str | None:
    """Returns the Python file that an entry gives in place of a plugin's name, if it does."""
    name = entry.get("name") if isinstance(entry, Mapping) else entry
    if isinstance(entry, str) and not entry.endswith(".py"):
        name = entry.partition("[")[0].strip()
    is_file = isinstance(name, str | os.PathLike) and os.fspath(name).endswith(".py")
    return str(name) if is_file else None


def _spelled_out(entry: Any, kind: str, registry: Registry) -> list[Any]:
    """Reads an entry's short form. A file gives an entry for each of its plugins of this kind."""
    if isinstance(entry, str) and entry in registry.plugins[kind]:
        return [entry]
    file = _file_in(entry)
    if isinstance(entry, str) and entry != file:
        entry = entry_from(entry)
    if file is None:
        return [entry]
    path = str(Path(file).resolve())
    names = [name for name, found in registry.plugins[kind].items() if found.owner == path]
    if not names:
        raise InputError(". ".join([f"{file} registers no {kind}", *registry.failures]))
    return [{**entry, "name": name} if isinstance(entry, Mapping) else name for name in names]


def entrants_of(suite: Suite, registry: Registry) -> list[str]:
    """Lists the labels of the learners that were added, or else of those that are not built in."""
    names = {c.label: c.name for scenario in suite.scenarios for c in scenario.learners}
    return [label for label in added_labels(suite.document) if label in names] or [
        label
        for label, name in names.items()
        if not BUILT_IN_PACKAGES.issuperset(registry.origins_of([("learner", name)]))
    ]
