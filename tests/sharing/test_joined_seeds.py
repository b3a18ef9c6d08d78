"""`merge` joins disjoint seeds of one suite."""

from types import SimpleNamespace

import pytest

import harness
import pabbench
from pabbench._sharing.joined_seeds import with_all_seeds
from pabbench._store.record import record_run


@pytest.mark.slow
@pytest.mark.parametrize("seats", [1, 2])
def test_two_halves_merge_into_the_whole_run(seats):
    suite = harness.suite("shade", "random", seats=seats)
    halves = [harness.run(suite, str(first), seeds=1, first_seed=first) for first in (1, 0)]
    merged, whole = pabbench.merge(halves, "both", report=False), harness.run(suite)
    assert harness.numbers(merged) == harness.numbers(whole)
    assert merged.leaderboard()[0]["rank"] == 1
    assert sorted(merged.markets.rows()) == sorted(whole.markets.rows())


@pytest.mark.slow
def test_seeds_may_leave_a_gap_but_every_learner_needs_them_all():
    low, high, other = (
        harness.run(harness.suite(name, seeds=1), f"{name}{first}", first_seed=first)
        for name, first in [("random", 0), ("random", 100), ("ftl", 100)]
    )
    merged = pabbench.merge([low, high], "both")
    assert merged.totals["seed"].to_list() == [0, 100]
    assert pabbench.verify(merged, strict=True).replayed == 2
    with pytest.raises(pabbench.InputError, match="no run has seed 0 of ftl"):
        pabbench.merge([low, high, other], "all")


@pytest.mark.slow
def test_a_learner_must_be_the_same_on_all_seeds():
    for first in 0, 1:
        plugin = harness.write_learners(Mine=f"return [{first}, 0]")
        harness.run(harness.suite("Mine", seeds=1), str(first), plugins=[plugin], first_seed=first)
    with pytest.raises(pabbench.InputError, match="label 'Mine': their source differs"):
        pabbench.merge(["0", "1"], "both")


@pytest.mark.parametrize(("second_half", "is_genuine"), [(5, True), (100, False)])
def test_only_the_suite_s_own_seeds_add_up_to_its_versioned_name(second_half, is_genuine):
    registry, records = pabbench.Registry(), []
    for first in 0, second_half:
        options = {"learners": ["shade"], "seeds": 5, "first_seed": first}
        suite = harness.load_suite("arena", registry, options)
        records.append(record_run(suite, registry, None, None, {}))
    runs = [SimpleNamespace(scenarios={s.name: s for s in record.scenarios}) for record in records]
    assert records[0].name.startswith("arena-variant")
    assert (with_all_seeds(records[0], runs).name == "arena-1") == is_genuine
