"""Replays a sample of a folder's jobs with the plugins installed here.

The folder gives only data: names and parameters. No code is taken from it.
"""

import random
from collections import defaultdict
from collections.abc import Iterable
from contextlib import closing, suppress
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path

from pabbench._game.result import JobResult
from pabbench._messages import located
from pabbench._plugins.registry import PathLike
from pabbench._reuse.inputs import Inputs
from pabbench._runner.execution import Execution
from pabbench._sharing.given import GivenPlugin, GivenPlugins
from pabbench._sharing.naming import NamedRun, named_run, records_in
from pabbench._sharing.paths import is_inside
from pabbench._sharing.rebuild import RebuiltRun
from pabbench._store.database import Store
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

    def __bool__(self) -> bool:
        return not (self.differences or (self.strict and self.unchecked))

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
        if self.strict and self.unchecked:
            lines.append("The verification is strict, and fails because not all was checked.")
        return "\n".join(map(printable, lines))


def verify(
    folder: PathLike | Results,
    *,
    plugins: GivenPlugin | Iterable[GivenPlugin] = (),
    sample: int = DEFAULT_SAMPLE,
    run: int | None = None,
    timeout: float | None = None,
    strict: bool = False,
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
        jobs, unchecked = _replayable(named.folder, results, given, strict)
    except InputError as error:
        raise InputError(f"{error}{_earlier_fit(named.folder, results.run, given)}") from None

    chosen = _drawn_alike(jobs, sample)
    drawn = {label for job in chosen for label in job.labels}
    for label in dict.fromkeys(label for job in jobs for label in job.labels):
        if label not in drawn:
            unchecked.setdefault(label, "none of its jobs is in the sample; raise --sample")

    stored, differences, compared = results.stored_totals(), {}, 0
    with replay(chosen, timeout) as finished:
        for job, result in finished:
            problem = difference([*stored[_place(job)]], [*totals_of(result)])
            if problem and (missing := _missing_file(result, results)):
                labels = job.labels if result.culprit is None else [job.labels[result.culprit]]
                for label in labels or [f"scenario {job.scenario.name}"]:
                    unchecked.setdefault(label, missing)
                continue
            compared += 1
            if problem:
                differences[job.name] = result.reason or problem
    return Verification(compared, len(stored), dict(sorted(differences.items())), unchecked, strict)


def _place(job: Job) -> tuple[str, tuple[str, ...], int]:
    return job.scenario.name, tuple(job.labels), job.seed


def _replayable(
    folder: str, results: Results, given: GivenPlugins, strict: bool = False
) -> tuple[list[Job], dict[str, str]]:
    """Return the finished jobs that can be played here, and the reasons why others cannot."""
    if results.record.is_backtest:
        raise InputError(
            f"{folder} holds a backtest, whose log is not stored: run it again with --force"
        )
    results.check()
    stored = results.stored_totals()
    with located(f"the suite in {folder}"):
        rebuilt = RebuiltRun(results, given)
    jobs = [job for job in rebuilt.jobs if _place(job) in stored]
    # Neither a missing file nor a strict verification needs an error to show what is unchecked.
    has_verdict = rebuilt.lacks_a_file or (strict and rebuilt.unchecked)
    if not (has_verdict or any(job.learners for job in jobs)):
        reasons = (printable(f"{label}: {why}") for label, why in rebuilt.unchecked.items())
        raise InputError(". ".join([f"no job of {folder} can be replayed here", *reasons]))
    return jobs, rebuilt.unchecked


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


def _missing_file(result: JobResult, results: Results) -> str | None:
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


def _drawn_alike(jobs: list[Job], sample: int) -> list[Job]:
    """Draw evenly from the learners, and unpredictably, so that nobody can foresee the sample."""
    by_learners: dict[str, list[Job]] = defaultdict(list)
    for job in random.SystemRandom().sample(jobs, len(jobs)):
        by_learners["+".join(job.labels) or REFERENCE.label].append(job)
    # The references come last in each turn, so that a small sample is spent on the learners.
    groups = sorted(by_learners.values(), key=lambda group: not group[0].learners)
    in_turns = (job for turn in zip_longest(*groups) for job in turn if job)
    return list(in_turns)[:sample]
