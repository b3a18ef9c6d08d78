"""Rebuilds the jobs of a stored run from the plugins and the files on this machine.

Each learner and each scenario is rebuilt by itself, so one that is missing spoils no other.
"""

from dataclasses import replace
from pathlib import Path
from typing import Any

from pabbench._plugins.parameters import with_learners_named
from pabbench._sharing.given import GivenPlugins
from pabbench._sharing.paths import FileFinder, MissingFileError, OutsideError, is_inside
from pabbench._suite.entries import PluginEntry, WrittenScenario, learner_key, written_scenarios
from pabbench._suite.files import read_suite
from pabbench._suite.job import Job
from pabbench._suite.layers import resolve
from pabbench._suite.model import Scenario, Suite
from pabbench._suite.parse import checked_suite, layers_of
from pabbench._suite.plan import Plan
from pabbench._workers.play import paths_in
from pabbench.errors import InputError
from pabbench.results import Results

JobPlace = tuple[str, tuple[str, ...], int]  # a scenario, a line-up and a seed


class RebuiltRun:
    """Holds the `jobs` that can be played here, and why the others are `unchecked`."""

    def __init__(self, results: Results, plugins: GivenPlugins) -> None:
        self._results, self._plugins, self._files = results, plugins, FileFinder(results)
        self.unchecked: dict[str, str] = {}
        self.lacks_a_file = False
        document, learners = results.record.suite, results.record.learners.values()
        if "extends" in document:
            raise InputError("a stored suite never extends another, so this one is damaged")
        plugins.adopt_classes_named_in([document, [[e.plugin, e.parameters] for e in learners]])
        found = written_scenarios(resolve(read_suite(document)), results.scenarios)
        written = {scenario.name: scenario for scenario in found}
        scenarios: list[Scenario] = []
        for name in results.scenarios:
            try:
                scenarios += self._scenario(written.get(name))
            except InputError as error:
                self._leave_unchecked(f"scenario {name}", error)
        self.jobs = self._jobs_of(scenarios)

    def _leave_unchecked(self, what: str, error: InputError) -> None:
        if isinstance(error, OutsideError):
            raise error
        if _is_about_a_missing_file(error):
            self.lacks_a_file = True
        self.unchecked.setdefault(what, str(error))

    def _scenario(self, written: WrittenScenario | None) -> tuple[Scenario, ...]:
        """Return the scenario with those of its learners that are here, unless none is."""
        if written is None:
            raise InputError("the stored suite does not describe it")
        stored = self._results.scenarios[written.name]
        learners = []
        for label in stored.learners:
            try:
                learners.append(self._as_here(self._learner(written, label)) | {"label": label})
            except InputError as error:
                self._leave_unchecked(label, error)
        if not learners:
            return ()
        if len(learners) < len(stored.seats) and not stored.self_play:
            raise InputError("too few of its learners are here to fill the market")
        for source in written.sources:
            source.table.update(self._as_here(source))
        # One seed is planned, and `_jobs_of` repeats its jobs for each of the stored seeds.
        table = written.table | {"seeds": 1, "first_seed": 0}
        text, registry = (
            read_suite({"learners": learners, "scenarios": [table]}),
            self._plugins.registry,
        )
        return checked_suite(text.name, layers_of(text, registry, {}), registry).scenarios

    def _learner(self, scenario: WrittenScenario, label: str) -> PluginEntry:
        """Prefer the run's record of a learner, since a merged run's suite has only some."""
        if known := self._results.record.learners.get(label):
            table = known.parameters | {"name": known.plugin}
            return PluginEntry(learner_key(scenario.name, label), "learner", table, Path.cwd())
        if label not in scenario.learners:
            raise InputError("the run does not say which plugin it is")
        return scenario.learners[label]

    def _as_here(self, entry: PluginEntry) -> dict[str, Any]:
        """Return the entry's table with the paths of this machine, if all that it names is here."""
        plugin = self._plugins.find(entry.kind, entry.table["name"])
        with_learners_named(plugin, entry.parameters, self._plugins.find)
        return entry.table | self._files.found_paths(plugin, entry)

    def _jobs_of(self, scenarios: list[Scenario]) -> list[Job]:
        plan = Plan(Suite("verify", tuple(scenarios), {}), self._plugins.registry)
        jobs = []
        for job in plan.with_references():
            # A plugin's `prepare` may have made further paths from the suite's text.
            for path in paths_in([choice.arguments for choice in job.choices]):
                if not is_inside(path):
                    raise OutsideError(path)
            placed = self._plugins.with_neighbours(job)
            seeds = self._results.scenarios[job.scenario.name].seed_range
            jobs += [with_seed(placed, seed) for seed in seeds]
        return jobs


def place_of(job: Job) -> JobPlace:
    return job.scenario.name, tuple(job.labels), job.seed


def with_seed(job: Job, seed: int) -> Job:
    """Return the same line-up's job for another seed."""
    return replace(job, seed=seed, key=f"{job.key.rpartition('-')[0]}-{seed}")


def _is_about_a_missing_file(error: BaseException | None) -> bool:
    """Look at the errors that led to this one too, since a plugin's `prepare` raises its own."""
    while error is not None and not isinstance(error, MissingFileError | FileNotFoundError):
        error = error.__context__
    return error is not None
