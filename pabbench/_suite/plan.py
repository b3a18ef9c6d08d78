"""Lists a suite's jobs, each under a key for what the suite asks of it."""

import itertools
from collections.abc import Iterator
from dataclasses import fields, replace
from typing import Any

from pabbench._messages import unknown_name
from pabbench._plugins.classes import PluginClass
from pabbench._plugins.registry import Registry
from pabbench._reuse.fingerprint import digest, engine_sources, plugin_sources
from pabbench._suite.job import SHADERS, Job
from pabbench._suite.model import Choice, Scenario, Suite
from pabbench.auction import Auction
from pabbench.errors import InputError
from pabbench.plugin import Setting

MAX_TRACED_BIDS = 20_000_000  # rounds × demand; a trace must fit in one SQLite value
# The keys that users have stored spell these out even at their defaults. Never add to them.
_IN_EVERY_KEY = {"alpha", "ties", "budget", "feedback", "distribution"}


class Plan:
    """The jobs of a suite. They are made afresh on each pass, so that many cost no memory."""

    def __init__(
        self, suite: Suite, registry: Registry, trace: bool = False, next_bid: bool = False
    ) -> None:
        self.suite, self._trace, self._next_bid = suite, trace, next_bid
        self._registry, self._engine = registry, engine_sources()
        self._sources: dict[tuple[str, str], dict[str, str]] = {}
        self._digests: dict[int, str] = {}
        for scenario in suite.scenarios:
            demand = max(seat.setting.auction.demand for seat in scenario.seats)
            if trace and scenario.rounds * demand > MAX_TRACED_BIDS:
                raise InputError(
                    f"scenario {scenario.name}: a trace's limit is {MAX_TRACED_BIDS:,} for "
                    "rounds × demand"
                )
            for choice in (*_makers(scenario), *scenario.learners):
                plugin = choice.kind, choice.name
                if plugin not in self._sources:
                    # A class that is sent along cannot differ on a cluster.
                    is_sent = any(isinstance(o, PluginClass) for o in registry.origins_of([plugin]))
                    self._sources[plugin] = (
                        {} if is_sent else plugin_sources(registry.find(*plugin))
                    )
                if id(choice) not in self._digests:
                    self._digests[id(choice)] = digest(
                        [*plugin, choice.arguments], read_paths=False
                    )

    def __len__(self) -> int:
        return sum(scenario.job_count for scenario in self.suite.scenarios)

    def __iter__(self) -> Iterator[Job]:
        """Yield the learners' jobs, without those of the references."""
        for scenario in self.suite.scenarios:
            for learners in scenario.lineups():
                yield from self._seeds_of(scenario, learners)

    def with_references(self) -> Iterator[Job]:
        """Yield the learners' jobs, and then the references'."""
        yield from self
        for scenario in self.suite.scenarios:
            if scenario.has_reference:
                yield from self._seeds_of(scenario, ())

    def count_with_references(self) -> int:
        return len(self) + sum(s.seeds for s in self.suite.scenarios if s.has_reference)

    def find(self, name: str) -> Job:
        """Return the job that is called `name`, which reads scenario/learner/seed."""
        for job in self.with_references():
            if job.name == name:
                return job
        firsts = (job.name for job in self if job.seed == job.scenario.first_seed)
        raise InputError(
            unknown_name("job (scenario/learner/seed)", name, itertools.islice(firsts, 200))
        )

    def _seeds_of(self, scenario: Scenario, learners: tuple[Choice, ...]) -> Iterator[Job]:
        choices = *_makers(scenario), *learners
        sources = dict(self._engine)
        for choice in choices:
            sources |= self._sources[choice.kind, choice.name]
        needed = [*choices, SHADERS[0]] if scenario.reacting and not learners else choices
        origins = self._registry.origins_of(
            plugin for choice in needed for plugin in choice.plugins
        )
        rules = [
            (_rules_of(seat.setting), seat.known_distribution, *seat.delays)
            for seat in scenario.seats
        ]
        plugins = [self._digests[id(choice)] for choice in choices]
        coming = [vars(scenario.coming)] if scenario.coming else []
        stem = digest([scenario.name, rules, plugins, self._next_bid, *coming])
        shipped = replace(scenario, learners=())
        for seed in range(scenario.first_seed, scenario.first_seed + scenario.seeds):
            key = f"{stem}-{seed}"
            yield Job(shipped, learners, seed, key, sources, self._trace, self._next_bid, origins)


def _makers(scenario: Scenario) -> list[Choice]:
    """Return the plugins that make up a scenario: its valuations and its adversary."""
    values = [seat.values for seat in scenario.seats]
    return values if scenario.adversary is None else [*values, scenario.adversary]


def _rules_of(rules: Setting | Auction) -> dict[str, Any]:
    """Return the fields that go into a job's key.

    A field at its default is left out, so that adding a field changes no key.
    """
    kept = {}
    for field in fields(rules):
        value = getattr(rules, field.name)
        if field.name in _IN_EVERY_KEY or value != field.default:
            kept[field.name] = _rules_of(value) if isinstance(value, Auction) else value
    return kept
