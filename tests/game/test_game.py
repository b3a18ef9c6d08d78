import tracemalloc

import numpy as np
import pytest

import harness
import oracles
import pabbench
from pabbench import Adversary, Auction, Learner


def always(bid, feedback="full"):
    seen = []

    class Fixed(Learner):
        def bid(self, values):
            return bid

        def observe(self, feedback):
            seen.append((self.setting, feedback))

    Fixed.feedback = feedback
    return {"fixed": Fixed}, seen


def recorded(rounds, seed=0):
    rows = np.random.default_rng(seed).integers(0, 13, (rounds, 3)) / 12
    return rows, {"name": "replay", "rivals": rows.tolist()}


@pytest.mark.parametrize(("values", "rho"), [(harness.VECTORS, None), ("uniform", 0.1)])
def test_totals_and_curves_match_a_round_by_round_recount(values, rho):
    rivals, replay = recorded(1500)  # more than one batch
    result = harness.play(
        "random", rounds=1500, alpha=0.5, rho=rho, values=values, adversary=replay
    )
    trace, auction, [seat] = harness.trace_of(result), Auction(2, 2, 6, 0.5), result.seats
    bids = [None if bid[0] < 0 else bid for bid in trace["bid"].tolist()]
    rounds = zip(trace["values"], bids, rivals, strict=True)
    worth, paid = np.array([oracles.value_and_payment(auction, *row) for row in rounds]).T

    assert (seat.utility, seat.spend) == pytest.approx(((worth - paid / 2).sum(), paid.sum()))
    assert seat.timeline["spend"] == pytest.approx(paid.reshape(50, 30).mean(axis=1))
    assert (seat.curve["round"][0], seat.curve["round"][-1]) == (1, 1500)
    for index, end in enumerate(seat.curve["round"]):
        budget = rho and rho * 2 * end
        best = pabbench.hindsight_optimum(auction, trace["values"][:end], rivals[:end], budget)
        assert seat.curve["optimum"][index] == pytest.approx(best.utility)
        assert seat.curve["utility"][index] == pytest.approx((worth - paid / 2)[:end].sum())


def test_a_bid_that_could_break_the_budget_is_blocked():
    classes, seen = always([4, 3])
    nobody = {"name": "iid", "count": 0}
    result = harness.play(
        "fixed", classes=classes, rounds=10, ticks=10, rho=0.105, adversary=nobody
    )
    [seat] = result.seats  # the budget is 21 ticks, although the floats fall short of it
    assert (seat.spend, seat.blocked, seat.overbids) == (2.1, 7, 0)
    assert [feedback.remaining_budget for _, feedback in seen[:4]] == [1.4, 0.7, 0, 0]
    assert seen[3][1].bid is None


def test_an_overbid_is_played_and_counted():
    [seat] = harness.play("fixed", classes=always([6, 6])[0]).seats
    assert (seat.overbids, seat.units) == (60, 120)
    assert seat.utility < 0


@pytest.mark.parametrize("bid", [[1, 2], [7, 0], [1, -1], [1], [0.5, 0], "11", [True, False], 3])
def test_a_malformed_bid_names_learner_round_and_bid(bid):
    result = harness.play("fixed", classes=always(bid)[0])
    assert result.status == "failed"
    assert result.reason.startswith(f"learner fixed in round 1: malformed bid {bid!r}: ")


@pytest.mark.parametrize(
    ("declared", "offered", "gets"),
    [
        ("full", "full", "full"),
        ("bandit", "full", "bandit"),
        ("any", "full", "full"),
        ("any", "bandit", "bandit"),
    ],
)
def test_a_learner_gets_only_the_feedback_it_may(declared, offered, gets):
    classes, seen = always([2, 1], declared)
    harness.play("fixed", classes=classes, feedback=offered)
    setting, feedback = seen[0]
    assert (setting.feedback, setting.distribution, setting.budget) == (gets, None, None)
    assert (feedback.thresholds is None) == (gets == "bandit")


@pytest.mark.parametrize(
    ("learner", "fields", "need"),
    [
        ("hedge", {"feedback": "bandit"}, "full feedback"),
        ("primal-dual", {}, "a budget"),
        ("bandit-known", {"values": "uniform"}, "distribution"),
        ("bandit-known", {"known_distribution": False}, "distribution"),
    ],
)
def test_unmet_needs_skip(learner, fields, need):
    result = harness.play(learner, **fields)
    assert (result.status, need in result.reason) == ("skipped", True)


def test_every_learner_meets_the_same_market():
    first, second = (
        harness.trace_of(harness.play(name, values="uniform")) for name in ("hedge", "shade")
    )
    for column in "values", "thresholds":
        np.testing.assert_array_equal(first[column], second[column])


def test_plugins_cannot_corrupt_the_harness_through_arrays():
    def outcome(vandalise):
        def spoil(*arrays):
            for array in arrays if vandalise else ():
                assert array.base is None or array.base.size == array.size  # no view of the future
                array[...] = 0

        class Bidder(Learner):
            needs_distribution = True

            def bid(self, values):
                self.returned = np.array([4, int(values[1] * 6)])
                spoil(values, *self.setting.distribution)
                if vandalise:
                    object.__setattr__(self.setting.auction, "alpha", 0.0)
                return self.returned

            def observe(self, feedback):
                spoil(self.returned, feedback.bid, feedback.thresholds)

        class Rival(Adversary):
            def rivals(self):
                self.returned = self.rng.random(2)
                return self.returned

            def observe(self, bid, outcome):
                spoil(self.returned, bid)

        result = harness.play(
            "bidder", classes={"bidder": Bidder, "rival": Rival}, adversary="rival"
        )
        return result.seats[0].curve, {k: v.tolist() for k, v in harness.trace_of(result).items()}

    assert outcome(vandalise=True) == outcome(vandalise=False)


def test_sources_may_reuse_one_buffer():
    class Rival(Adversary):
        buffer = np.zeros(2)

        def rivals(self):
            self.buffer[:] = self.rng.random(2)
            return self.buffer

    class Values(pabbench.Valuation):
        buffer = np.zeros(2)

        def values(self):
            self.buffer[0] = self.rng.random()
            return self.buffer

    classes = {"rival": Rival, "own": Values}
    trace = harness.trace_of(
        harness.play("shade", classes=classes, adversary="rival", values="own")
    )
    assert len(set(trace["values"][:, 0])) == 60
    assert len(set(trace["thresholds"][:, 0])) > 2


def test_bad_rivals_are_blamed_on_the_adversary():
    class Negative(Adversary):
        def rivals(self):
            return [-1.0]

    result = harness.play("shade", classes={"negative": Negative}, adversary="negative")
    assert result.reason.startswith("adversary negative from round 1: a rival bid must be")


def test_memory_does_not_grow_with_rounds_of_finite_values():
    def peak(rounds):
        registry = harness.registry_with(**always(None, "bandit")[0])
        registry.find("learner", "fixed").observe = Learner.observe
        plan = harness.Plan(
            harness.load_suite(harness.suite("fixed", rounds=rounds), registry), registry
        )
        job = next(iter(plan))
        tracemalloc.start()
        try:
            assert harness.attempt(job, registry.find).status == "ok"
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(50_000) < peak(5_000) + 50_000
