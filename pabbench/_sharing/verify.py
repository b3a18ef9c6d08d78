"""Replays a sample of a folder's jobs with the plugins installed here.

The folder gives only data: names and parameters. No code is taken from it.
"""

import random
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import zip_longest

from pabbench._messages import located
from pabbench._plugins.registry import PathLike
from pabbench._runner.execution import Execution
from pabbench._sharing.excuses import excuse_for, missing_file
from pabbench._sharing.fresh import FreshTrial
from pabbench._sharing.given import GivenPlugin, GivenPlugins
from pabbench._sharing.naming import NamedRun, named_run, records_in
from pabbench._sharing.rebuild import RebuiltRun, place_of
from pabbench._suite.job import REFERENCE, Job
from pabbench._text import counted, printable
from pabbench._workers.replay import difference, replay, totals_of
from pabbench.errors import InputError
from pabbench.results import Results, load

DEFAULT_SAMPLE = 100
_MOST_EARLIER_RUNS = 20  # A refusal tries this many earlier runs, to name one that would do.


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
        Why something was not checked, by a learner's label or by "scenario NAME".
    strict
        Whether the verification is also false when something was not checked.
    worse
        How a learner does clearly worse on fresh seeds, by its label or by "LABEL in SCENARIO". It
        is None if no fresh seeds were asked for.
    fresh_jobs, first_fresh_seed
        How many jobs were played on fresh seeds, and the first of those seeds.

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
    strict: bool = False
    worse: dict[str, str] | None = None
    fresh_jobs: int = 0
    first_fresh_seed: int | None = None

    def __bool__(self) -> bool:
        return not (self.differences or self.worse or (self.strict and self.unchecked))

    def __str__(self) -> str:
        lines = [f"Not checked: {label}: {why}" for label, why in self.unchecked.items()]
        lines += [f"Differs: {name}: {why}" for name, why in self.differences.items()]
        sample = f"{self.replayed:,} replayed of {counted(self.stored, 'job')}"
        if self.differences:
            lines.append(f"The numbers do not hold: {len(self.differences):,} differ, of {sample}.")
        elif not self.replayed:
            lines.append(f"Nothing could be checked: {sample}.")
        else:
            lines.append(f"The numbers hold{' for the others' * bool(self.unchecked)}: {sample}.")
        if self.worse is not None:
            lines += [f"Worse on fresh seeds: {name}: {how}." for name, how in self.worse.items()]
            lines.append(self._fresh_verdict())
        if self.strict and self.unchecked:
            lines.append("The verification is strict, and fails because not all was checked.")
        return "\n".join(map(printable, lines))

    def _fresh_verdict(self) -> str:
        played = f"{counted(self.fresh_jobs, 'job')}, from seed {self.first_fresh_seed}"
        if self.worse:
            return f"The ranking does not carry over to fresh seeds ({played})."
        if not self.fresh_jobs:
            return (
                "No learner was played on fresh seeds. Those with published results are left out."
            )
        return f"No learner that was checked does clearly worse on fresh seeds ({played})."


def verify(
    folder: PathLike | Results,
    *,
    plugins: GivenPlugin | Iterable[GivenPlugin] = (),
    sample: int = DEFAULT_SAMPLE,
    run: int | None = None,
    timeout: float | None = None,
    strict: bool = False,
    fresh: bool = False,
) -> Verification:
    """Play a random sample of a run's jobs again, and compare their totals with the stored ones.

    The sample is drawn afresh at each call, and evenly from the learners. A learner or a scenario
    whose plugin or file is missing here is listed as not checked.

    Parameters
    ----------
    folder
        A results folder, "FOLDER:N" for its run number N, or a run's `Results`. The folder is only
        read as data, and no code is taken from it.
    plugins
        The plugins that are not installed, as Python files or as classes. A class that was passed
        to the run is found by its name, also in a file that does not register it.
    sample
        How many jobs to play again.
    run
        The number of the run to verify. The default is the latest run.
    timeout
        The most seconds that one job may take.
    strict
        Whether the answer is also false when something could not be checked.
    fresh
        Whether to play seeds that are drawn now too. The answer is then false if a learner does
        clearly worse on them, as one does that was fitted to the stored seeds.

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
    named = named_run(folder)
    if run is not None and named.number not in (None, run):
        raise InputError(f"two runs are named: {named}, and run {run}")
    results = load(named.folder, named.number if run is None else run)
    given = GivenPlugins(plugins)
    try:
        jobs, rebuilt = _replayable(named.folder, results, given, strict)
    except InputError as error:
        raise InputError(f"{error}{_earlier_fit(named.folder, results.run, given)}") from None

    chosen, unchecked = _drawn_alike(jobs, sample), dict(rebuilt.unchecked)
    drawn = {label for job in chosen for label in job.labels}
    for label in dict.fromkeys(label for job in jobs for label in job.labels):
        if label not in drawn:
            unchecked.setdefault(label, "none of its jobs is in the sample; raise --sample")

    stored, differences, compared = results.stored_totals(), {}, 0
    lack_files: set[str] = set()
    with replay(chosen, timeout) as finished:
        for job, result in finished:
            problem = difference([*stored[place_of(job)]], [*totals_of(result)])
            if problem and (missing := missing_file(result, results)):
                labels = job.labels if result.culprit is None else [job.labels[result.culprit]]
                lack_files.update(labels)
                for label in labels or [f"scenario {job.scenario.name}"]:
                    unchecked.setdefault(label, missing)
                continue
            compared += 1
            if problem:
                differences[job.name] = result.reason or problem
    found = Verification(
        compared, len(stored), dict(sorted(differences.items())), unchecked, strict
    )
    if not fresh:
        return found
    equipped = [job for job in rebuilt.jobs if lack_files.isdisjoint(job.labels)]
    trial = FreshTrial(equipped, stored, timeout, partial(excuse_for, results=results))
    trial.judge()
    return replace(
        found,
        unchecked=trial.unchecked | unchecked,
        worse=trial.worse,
        fresh_jobs=trial.played,
        first_fresh_seed=trial.first_seed,
    )


def _replayable(
    folder: str, results: Results, given: GivenPlugins, strict: bool = False
) -> tuple[list[Job], RebuiltRun]:
    """Return the finished jobs that can be played here, and the run as it was rebuilt."""
    if results.record.is_backtest:
        raise InputError(
            f"{folder} holds a backtest, whose log is not stored: run it again with --force"
        )
    results.check()
    stored = results.stored_totals()
    with located(f"the suite in {folder}"):
        rebuilt = RebuiltRun(results, given)
    jobs = [job for job in rebuilt.jobs if place_of(job) in stored]
    # Neither a missing file nor a strict verification needs an error to show what is unchecked.
    has_verdict = rebuilt.lacks_a_file or (strict and rebuilt.unchecked)
    if not (has_verdict or any(job.learners for job in jobs)):
        reasons = (printable(f"{label}: {why}") for label, why in rebuilt.unchecked.items())
        raise InputError(". ".join([f"no job of {folder} can be replayed here", *reasons]))
    return jobs, rebuilt


def _earlier_fit(folder: str, refused: int, given: GivenPlugins) -> str:
    """Return a sentence that names the latest earlier run that can be verified, if one can."""
    earlier = [number for number in records_in(folder) if number < refused]
    for number in earlier[:_MOST_EARLIER_RUNS]:
        with suppress(InputError):
            results = load(folder, number)
            if _replayable(folder, results, given)[0]:
                return (
                    f". That is run {refused}. The earlier run {number} "
                    f"({printable(results.record.name)}) can be verified: add --run {number}, or "
                    f"name it as {NamedRun(folder, number)}"
                )
    return ""


def _drawn_alike(jobs: list[Job], sample: int) -> list[Job]:
    """Draw evenly from the learners, and unpredictably, so that nobody can foresee the sample."""
    by_learners: dict[str, list[Job]] = defaultdict(list)
    for job in random.SystemRandom().sample(jobs, len(jobs)):
        by_learners["+".join(job.labels) or REFERENCE.label].append(job)
    # The references come last in each turn, so that a small sample is spent on the learners.
    groups = sorted(by_learners.values(), key=lambda group: not group[0].learners)
    in_turns = (job for turn in zip_longest(*groups) for job in turn if job)
    return list(in_turns)[:sample]
