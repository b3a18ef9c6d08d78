"""Plays a backtest as an ordinary run, with a scenario for each product and replayed rivals."""

import logging
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, Literal

import msgspec

from pabbench._backtest.history.history import History, open_history
from pabbench._backtest.history.notes import notes_on
from pabbench._backtest.history.summary import Summary, describe_history
from pabbench._backtest.position import Numbers, Position
from pabbench._backtest.result import Backtest
from pabbench._logs.bidlog import Side
from pabbench._logs.cells.decimals import Number
from pabbench._logs.readers.sources import Source
from pabbench._plugins.parameters import preparer_of
from pabbench._plugins.registry import PathLike, Registry, open_registry
from pabbench._runner.execution import Execution
from pabbench._runner.running import Learners, learner_entries, run_suite
from pabbench._suite.model import Choice, Suite
from pabbench._suite.parse import load_suite
from pabbench._suite.plan import MAX_TRACED_BIDS
from pabbench.errors import InputError

DEFAULT_SEEDS = 5
_DEFAULT_LEARNERS = {
    "full": ["auto", "ftl", "hedge", "shade"],
    "bandit": ["auto", "optimist", "exp3", "shade"],
}
_BUDGET_LEARNERS = {"full": ["pacer", "primal-dual"], "bandit": ["pacer"]}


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
        text with commas.
    costs
        What a unit of each lot costs a seller, lowest first.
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
    **log_options
        The keywords of `pabbench.read_log`, such as `auction`, `price`, `supply` and `per`.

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
    position |= {"budget": budget, "alpha": alpha, "quote": quote}
    history = open_history(source, position | log_options)
    registry = open_registry(plugins)
    suite = suite_for(history, registry, learners, seeds)
    return run_history(history, describe_history(history), suite, registry, execution)


def run_history(
    history: History, summary: Summary, suite: Suite, registry: Registry, execution: Execution
) -> Backtest:
    """Plays the suite, and stores beside its results what the report needs of the log."""
    for warning in summary.warnings:
        logging.getLogger("pabbench").warning(f"Warning: {warning}")
    notes: dict[str, Any] = {"summary": summary.sentences()}
    # What is said of single auctions comes from traces, which have a limit.
    if max(product.thresholds.size for product in history.products) <= MAX_TRACED_BIDS:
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
    )
    return Backtest(history, summary, results)


def suite_for(
    history: History, registry: Registry, learners: Learners | None, seeds: int | None
) -> Suite:
    """Makes the suite in which the `replay` adversary plays each product's thresholds."""
    auction = history.auction
    scenarios = [
        {
            "name": product.name,
            "rounds": len(product.auctions),
            "units": auction.units,
            "ticks": auction.ticks,
            "alpha": auction.alpha,
            "ties": auction.ties,
            "feedback": history.position.feedback,
            "rho": None
            if product.budget is None
            else product.budget / product.thresholds.size / (auction.floor + auction.ticks),
            "values": {"name": "finite", "vectors": [history.values.tolist()]},
        }
        for product in history.products
    ]
    learners = learner_entries(learners or _default_learners(history.position))
    seeds = DEFAULT_SEEDS if seeds is None else seeds
    document = {"name": "backtest", "seeds": seeds, "learners": learners, "scenarios": scenarios}
    try:
        suite = load_suite(document, registry)
    except InputError as error:
        raise InputError(str(error).removeprefix("suite: ")) from None

    # The thresholds are added only now, because they are too bulky for the stored suite.
    prepare = preparer_of(registry.find("adversary", "replay"))
    assert prepare is not None
    replayed = []
    for scenario, product in zip(suite.scenarios, history.products, strict=True):
        (seat,) = scenario.seats
        arguments = prepare(seat.setting, thresholds=product.thresholds)
        rivals = Choice("adversary", "replay", "replay", arguments)
        # A suite knows no floor, and a budget is exact in ticks.
        budget = None if product.budget is None else product.budget / auction.ticks
        seat = replace(seat, setting=replace(seat.setting, auction=auction, budget=budget))
        replayed.append(replace(scenario, adversary=rivals, seats=(seat,)))
    return replace(suite, scenarios=tuple(replayed))


def _default_learners(position: Position) -> list[str]:
    pacers = [] if position.budget is None else _BUDGET_LEARNERS[position.feedback]
    return _DEFAULT_LEARNERS[position.feedback] + pacers
