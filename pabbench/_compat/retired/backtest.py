"""Released functions of backtests, whose first argument is now called `history`."""

from pabbench._backtest import running
from pabbench._backtest.history.history import History
from pabbench._backtest.history.summary import Summary, describe_history
from pabbench._backtest.result import Backtest
from pabbench._plugins.registry import Registry
from pabbench._runner.entering import Learners
from pabbench._runner.execution import Execution
from pabbench._suite.model import Suite


def describe_market(market: History) -> Summary:
    return describe_history(market)


def suite_for(
    market: History, registry: Registry, learners: Learners | None, seeds: int | None
) -> Suite:
    return running.suite_for(market, registry, learners, seeds)


def run_market(
    market: History, summary: Summary, suite: Suite, registry: Registry, execution: Execution
) -> Backtest:
    return running.run_history(market, summary, suite, registry, execution)
