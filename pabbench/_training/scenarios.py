"""Finds the scenarios that an environment was asked for, and starts episodes in them."""

import os
import sys
import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import cloudpickle
import numpy as np

from pabbench._game.episode import AGENT, Agent, Episode
from pabbench._messages import unknown_name
from pabbench._plugins.files import PluginFile
from pabbench._plugins.registry import PathLike, Registered, Registry, open_registry
from pabbench._suite.files import SuiteSource
from pabbench._suite.job import Job
from pabbench._suite.model import Scenario
from pabbench._suite.parse import load_suite
from pabbench._suite.seeds import FIRST_TRAINING_SEED
from pabbench._training.observation import Interface
from pabbench.errors import InputError

OneScenario = str | Mapping[str, Any]
DEFAULT_SUITE = "quick"
_USUAL_SEEDS = 10  # a run may ask for more seeds than its suite does
_UNNAMED = "gym"


class Curriculum:
    """The scenarios that episodes are drawn from. They all have the same `interface`."""

    def __init__(self, scenario: object, suite: SuiteSource, plugins: Iterable[PathLike]) -> None:
        self.registry = open_registry(_files(plugins))
        self.registry.plugins["learner"][AGENT.name] = Registered(Agent, Agent.__module__)
        self.scenarios = _chosen(scenario, suite, self.registry)
        self._is_list = isinstance(scenario, list | tuple)
        self._has_warned = False
        first, *others = self.scenarios
        self.interface = Interface.of(first.seats[0].setting)
        for other in others:
            if (differing := Interface.of(other.seats[0].setting)) != self.interface:
                raise InputError(
                    f"an environment's scenarios must look alike to the agent, but {first.name} "
                    f"has {self.interface}, and {other.name} has {differing}"
                )

    def start(self, seed: int) -> tuple[Episode, dict[str, Any]]:
        """Return the episode that this seed stands for, and the `info` that `reset` gives."""
        scenario, info = self.scenarios[0], {}
        if self._is_list:
            scenario = self.scenarios[np.random.default_rng(seed).integers(len(self.scenarios))]
            info = {"scenario": scenario.name}
        self._warn_of_a_ranked_seed(scenario, seed)
        others = len(scenario.seats) - 1
        learners = scenario.learners[:1] * others if scenario.self_play else scenario.learners
        lineup = (AGENT, *learners[:others])
        return Episode(Job(scenario, lineup, seed), self.registry.find), info

    def _warn_of_a_ranked_seed(self, scenario: Scenario, seed: int) -> None:
        is_ranked = 0 <= seed - scenario.first_seed < max(scenario.seeds, _USUAL_SEEDS)
        # A scenario's name seeds its draws, so no leaderboard has those of an unnamed table.
        if is_ranked and scenario.name != _UNNAMED and not self._has_warned:
            self._has_warned = True
            warnings.warn(
                "this seed gives the very values and rivals that a leaderboard ranks learners on, "
                "so a policy that is trained on it will score better there than it is; train on "
                f"seeds from {FIRST_TRAINING_SEED:,} up",
                stacklevel=4,
            )


class Picklable:
    """Pickles an environment with cloudpickle, which finds the classes that a plugin file made."""

    _curriculum: Curriculum

    def __getstate__(self) -> tuple[tuple[PluginFile, ...], bytes]:
        return self._curriculum.registry.files, cloudpickle.dumps(vars(self))

    def __setstate__(self, state: tuple[tuple[PluginFile, ...], bytes]) -> None:
        files, attributes = state
        Registry([file for file in files if file.module_name not in sys.modules], entry_points=())
        vars(self).update(cloudpickle.loads(attributes))


def _files(plugins: object) -> list[PathLike]:
    files = plugins if isinstance(plugins, Iterable) and not isinstance(plugins, str) else [plugins]
    checked = []
    for file in files:
        if not isinstance(file, str | os.PathLike):
            raise InputError(f"plugins must be Python files, not {file!r:.80}")
        checked.append(file)
    return checked


def _chosen(scenario: object, suite: SuiteSource, registry: Registry) -> list[Scenario]:
    if scenario is None:
        return [load_suite(suite, registry).scenarios[0]]
    entries: Sequence[object] = scenario if isinstance(scenario, list | tuple) else [scenario]
    if not entries or not all(isinstance(entry, str | Mapping) for entry in entries):
        raise InputError(
            "scenario must be the name of one scenario, its table as a dict, a list of those, or "
            f"None, not {scenario!r:.80}"
        )
    named = {}
    if any(isinstance(entry, str) for entry in entries):
        named = {entry.name: entry for entry in load_suite(suite, registry).scenarios}
    elif suite != DEFAULT_SUITE:
        warnings.warn("`suite` is not used, since `scenario` is a table", stacklevel=4)
    chosen = []
    for entry in entries:
        if isinstance(entry, Mapping):
            chosen.append(_from_table(entry, registry))
        elif isinstance(entry, str) and entry in named:
            chosen.append(named[entry])
        else:
            raise InputError(unknown_name("scenario", str(entry), named))
    return chosen


def _from_table(table: Mapping[str, Any], registry: Registry) -> Scenario:
    document = {"learners": [AGENT.name], "scenarios": [{"name": _UNNAMED, **table}]}
    points = load_suite(document, registry).scenarios
    if len(points) > 1:
        raise InputError(
            f"a table stands for one scenario, but this one sweeps over {len(points)}; "
            "give a list of tables instead"
        )
    return points[0]
