"""Plays a backtest as an ordinary run, with a scenario for each product and replayed rivals."""

import logging
from collections.abc import Generator, Iterable
from contextlib import closing
from dataclasses import replace
from functools import partial
from typing import Any, Literal

import msgspec

from pabbench._backtest.history.doubts import budget_spent
from pabbench._backtest.history.history import History, open_history
from pabbench._backtest.history.notes import notes_on
from pabbench._backtest.history.summary import Summary, describe_history
from pabbench._backtest.playing.restating import restated
from pabbench._backtest.playing.scenarios import DEFAULT_SEEDS, suite_for
from pabbench._backtest.playing.seeds import play_distinct_seeds
from pabbench._backtest.position import Numbers
from pabbench._backtest.result import Backtest
from pabbench._game.result import JobResult
from pabbench._logs.bidlog import Side
from pabbench._logs.cells.decimals import Number
from pabbench._logs.readers.sources import Source
from pabbench._plugins.registry import PathLike, Registry, open_registry
from pabbench._runner.entering import Learners
from pabbench._runner.execution import Execution
from pabbench._runner.running import run_suite
from pabbench._suite.job import Job
from pabbench._suite.model import Suite
from pabbench._suite.plan import MAX_TRACED_BIDS
from pabbench._workers.pool import Play
from pabbench.auction import PaymentRule

__all__ = ["DEFAULT_SEEDS", "backtest", "run_history", "suite_for"]

_log = logging.getLogger("pabbench")


def backtest(
    source: Source,
    *,
    side: Side | None = None,
    lot: Number | None = None,
    values: Numbers | None = None,
    costs: Numbers | None = None,
    tick: Number | None = None,
    ceiling: Number | None = None,
    floor: Number | None = None,
    ties: Literal["win", "lose"] = "lose",
    feedback: Literal["full", "bandit"] = "full",
    budget: Number | None = None,
    alpha: Number | None = None,
    quote: Literal["price", "yield"] | None = None,
    learners: Learners | None = None,
    seeds: int = DEFAULT_SEEDS,
    out: PathLike | None = None,
    plugins: Iterable[PathLike] = (),
    jobs: int | None = None,
    timeout: float | None = None,
    scheduler: str | None = None,
    trace: bool = False,
    progress: bool = True,
    report: bool = True,
    force: bool = False,
    delay: int = 0,
    payment: PaymentRule = "as-bid",
    budget_left: Number | None = None,
    auctions_left: int | None = None,
    **log_options: Any,
) -> Backtest:
    """Replays past auctions, to find what each learner would have earned and would bid next.

    The keywords are the options of `pabbench backtest`. Prices, values and costs are in the file's
    money for one unit of its quantity. A replay assumes that rivals would not have reacted to the
    learners' bids.

    Parameters
    ----------
    source
        A path, a list of paths, a polars or pandas data frame, or a list of clearing prices.
    side
        With "buy" the highest price wins, and with "sell" the lowest. By default it follows
        from whether `values` or `costs` is given.
    lot
        The quantity in one lot. The default is 1.
    values
        What a unit of each lot is worth to a buyer, highest first. Give a number, a list, or a
        text with commas. Each entry may be the name of a column.
    costs
        What a unit of each lot costs a seller, lowest first. Each entry may be a column too.
    tick
        Every bid is a multiple of this price. By default it is chosen from the whole log.
    ceiling
        The highest price or yield to name. By default it is a buyer's first value, and is
        otherwise chosen from the whole log.
    floor
        The lowest price that a buyer names. By default it is chosen from the whole log.
    ties
        Whether a bid wins or loses against an equal rival price.
    feedback
        With "full" a learner sees what would have won each lot, and with "bandit" only its own
        result.
    budget
        The most that a buyer may spend in all. Products share it by their numbers of auctions.
    alpha
        A buyer maximises its value less `alpha` times its spend. The default is 1.
    quote
        With "yield" a buyer bids yields and the lowest wins. `values` are then the least yields
        that it accepts, lowest first.
    learners
        The learners to compare. Each is a name, a class, or a dict as in a suite. The default
        is a few that suit the feedback and the budget.
    seeds
        How many times each learner replays the log.
    out
        The results folder. The default is results/backtest.
    plugins
        Python files that register further learners.
    jobs
        The number of worker processes. The default is one for each core.
    timeout
        The seconds after which a job fails. By default there is no limit.
    scheduler
        The address of a Dask scheduler, whose cluster then plays the jobs.
    trace
        Whether to store every round even for a product of over 20 million auctions × lots.
        Shorter logs always have their rounds stored.
    progress
        Whether to show how many jobs are done.
    report
        Whether to write report.html into the results folder.
    force
        Whether to play every job again, even if a stored result still holds.
    delay
        The number of closings by which results are published late.
    payment
        With "as-bid" each winner pays its bid. With "last-accepted" or "first-rejected" all
        winners pay that one price.
    budget_left, auctions_left
        The money that a buyer has left now, and the number of auctions that it must last for.
        They pace the next bid, which otherwise has only what the replay left of `budget`.
    **log_options
        The keywords of `pabbench.read_log`, such as `auction`, `price`, `supply`, `per`,
        `closes`, `features` and `join`.

    Examples
    --------
    >>> found = backtest([6, 5, 6, 9], values=10, tick=1, learners="ftl", seeds=1, report=False)
    >>> found.best_bid, found.optimum
    ([7.0], 9.0)
    """
    execution = Execution(
        out=out,
        jobs=jobs,
        timeout=timeout,
        scheduler=scheduler,
        trace=trace,
        progress=progress,
        report=report,
        force=force,
    )
    position = {"side": side, "lot": lot, "values": values, "costs": costs, "ties": ties}
    position |= {"tick": tick, "ceiling": ceiling, "floor": floor, "feedback": feedback}
    position |= {"budget": budget, "alpha": alpha, "quote": quote, "payment": payment}
    position |= {"delay": delay, "budget_left": budget_left, "auctions_left": auctions_left}
    history = open_history(source, position | log_options)
    registry = open_registry(plugins)
    suite = suite_for(history, registry, learners, seeds)
    return run_history(history, describe_history(history), suite, registry, execution)


def run_history(
    history: History, summary: Summary, suite: Suite, registry: Registry, execution: Execution
) -> Backtest:
    """Plays the suite, and stores beside its results what the report needs of the log."""
    for warning in summary.warnings:
        _log.warning(f"Warning: {warning}")
    notes: dict[str, Any] = {"summary": summary.sentences()}
    # What is said of single auctions comes from traces, which have a limit.
    fits_trace = max(product.thresholds.size for product in history.products) <= MAX_TRACED_BIDS
    if fits_trace or history.position.payment != "as-bid":  # real prices need the bids
        execution = replace(execution, trace=True)
        notes["backtest"] = msgspec.to_builtins(notes_on(history, summary.warnings))
    money = msgspec.structs.replace(
        history.grid.money(history.position.lot),
        scales={product.name: float(product.scale) for product in history.products},
        pays_floor=history.auction.floor > 0,
    )
    results = run_suite(
        suite,
        registry,
        execution,
        scale=money,
        notes=notes,
        next_bid=True,
        entry_option="--learners",
        wrap_play=lambda play: partial(play_distinct_seeds, partial(_play_restated, history, play)),
    )
    found = Backtest(history, summary, results)
    if found.leaderboard and (spent := budget_spent(history, found.leaderboard[0])):
        _log.warning(f"Warning: {spent}")
        found.warnings.append(spent)
    return found


def _play_restated(
    history: History, play: Play, jobs: Iterable[Job]
) -> Generator[tuple[Job, JobResult], None, None]:
    products = {product.name: product for product in history.products}
    with closing(play(jobs)) as results:
        for job, result in results:
            yield job, restated(result, history, products[job.scenario.name])
