"""A program that took a backtest step by step, calling its history a market, still runs."""

from pabbench.backtesting.market import Market, open_market
from pabbench.backtesting.running import run_market, suite_for
from pabbench.backtesting.summary import describe_market
from pabbench.runner import Execution

import pabbench


def test_the_released_steps_of_a_backtest():
    market, registry = open_market([6, 5, 6, 9], {"values": 10, "tick": 1}), pabbench.Registry()
    assert isinstance(market, Market)
    summary = describe_market(market=market)
    suite = suite_for(market=market, registry=registry, learners="ftl", seeds=1)
    steps = {"summary": summary, "suite": suite, "registry": registry}
    found = run_market(market=market, **steps, execution=Execution(report=False))
    assert (found.best_bid, found.optimum) == ([7.0], 9.0)
    assert pabbench.Backtest(market=market, summary=summary, results=found.results).optimum == 9.0
