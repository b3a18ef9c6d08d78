"""Runs a suite into a results folder, doing only what is missing."""

import logging
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path
from typing import Any

import msgspec

from pabbench._messages import describe
from pabbench._plugins.registry import PathLike, Registry
from pabbench._runner import notices
from pabbench._runner.entering import Adversaries, Learners, entrants_of, open_suite, suite_options
from pabbench._runner.execution import Execution
from pabbench._runner.progress import progress as show_progress
from pabbench._runner.published import Published
from pabbench._runner.tuning import tuned
from pabbench._store.database import Store
from pabbench._store.record import RunRecord, record_run
from pabbench._store.scale import Scale
from pabbench._suite.files import SuiteSource
from pabbench._suite.model import Suite
from pabbench._suite.plan import Plan
from pabbench._workers import cluster
from pabbench._workers.cores import available_cores
from pabbench._workers.pool import Play, run_locally
from pabbench.results import Results, load

_log = logging.getLogger("pabbench")


def run(
    suite: SuiteSource = "quick",
    out: PathLike | None = None,
    *,
    plugins: Iterable[PathLike] = (),
    add: Learners | None = None,
    learners: Learners | None = None,
    only: str | Sequence[str] | None = None,
    seeds: int | None = None,
    first_seed: int | None = None,
    jobs: int | None = None,
    timeout: float | None = None,
    scheduler: str | None = None,
    trace: bool = False,
    progress: bool = True,
    report: bool = True,
    force: bool = False,
    add_rivals: Adversaries | None = None,
    tune: bool = False,
) -> Results:
    """Plays a suite and returns its results. Stored jobs that still hold are not played again.

    Parameters
    ----------
    suite
        The path of a suite file, the name of a built-in suite, or a dict.
    out
        The results folder. The default is results/ followed by the suite's name.
    plugins
        Python files that register further learners, adversaries or valuations.
    add
        Learners to put into every scenario. Each is a name, a Python file, a class, or a dict as in
        a suite. A name or a file may have parameters, as in "mine[step=0.02,depth=3]", where
        "step=0.01|0.02" is a sweep.
    learners
        Learners to play in place of the suite's own, given in the same way.
    only
        A glob or a list of globs. Only the scenarios whose names match are played.
    seeds, first_seed
        The number of seeds, and the first of them, in place of the suite's own.
    jobs
        The number of worker processes. The default is one for each core.
    timeout
        The seconds after which a job fails. By default there is no limit.
    scheduler
        The address of a Dask scheduler, whose cluster then plays the jobs.
    trace
        Whether to store every round too, for `Results.traces`.
    progress
        Whether to show how many jobs are done.
    report
        Whether to write report.html into the results folder.
    force
        Whether to play every job again, even if a stored result still holds.
    add_rivals
        Adversaries, given as learners are. Each gets a new scenario in every track, where it meets
        that track's line-up.
    tune
        Whether to enter only the best setting of each sweep among the learners. The settings are
        tried on other seeds than those that are ranked.

    Examples
    --------
    >>> scenario = {"name": "tiny", "rounds": 20, "units": 1, "ticks": 10}
    >>> suite = {"seeds": 1, "scenarios": [scenario]}
    >>> results = run(suite, learners="truthful,ftl", report=False)
    >>> results.totals.select("learner", "status").rows()
    [('truthful', 'ok'), ('ftl', 'ok')]
    """
    execution = Execution(out, jobs, timeout, scheduler, trace, progress, report, force=force)
    options = suite_options(add, learners, only, seeds, first_seed, add_rivals, tune)
    return run_suite(*open_suite(suite, plugins, options), execution)


def run_suite(
    suite: Suite,
    registry: Registry,
    execution: Execution,
    *,
    scale: Scale | None = None,
    notes: dict[str, Any] | None = None,
    next_bid: bool = False,
    entry_option: str = "--add",
    wrap_play: Callable[[Play], Play] | None = None,
) -> Results:
    """Plays the jobs of a suite that are missing from the results folder.

    The `scale` and the `notes` are stored in the run's record. With `next_bid`, each learner is
    asked for one more bid after its last round. `entry_option` is the option that messages suggest
    for entering a learner. `wrap_play` may change how jobs are played, but must still give one
    result for each job.
    """
    folder = Path(
        execution.out or Path("results", re.sub(r"[^\w-]+", "_", suite.folder_name or suite.name))
    )
    notices.warn_of_unused_files(suite, registry, entry_option)

    def try_settings(trial: Suite) -> Results:
        record = record_run(trial, registry, execution.command, None, {})
        return _complete(Plan(trial, registry), record, registry, execution, folder / "tuning")

    suite, tuning = tuned(suite, try_settings)
    plan = Plan(suite, registry, execution.trace, next_bid)
    record = msgspec.structs.replace(
        record_run(suite, registry, execution.command, scale, notes or {}),
        entrants=entrants_of(suite, registry),
        entered_rivals=suite.entered_rivals,
        tuning=tuning,
    )
    results = _complete(plan, record, registry, execution, folder, wrap_play)
    if execution.report:
        write_report(results)
    return results


def _complete(
    plan: Plan,
    record: RunRecord,
    registry: Registry,
    execution: Execution,
    folder: Path,
    wrap_play: Callable[[Play], Play] | None = None,
) -> Results:
    """Stores a new run, and plays those of its jobs that are neither stored nor published."""
    with ExitStack() as stack:
        play = _player(registry, execution, stack)
        play = wrap_play(play) if wrap_play else play
        store = stack.enter_context(closing(Store(folder, create=True)))
        run_id = store.start_run(record, plan.with_references(), execution.force)
        force_option = "--force" if execution.command else "force=True"
        notices.announce_reuse(plan, store, run_id, force_option)
        left = store.count_waiting(run_id)
        missing = store.waiting_among(run_id, plan.with_references() if left else ())
        if left and not execution.force:
            published = Published()
            if count := store.save_published(run_id, published.usable(missing)):
                left -= count
                _log.info(f"{count:,} are published with pabbench; {left:,} to run here")
            missing = published.with_optima(store.waiting_among(run_id, plan.with_references()))
        references = store.count_waiting_references(run_id)
        notices.announce_default_references(plan.suite, registry, references)
        advance = stack.enter_context(show_progress(left, execution.progress))
        used: notices.UsedStates = defaultdict(set)
        for job, result in stack.enter_context(closing(play(missing))):
            store.save(run_id, job, result)
            for name, state in result.inputs.items():
                used[job.origins, name].add(state)
            if result.status == "failed":
                _log.warning(f"Job {job.name} failed: {result.reason}")
            advance()
        notices.warn_of_changes(used)
    return load(folder, run_id)


def _player(registry: Registry, execution: Execution, stack: ExitStack) -> Play:
    """Returns the function that plays jobs, here or on a cluster whose client `stack` closes."""
    files, timeout = registry.files, execution.timeout
    if execution.scheduler is None:
        workers = execution.jobs or available_cores()
        return partial(run_locally, files=files, timeout=timeout, workers=workers)
    client = stack.enter_context(closing(cluster.connect(execution.scheduler)))
    return partial(cluster.run_on_cluster, files=files, timeout=timeout, client=client)


def write_report(results: Results) -> None:
    """Writes report.html, or else warns that it could not."""
    try:
        _log.info(f"Report: {results.report()}")
    except Exception as error:  # whatever it is, the leaderboard must still be shown
        _log.warning(f"The results are saved, but no report was written: {describe(error)}")
