"""Late results: when they arrive, what is set aside meanwhile, and the copies that take turns."""

import numpy as np
import pytest

import harness
import pabbench
from pabbench import InputError, Learner
from pabbench._game.delay import MAX_COPIES
from pabbench._suite.parse import load_suite
from pabbench.testing import bids_against

NOBODY = {"name": "iid", "count": 0}


def diarist(allows_delay, bid=(4, 3)):
    """A learner that notes how many results it had at each bid, with its list of instances."""
    made = []

    class Diarist(Learner):
        def __init__(self, setting, rng):
            super().__init__(setting, rng)
            self.told, self.known_at_bids, self.values = [], [], []
            made.append(self)

        def bid(self, values):
            self.known_at_bids.append(len(self.told))
            self.values.append(values.tolist())
            return list(bid)

        def observe(self, feedback):
            self.told.append(feedback)

    Diarist.allows_delay = allows_delay
    return {"diarist": Diarist}, made


@pytest.mark.parametrize(
    ("delay", "known"),
    [
        (0, [0, 1, 2, 3, 4, 5, 6]),
        (2, [0, 0, 0, 1, 2, 3, 4]),
        (7, [0, 0, 0, 0, 0, 0, 0]),
        ([2, 1, 0], [0, 0, 0, 3, 3, 3, 6]),  # three auctions close together
        ([3, 0], [0, 0, 0, 0, 2, 2, 4]),  # a quick result waits for the slow one before it
    ],
)
def test_results_arrive_late_in_order_and_all_of_them(delay, known):
    classes, made = diarist(allows_delay=True)
    result = harness.play("diarist", classes=classes, rounds=7, delay=delay, values="uniform")
    [learner] = made
    assert (learner.known_at_bids, learner.setting.delay) == (known, np.max(delay))
    assert [told.round for told in learner.told] == list(range(7))
    assert [told.values.tolist() for told in learner.told] == learner.values
    assert [told.utility for told in learner.told] == harness.trace_of(result)["utility"].tolist()
    assert "copies" not in result.seats[0].notes


def test_results_are_carried_from_one_chunk_of_rounds_to_the_next():
    classes, made = diarist(allows_delay=True)
    trace = harness.trace_of(harness.play("diarist", classes=classes, rounds=2100, delay=1500))
    assert [told.thresholds.tolist() for told in made[0].told] == trace["thresholds"].tolist()
    assert set(trace["delay"]) == {1500}


def test_the_most_that_a_bid_could_cost_is_set_aside_until_its_result_is_in():
    classes, made = diarist(allows_delay=True)
    unbeatable = {"name": "replay", "rivals": [[2.0, 2.0]] * 8}
    fields = {"rounds": 8, "ticks": 10, "rho": 0.0875, "delay": 2}  # 14 ticks pay for two bids
    trace = harness.trace_of(
        harness.play("diarist", classes=classes, adversary=unbeatable, **fields)
    )
    assert (trace["bid"][:, 0] >= 0).tolist() == [True, True, False] * 2 + [True, True]
    assert {told.remaining_budget for told in made[0].told} == {1.4}


def test_the_remaining_budget_gives_no_later_result_away():
    classes, made = diarist(allows_delay=True)
    harness.play("diarist", classes=classes, rounds=5, ticks=10, rho=1.0, delay=3, adversary=NOBODY)
    assert [told.remaining_budget for told in made[0].told] == [9.3, 8.6, 7.9, 7.2, 6.5]


@pytest.mark.parametrize("delay", [2, [2, 1, 0]])
def test_other_learners_play_as_copies_that_each_meet_no_delay(delay):
    classes, made = diarist(allows_delay=False)
    fields = {"rounds": 10, "ticks": 10, "rho": 0.2, "values": "uniform", "adversary": NOBODY}
    result = harness.play("diarist", classes=classes, delay=delay, **fields)
    shares = [(each.setting.rounds, each.setting.budget, each.setting.delay) for each in made]
    assert shares == [(4, 1.6, 0), (3, 1.2, 0), (3, 1.2, 0)]
    assert len({each.rng.random() for each in made}) == 3
    for number, each in enumerate(made):
        assert each.values == harness.trace_of(result)["values"][number::3].tolist()
        assert each.known_at_bids == [told.round for told in each.told] == [*range(len(each.told))]
    assert [told.remaining_budget for told in made[0].told] == [0.9, 0.2, 0.2, 0.2]
    [seat] = result.seats
    assert (seat.notes["copies"], seat.spend, seat.blocked) == (3, 2.8, 6)


def test_a_learner_that_never_observes_plays_as_without_a_delay():
    class Counting(Learner):
        count = 0

        def bid(self, values):
            self.count += 1
            return [self.count]

    assert bids_against(Counting, [0.5] * 5, delay=2) == [1, 2, 3, 4, 5]


def test_an_instance_may_withdraw_what_its_class_allows():
    classes, made = diarist(allows_delay=True)

    class Wrapper(classes["diarist"]):
        def __init__(self, setting, rng):
            super().__init__(setting, rng)
            self.allows_delay = False

    bids_against(
        type("One", (Wrapper,), {"bid": lambda *_: [1], "allows_delay": True}), [0.5] * 4, delay=1
    )
    assert [len(each.told) for each in made] == [0, 2, 2]


def test_a_subclass_from_another_package_must_allow_a_delay_itself():
    classes, made = diarist(allows_delay=True)
    own_bid = {"__module__": "stranger", "bid": lambda *_: [1]}
    bids_against(type("Theirs", (classes["diarist"],), own_bid), [0.5] * 4, delay=1)
    assert len(made) == 2
    bids_against(
        type("Theirs", (classes["diarist"],), own_bid | {"allows_delay": True}), [0.5] * 4, delay=1
    )
    assert len(made) == 3


def test_too_many_copies_are_declined_before_any_is_made():
    classes, made = diarist(allows_delay=False)
    result = harness.play("diarist", classes=classes, rounds=5000, delay=MAX_COPIES)
    assert (result.status, made) == ("skipped", [])
    assert "1,001 copies" in result.reason


@pytest.mark.slow
def test_a_reference_that_cannot_wait_gives_way_to_the_default():
    class Rivals(pabbench.Adversary):
        def draw(self, rounds):
            return np.zeros((rounds, 1))

        def reference(self, setting, rng):
            return diarist(allows_delay=False)[0]["diarist"](setting, rng)

    suite = harness.suite("shade", seeds=1, adversary=Rivals, delay=1)
    [row] = harness.run(suite).totals.iter_rows(named=True)
    assert row["reference"] == row["optimum"]


@pytest.mark.parametrize(
    ("delay", "words"),
    [
        (61, "longer than the run of 60"),
        ([0, 61], "longer"),
        (-1, ">= 0"),
        (1.5, "int"),
        ([], "length"),
    ],
)
def test_a_bad_delay_is_refused(delay, words):
    with pytest.raises(InputError, match=f"scenario 1.*delay.*{words}"):
        load_suite(harness.suite("ftl", delay=delay), pabbench.Registry())


def test_delay_and_feedback_can_be_swept():
    swept = {"delay": {"sweep": [0, 2]}, "feedback": {"sweep": ["bandit", "cutoff"]}}
    scenarios = load_suite(harness.suite("shade", **swept), pabbench.Registry()).scenarios
    settings = {each.name: each.seats[0].setting for each in scenarios}
    setting = settings["small[delay=2,feedback=cutoff]"]
    assert (len(settings), setting.delay, setting.shows_cutoff) == (4, 2, True)


def test_bids_against_leaves_a_learner_its_own_parameter_called_delay():
    class Own(Learner):
        def __init__(self, setting, rng, delay=0):
            self.tick = delay + setting.delay

        def bid(self, values):
            return [self.tick]

    assert bids_against(Own, [0.5], delay=7) == [7]
