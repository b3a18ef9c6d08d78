"""Small runs that the tests of rankings, formats and reports share, each played once."""

from datetime import date, timedelta

import polars as pl

import pabbench
from pabbench._backtest.stored.money import Money
from pabbench._plugins.registry import open_registry
from pabbench._runner.execution import Execution
from pabbench._runner.running import run_suite
from pabbench._suite.parse import load_suite

AWKWARD = [
    "</script><script>window.hacked=1</script>",
    "<img src=x onerror=window.hacked=1>&amp;<b>%{x}",
    "=1+1",
    "a|b",
    "50%_x $\\alpha{$",
    "[bold]\x1b[31m\nred",
    "長い名前" * 15,
]
_PLUGIN = '''
import pabbench

class Fixed(pabbench.Learner):
    feedback = "bandit"
    def __init__(self, setting, rng, tick: int = 3):
        self.ticks = [tick] * setting.auction.demand
    def bid(self, values):
        return self.ticks
    def observe(self, feedback):
        pass

class Flaky(Fixed):
    """Does well, but fails on the seeds whose first value is high."""
    started = False
    def bid(self, values):
        if not self.started and values[0] > 0.7:
            raise ValueError("<i>unlucky</i>")
        self.started = True
        return self.ticks

@pabbench.hookimpl
def pabbench_learners():
    return {"fixed": Fixed, "flaky": Flaky}
'''
SWEEP = [0.1, 0.3, 0.5, 0.7, 0.9]
_SMALL = {"rounds": 120, "units": 2, "ticks": 10}


def once(sample):
    played = []

    def shared(factory):
        if not played:
            played.append(sample(factory))
        return played[0]

    return shared


def fixed(tick, label=None):
    return {"name": "fixed", "tick": tick, "label": label or f"fixed-{tick}"}


def play(factory, suite, money=None, notes=None):
    folder = factory.mktemp("run")
    plugin = factory.getbasetemp() / "sample_plugin.py"
    plugin.write_text(_PLUGIN)
    registry = open_registry([plugin])
    execution = Execution(out=folder, progress=False, jobs=2)
    return run_suite(
        load_suite(suite, registry), registry, execution, scale=money, notes=notes,
        next_bid=bool(money),
    )  # fmt: skip


def mixed_suite():
    """Returns three tracks and a market, with a twin, a failure, skips and an optimum of zero."""
    learners = ["hedge", "shade", {"name": "shade", "label": "twin"}, "truthful", "flaky"]
    seated = [fixed(1), fixed(2), fixed(4), "flaky"]
    sure = {"name": "linear", "high": 0.6, "low": 0.6}
    varied = {"name": "uniform", "low": 0.4, "high": 0.74}  # trips `flaky` on some seeds only
    scenarios = [
        {"name": "calm"},
        {"name": "hostile", "adversary": "adaptive", "values": sure},
        {"name": "blind", "feedback": "bandit", "values": sure},
        {"name": "thrifty", "rho": 0.1, "values": sure},
        {"name": "barren", "values": {"name": "linear", "high": 0.0, "low": 0.0}},
        {"name": "duel", "seats": 2, "learners": seated, "values": varied},
    ]
    return {"seeds": 6, "learners": learners, "scenarios": [_SMALL | s for s in scenarios]}


@once
def mixed(factory):
    return play(factory, mixed_suite())


@once
def awkward(factory):
    """Plays one seed, with names that every format must keep as text."""
    learners = [fixed(tick, name) for tick, name in enumerate(AWKWARD)]
    scenarios = [_SMALL | {"name": name} for name in AWKWARD]
    scenarios.append(_SMALL | {"name": "../one round", "rounds": 1, "seats": 2})
    suite = {"name": AWKWARD[0], "seeds": 1, "learners": learners, "scenarios": scenarios}
    return play(factory, suite)


@once
def in_money(factory):
    """Plays a buyer of lots of 10 at prices from 0 to 50, in two products of unequal length."""
    scenarios = [{"name": "total", "rho": 0.2}, {"name": "night", "rho": 0.2, "rounds": 70}]
    suite = {"seeds": 3, "learners": ["hedge", "shade"]}
    suite["scenarios"] = [_SMALL | scenario for scenario in scenarios]
    return play(factory, suite, Money(10, 0, 50), {"summary": ["Rivals <b>stand</b> still."]})


@once
def backtested(factory):
    """Replays half a year of two weekly products with awkward names, and the bidder's own rows."""
    rows = [
        (date(2025, 1, 6) + timedelta(weeks=week), product, who, price + week % 5)
        for week in range(26)
        for product in AWKWARD[:2]
        for who, price in (("us", 11), ("them", 12), ("them", 14))
    ]
    return pabbench.backtest(
        pl.DataFrame(rows, ["day", "product", "who", "price"], orient="row"),
        **{"auction": "day", "per": "product", "price": "price", "supply": 2, "bidder": "who=us"},
        **{"costs": "5,6", "learners": "ftl,hedge", "seeds": 2, "progress": False},
        out=factory.mktemp("backtest"),
    )


@once
def entered(factory):
    """Enters `truthful` beside a sweep of `shade`, with a played reference and without."""
    small = _SMALL | {"rounds": 30, "values": {"name": "uniform", "low": 0.5}}
    scenarios = [
        {"name": "spiky", "adversary": "spikes"},
        {"name": "thrifty", "adversary": "spikes", "rho": 0.1},
        {"name": "plain", "alpha": {"sweep": [1.0, 0.25, 0.5]}},
    ]
    suite = {
        "seeds": 3,
        "rank_by": "mean",
        "learners": [{"name": "shade", "factor": {"sweep": SWEEP}}],
        "scenarios": [small | scenario for scenario in scenarios],
    }
    return pabbench.run(suite, factory.mktemp("run"), add="truthful", progress=False, jobs=1)


def where(rows, **fields):
    return [row for row in rows if fields.items() <= row.items()]


def only(rows, **fields):
    (row,) = where(rows, **fields)
    return row
