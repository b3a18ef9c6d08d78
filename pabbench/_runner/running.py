"""Runs a suite into a results folder, doing only what is missing."""

import logging
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import ExitStack, closing
from functools import cache, partial
from importlib import metadata
from pathlib import Path
from typing import Any

from pabbench._messages import describe
from pabbench._plugins.registry import Origin, PathLike, Registry, open_registry
from pabbench._reuse.inputs import Surroundings
from pabbench._runner.execution import Execution
from pabbench._runner.progress import progress as show_progress
from pabbench._runner.published import Published
from pabbench._store.database import Store
from pabbench._store.record import record_run
from pabbench._store.scale import Scale
from pabbench._suite.files import SuiteSource
from pabbench._suite.model import Suite
from pabbench._suite.parse import load_suite
from pabbench._suite.plan import Plan
from pabbench._text import counted, listed
from pabbench._workers import cluster
from pabbench._workers.cores import available_cores
from pabbench._workers.pool import Play, run_locally
from pabbench.plugin import Learner
from pabbench.results import Results, load

_LearnerEntry = str | type[Learner] | Mapping[str, Any]
Learners = _LearnerEntry | Sequence[_LearnerEntry]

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
        Learners to put into every scenario. Each is a name, a class, or a dict as in a suite.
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

    Examples
    --------
    >>> scenario = {"name": "tiny", "rounds": 20, "units": 1, "ticks": 10}
    >>> suite = {"seeds": 1, "scenarios": [scenario]}
    >>> results = run(suite, learners="truthful,ftl", report=False)
    >>> results.totals.select("learner", "status").rows()
    [('truthful', 'ok'), ('ftl', 'ok')]
    """
    execution = Execution(out, jobs, timeout, scheduler, trace, progress, report, force=force)
    registry = open_registry(plugins)
    options = suite_options(add, learners, only, seeds, first_seed)
    return run_suite(load_suite(suite, registry, options), registry, execution)


def suite_options(
    add: Learners | None,
    learners: Learners | None,
    only: str | Sequence[str] | None,
    seeds: int | None,
    first_seed: int | None,
) -> dict[str, Any]:
    """Turns the options of a run into fields to lay over its suite."""
    options = {
        "add": None if add is None else learner_entries(add),
        "learners": None if learners is None else learner_entries(learners),
        "only": [only] if isinstance(only, str) else only,
        "seeds": seeds,
        "first_seed": first_seed,
    }
    return {field: value for field, value in options.items() if value is not None}


def learner_entries(learners: Learners) -> list[Any]:
    """Turns a text with commas, one learner or several into a list as a suite has it."""
    if isinstance(learners, str):
        return [name.strip() for name in learners.split(",")]
    return (
        [learners]
        if isinstance(learners, Mapping) or not isinstance(learners, Iterable)
        else list(learners)
    )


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
    plan = Plan(suite, registry, execution.trace, next_bid)
    folder = Path(
        execution.out or Path("results", re.sub(r"[^\w-]+", "_", suite.folder_name or suite.name))
    )
    _warn_of_unused_files(suite, registry, entry_option)
    with ExitStack() as stack:
        play = _player(registry, execution, stack)
        play = wrap_play(play) if wrap_play else play
        store = stack.enter_context(closing(Store(folder, create=True)))
        record = record_run(suite, registry, execution.command, scale, notes or {})
        run_id = store.start_run(record, plan.with_references(), execution.force)
        total = plan.count_with_references()
        reused = total - store.count_waiting(run_id)
        done = f"{total:,} jobs, {reused:,} already done"
        if reused and _reuses_users_plugin(plan, store, run_id):
            option = "--force" if execution.command else "force=True"
            done += f" (a change to your plugins can go unnoticed; {option} plays them again)"
        _log.info(f"{done}; results go to {folder}")
        for reason, count in store.redone.most_common():
            _log.info(f"Redoing {counted(count, 'job')}: {reason}")
        if reused < total and not execution.force:
            waiting = store.waiting_among(run_id, plan.with_references())
            if published := store.save_published(run_id, Published().usable(waiting)):
                reused += published
                _log.info(
                    f"{published:,} are published with pabbench; {total - reused:,} to run here"
                )
        advance = stack.enter_context(show_progress(total, reused, execution.progress))
        missing = store.waiting_among(run_id, plan.with_references() if reused < total else ())
        used: dict[tuple[tuple[Origin, ...], str], set[str | None]] = defaultdict(set)
        for job, result in stack.enter_context(closing(play(missing))):
            store.save(run_id, job, result)
            for name, state in result.inputs.items():
                used[job.origins, name].add(state)
            if result.status == "failed":
                _log.warning(f"Job {job.name} failed: {result.reason}")
            advance()
        _warn_of_changes(used)
    results = load(folder, run_id)
    if execution.report:
        write_report(results)
    return results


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


def _reuses_users_plugin(plan: Plan, store: Store, run_id: int) -> bool:
    """Whether a job that is already done has a plugin that does not come with pabbench."""
    built_in = {
        entry.value
        for entry in metadata.entry_points(group="pabbench")
        if entry.dist and entry.dist.name == "pabbench"
    }
    return any(
        not built_in.issuperset(job.origins) and not store.is_waiting(run_id, job)
        for job in plan.with_references()
    )


def _warn_of_unused_files(suite: Suite, registry: Registry, option: str) -> None:
    used = {registry.plugins[kind][name].owner for kind, name in suite.plugins}
    owners = {entry.owner for table in registry.plugins.values() for entry in table.values()}
    for path in [file.path for file in registry.files if file.path in owners - used]:
        offered = [
            name for name, entry in registry.plugins["learner"].items() if entry.owner == path
        ]
        cure = f"Enter its learners with {option} {','.join(offered)}"
        if not offered:
            cure = f"Name its rivals or values in a suite; {option} takes only learners"
        _log.warning(f"Warning: no plugin of {Path(path).name} takes part in this run. {cure}.")


def _warn_of_changes(used: dict[tuple[tuple[Origin, ...], str], set[str | None]]) -> None:
    """Warns if something that the jobs used has changed while they ran."""
    now, changed = cache(Surroundings), set()
    for (origins, name), states in used.items():
        for state in states:
            changed.update(now(origins).changes({name: state}))
    if changed:
        _log.warning(
            f"Warning: some jobs met another state of {listed(sorted(changed))} than is here now. "
            "The next run will redo them."
        )
