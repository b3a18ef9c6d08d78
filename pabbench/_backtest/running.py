"""A backtest as an ordinary run: a scenario for each product, against replayed rivals."""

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
    """Replay the past auctions in `source`: a path, paths, a data frame or a list of prices.

    Each option of `pabbench backtest` is a keyword here; `log_options` are those of `read_log`,
    such as `auction`, `price` and `supply`. A learner is a name, a class, or a dict as in a suite.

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

    # The thresholds join afterwards: they are data, too bulky for the stored suite.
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
