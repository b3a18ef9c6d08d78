"""Replays a sample of a folder's jobs with the plugins installed here.

The folder gives only data: names and parameters. No code is taken from it.
"""

import random
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path
from typing import Any

from pabbench._messages import located
from pabbench._plugins.registry import PathLike, Registry, open_registry
from pabbench._runner.execution import Execution
from pabbench._suite.job import REFERENCE, Job
from pabbench._suite.parse import load_suite
from pabbench._suite.plan import Plan
from pabbench._text import counted, printable
from pabbench._workers.play import paths_in
from pabbench._workers.replay import difference, replay, totals_of
from pabbench.errors import InputError
from pabbench.results import Results, load

DEFAULT_SAMPLE = 100


@dataclass(frozen=True)
class Verification:
    """What `verify` found. It is true if the numbers hold, and printing it shows the verdict.

    Parameters
    ----------
    replayed
        How many jobs were played again and compared.
    stored
        How many finished jobs the run has.
    differences
        What differs, by the name of each job whose numbers do not hold.
    unchecked
        Why a learner could not be checked, by its label.

    Examples
    --------
    >>> from pabbench import run
    >>> scenario = {"name": "tiny", "rounds": 20, "units": 1, "ticks": 10}
    >>> suite = {"seeds": 1, "scenarios": [scenario]}
    >>> found = verify(run(suite, learners="shade", report=False).folder)
    >>> found.differences, found.unchecked
    ({}, {})
    """

    replayed: int
    stored: int
    differences: dict[str, str]
    unchecked: dict[str, str]

    def __bool__(self) -> bool:
        return not self.differences

    def __str__(self) -> str:
        lines = [f"Differs: {name}: {why}" for name, why in self.differences.items()]
        lines += [f"Not checked: {label}: {why}" for label, why in self.unchecked.items()]
        sample = f"{self.replayed:,} replayed of {counted(self.stored, 'job')}"
        if self.differences:
            lines.append(f"The numbers do not hold: {len(self.differences):,} differ, of {sample}.")
        else:
            lines.append(f"The numbers hold{' for the others' * bool(self.unchecked)}: {sample}.")
        return "\n".join(map(printable, lines))


def verify(
    folder: PathLike,
    *,
    plugins: Iterable[PathLike] = (),
    sample: int = DEFAULT_SAMPLE,
    run: int | None = None,
    timeout: float | None = None,
) -> Verification:
    """Play a random sample of a run's jobs again, and compare their totals with the stored ones.

    The sample is drawn afresh at each call, and evenly from the learners.

    Parameters
    ----------
    folder
        A results folder. It is only read as data, and no code is taken from it.
    plugins
        Python files with the plugins that are not installed.
    sample
        How many jobs to play again.
    run
        The number of the run to verify. The default is the latest run.
    timeout
        The most seconds that one job may take.

    Examples
    --------
    >>> from pabbench import run
    >>> scenario = {"name": "tiny", "rounds": 20, "units": 1, "ticks": 10}
    >>> suite = {"seeds": 1, "scenarios": [scenario]}
    >>> bool(verify(run(suite, learners="shade", report=False).folder))
    True
    """
    if sample < 1:
        raise InputError(f"the sample must be 1 or more jobs, not {sample}")
    timeout = Execution(timeout=timeout).timeout
    results, registry = load(folder, run), open_registry(plugins)
    if results.record.is_backtest:
        raise InputError(
            f"{folder} holds a backtest, whose log is not stored: run it again with --force"
        )
    results.check()
    stored = results.stored_totals()
    entries, unchecked = _learners_here(results, registry)
    with located(f"the suite in {folder}"):
        jobs = [job for job in _jobs_of(results, entries, registry) if _place(job) in stored]
    if not any(job.learners for job in jobs):
        raise InputError(
            f"no job of {folder} can be replayed here. "
            + " ".join(f"{printable(label)}: {printable(why)}." for label, why in unchecked.items())
        )
    chosen, differences = _drawn_alike(jobs, sample), {}
    with replay(chosen, timeout) as finished:
        for job, result in finished:
            problem = difference([*stored[_place(job)]], [*totals_of(result)])
            if problem:
                differences[job.name] = result.reason or problem
    return Verification(len(chosen), len(stored), dict(sorted(differences.items())), unchecked)


def _place(job: Job) -> tuple[str, tuple[str, ...], int]:
    return job.scenario.name, tuple(job.labels), job.seed


def _learners_here(results: Results, registry: Registry) -> tuple[dict[str, Any], dict[str, str]]:
    """By label: the suite's entry for each learner that is here, and why each other one is not."""
    entries, unchecked = {}, {}
    for label in dict.fromkeys(
        label for found in results.scenarios.values() for label in found.learners
    ):
        known = results.record.learners.get(label)
        name = known.plugin if known else label
        if name in registry.plugins["learner"]:
            entries[label] = {**(known.parameters if known else {}), "name": name, "label": label}
        else:
            unchecked[label] = f"the learner {name} is not installed; give its file with --plugin"
    return entries, unchecked


def _jobs_of(results: Results, entries: Mapping[str, Any], registry: Registry) -> Iterator[Job]:
    document = dict(results.record.suite)
    if "extends" in document:
        raise InputError("a stored suite never extends another, so this one is damaged")
    if not entries:
        return
    if results.record.learners:  # they may have come from several folders
        document.pop("add", None)
        suite = load_suite(document, registry, {"learners": list(entries.values())})
    else:
        suite = load_suite(document, registry)
    for job in Plan(suite, registry).with_references():
        for path in paths_in([choice.arguments for choice in job.choices]):
            if not path.resolve().is_relative_to(Path.cwd()):  # a plugin might write there
                raise InputError(f"it gives a plugin the path {path}, outside the current folder")
        yield job


def _drawn_alike(jobs: list[Job], sample: int) -> list[Job]:
    """Draw evenly from the learners, and unpredictably, so that nobody can foresee the sample."""
    by_learners: dict[str, list[Job]] = defaultdict(list)
    for job in random.SystemRandom().sample(jobs, len(jobs)):
        by_learners["+".join(job.labels) or REFERENCE.label].append(job)
    in_turns = (job for turn in zip_longest(*by_learners.values()) for job in turn if job)
    return list(in_turns)[:sample]
