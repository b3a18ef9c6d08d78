"""No bid sees a result that no bidder had, and learners are shown what every bidder knew."""

import random
from dataclasses import replace
from datetime import date, timedelta
from typing import ClassVar

import numpy as np
import polars as pl
import pytest

import pabbench
from harness import play, registry_with, trace_of
from pabbench._backtest.history.history import open_history
from pabbench._backtest.history.summary import describe_history
from pabbench._backtest.playing.scenarios import default_learners
from pabbench._backtest.playing.seeds import play_distinct_seeds
from pabbench._game.attempt import attempt
from replaying import jobs_of, registry, replay

LOG = {"auction": "day,block", "price": "price", "tick": 1}
SELLER = LOG | {"costs": "2,3", "ceiling": 30}
MONDAY = date(2025, 3, 3)


def days_of(sizes, seed=0):
    """A log whose days have these numbers of blocks."""
    rng = random.Random(seed)
    rows = [
        (MONDAY + timedelta(day), f"B{block}", rng.randint(8, 20), rng.randint(1, 5), rng.random())
        for day, size in enumerate(sizes)
        for block in range(size)
    ]
    return pl.DataFrame(rows, ["day", "block", "price", "cost", "wind"], orient="row")


class Spy(pabbench.Learner):
    allows_delay = True
    seen: ClassVar[list] = []

    def __init__(self, setting, rng):
        super().__init__(setting, rng)
        self.results, self.features = 0, {}
        Spy.seen = []

    def observe_features(self, features):
        self.features = dict(zip(self.setting.feature_names, features.tolist(), strict=True))

    def bid(self, values):
        Spy.seen.append((self.results, self.features))

    def observe(self, feedback):
        self.results += 1


def spy_on(frame, **options):
    replay(open_history(frame, SELLER | options), "spy", registry_with(spy=Spy))
    return Spy.seen


@pytest.mark.parametrize(
    ("options", "results"),
    [
        ({}, [0, 0, 2, 2, 2, 5, 6, 6]),
        ({"delay": 1}, [0, 0, 0, 0, 0, 2, 5, 5]),
        ({"closes": "each"}, [0, 1, 2, 3, 4, 5, 6, 7]),
        ({"closes": "each", "delay": "2"}, [0, 0, 0, 1, 2, 3, 4, 5]),
        ({"per": "block", "delay": 1, "where": "block!=B2"}, [0, 0, 1]),
    ],
)
def test_a_bid_sees_just_the_results_that_were_out(options, results):
    seen = spy_on(days_of([2, 3, 1, 2]), **options)
    assert [count for count, _ in seen[: len(results)]] == results


VARIANTS = [
    SELLER,
    SELLER | {"per": "block"},
    SELLER | {"costs": "cost,6", "features": "wind"},
    SELLER | {"costs": -14, "ceiling": 14, "relative_to": "previous"},
    SELLER | {"feedback": "bandit"},
    SELLER | {"payment": "first-rejected"},
    LOG | {"values": "22,18", "floor": 4, "budget": 400},
]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(len(VARIANTS) * 2))
def test_changing_later_prices_changes_no_earlier_bid(seed):
    rng = random.Random(seed)
    delay, cut = seed // len(VARIANTS), MONDAY + timedelta(rng.randint(5, 8))
    options = VARIANTS[seed % len(VARIANTS)] | {"delay": delay}
    frame = days_of([rng.randint(2, 4) for _ in range(12)], seed)
    is_later, is_unknown = pl.col("day") >= cut, pl.col("day") > cut + timedelta(delay)
    changed = frame.with_columns(
        price=pl.when(is_later).then(pl.col("price") // 2).otherwise("price"),
        wind=pl.when(is_unknown).then(1000.0).otherwise("wind"),
    )
    one, other = (open_history(log, options) for log in (frame, changed))
    is_early = ~frame.select(is_unknown).to_series().to_numpy()
    differs_later = False
    # The last of these does not allow a delay, and is played as copies.
    for learner in default_learners(one.position) + ["bandit-unknown"] * ("payment" not in options):
        pairs = zip(one.products, replay(one, learner), replay(other, learner), strict=True)
        for product, (_, trace), (_, twin) in pairs:
            early = is_early[product.auctions]
            assert (trace["bid"][early] == twin["bid"][early]).all(), learner
            differs_later |= (trace["bid"] != twin["bid"]).any()
    assert differs_later
    assert (one.references[is_early].tobytes()) == other.references[is_early].tobytes()


@pytest.mark.parametrize("feedback", ["full", "bandit"])
@pytest.mark.parametrize("payment", ["as-bid", "last-accepted"])
def test_no_default_learner_needs_copies(feedback, payment):
    options = LOG | {"values": 22, "budget": 50, "feedback": feedback, "payment": payment}
    for job in jobs_of(open_history(days_of([3, 2]), options), None):
        result = attempt(job, registry().find)
        assert result.status == "ok" and "copies" not in result.seats[0].notes, job.name


def test_timing_leaves_the_yardsticks_alone():
    def yardsticks(**options):
        history = open_history(days_of([3] * 9), SELLER | options)
        (product,) = history.products
        return len(product.auctions), product.optimum, history.foresight(product)

    assert yardsticks() == yardsticks(closes="each") == yardsticks(delay=2)


def test_the_summary_says_how_auctions_close():
    timing = describe_history(open_history(days_of([2] * 3), SELLER | {"delay": 1})).facts["Timing"]
    assert "--closes each" in timing and "1 closing late" in timing


def test_previous_is_the_last_price_that_was_out():
    frame = days_of([2, 2, 2]).with_columns(price=pl.Series([1, 2, 3, 4, 5, 6]))
    for delay, references in (0, [2, 2, 4, 4]), (1, [2, 2]):
        history = open_history(frame, SELLER | {"relative_to": "previous", "delay": delay})
        assert history.references[history.products[0].auctions].tolist() == references
        assert history.coming(history.products[0]).references.tolist() == [6, 6]


def test_learners_get_the_calendar_and_then_the_users_features():
    frame = days_of([2] * 6)
    *_, (_, last), _, (_, coming) = spy_on(frame, features="wind")
    assert list(last.items()) == [
        *{"place": 1, "weekday": 5, "weekend": 1, "wind": frame["wind"][-1]}.items()
    ]
    assert (coming["place"], coming["weekday"]) == (1, 6) and np.isnan(coming["wind"])
    assert list(spy_on(days_of([1] * 3))[0][1]) == ["weekday", "weekend"]
    assert spy_on([5, 6], auction=None, price=None)[0][1] == {}


def test_only_a_built_in_learner_that_drew_nothing_is_played_once():
    plugins, played = registry_with(spy=Spy), []

    def play_here(jobs):
        for job in jobs:
            played.extend(job.labels)
            yield job, attempt(job, plugins.find)

    jobs = jobs_of(open_history(days_of([2] * 4), SELLER), "ftl,hedge,spy", 3, plugins)
    homes = {"ftl": "pabbench_learners", "hedge": "pabbench_learners", "spy": "elsewhere"}
    jobs = [replace(job, origins=(homes[job.labels[0]],)) for job in jobs]
    results = {job.name: result for job, result in play_distinct_seeds(play_here, jobs)}
    assert sorted(played) == ["ftl", *["hedge"] * 3, *["spy"] * 3]
    for job in jobs:
        assert results[job.name].seats[0].curve == attempt(job, plugins.find).seats[0].curve


def test_a_suites_replay_shows_features_and_warns_of_a_short_delay(caplog):
    frame = days_of([2, 2])
    frame.write_csv("log.csv")
    log = {"file": "log.csv", "auction": "day,block", "price": "price", "features": "wind"}
    fields = {"adversary": {"name": "replay", "ceiling": 30} | log, "rounds": 4}
    assert trace_of(play("ftl", delay=1, **fields))["features"][:, 0].tolist() == list(
        frame["wind"]
    )
    assert not caplog.text
    play("ftl", **fields)
    assert "`delay = 1`" in caplog.text
