"""What a learner is shown of each result: the cut-off, the rivals, and the rest of `Feedback`."""

import copy
import pickle

import numpy as np
import pytest

import harness
from pabbench import Feedback, Learner


def spy(**declared):
    """A learner that bids at random and keeps what it is told, with its list of instances."""
    made = []

    class Spy(Learner):
        def __init__(self, setting, rng):
            super().__init__(setting, rng)
            self.told = []
            made.append(self)

        def bid(self, values):
            auction = self.setting.auction
            bid = np.sort(self.rng.integers(auction.ticks + 1, size=auction.demand))[::-1]
            return bid if self.rng.random() < 0.9 else None

        def observe(self, feedback):
            self.told.append(feedback)

    return type("Spy", (Spy,), declared), made


def highest(bids, units):
    return sorted([*bids, *[0.0] * units], reverse=True)[:units]


def prices_of(feedback):
    return [] if feedback.bid is None else (feedback.bid / 6).tolist()


@pytest.mark.parametrize("ties", ["win", "lose"])
@pytest.mark.parametrize("count", [0, 1, 3, 6])
@pytest.mark.parametrize("feedback", ["full", "cutoff"])
def test_the_cutoff_is_the_lowest_accepted_of_all_bids(feedback, count, ties):
    rivals = np.random.default_rng(0).integers(0, 15, (60, count)) / 12  # half are off the grid
    adversary = (
        {"name": "replay", "rivals": rivals.tolist()} if count else {"name": "iid", "count": 0}
    )
    learner, made = spy(feedback="any")
    fields = {"units": 3, "demand": 2, "ties": ties, "feedback": feedback, "adversary": adversary}
    trace = harness.trace_of(harness.play("spy", classes={"spy": learner}, **fields))

    for number, (told, row) in enumerate(zip(made[0].told, rivals.tolist(), strict=True)):
        assert told.cutoff == pytest.approx(highest(row + prices_of(told), 3)[-1])
        assert (told.round, told.values.tolist()) == (number, trace["values"][number].tolist())
        assert told.features is None
        if feedback == "full":
            assert told.rivals.tolist() == highest(row, 3)
        else:
            assert (told.rivals, told.thresholds) == (None, None)
            assert trace["cutoff"][number] == told.cutoff


def test_in_a_market_all_see_one_cutoff_and_the_others_true_bids():
    (first, ones), (second, twos) = spy(), spy(feedback="any")
    seats = [{}, {"feedback": "cutoff"}]
    result = harness.play(
        "a", "b", classes={"a": first, "b": second}, units=3, demand=2, seats=seats
    )
    assert result.status == "ok"
    for one, two in zip(ones[0].told, twos[0].told, strict=True):
        assert one.cutoff == two.cutoff == highest(prices_of(one) + prices_of(two), 3)[-1]
        assert one.rivals.tolist() == highest(prices_of(two), 3)


@pytest.mark.parametrize(
    ("declared", "scenario", "shown"),
    [
        ({}, "full", "full"),
        ({}, "cutoff", None),
        ({"feedback": "any"}, "cutoff", "cutoff"),
        ({"feedback": "any"}, "bandit", "bandit"),
        ({"feedback": "bandit"}, "cutoff", "bandit"),
        ({"feedback": "bandit"}, "full", "bandit"),
        ({"needs_cutoff": True}, "full", "full"),
        ({"needs_cutoff": True}, "cutoff", "cutoff"),
        ({"needs_cutoff": True}, "bandit", None),
        ({"needs_cutoff": True, "feedback": "full"}, "cutoff", None),
        ({"needs_cutoff": True, "feedback": "bandit"}, "full", "cutoff"),
    ],
)
def test_a_learner_is_shown_what_it_declares_and_no_more(declared, scenario, shown):
    learner, made = spy(**declared)
    result = harness.play("spy", classes={"spy": learner}, feedback=scenario)
    if shown is None:
        assert (result.status, made) == ("skipped", [])
        assert (
            f"the scenario gives {scenario.replace('cutoff', 'cut-off')} feedback" in result.reason
        )
        return
    setting, told = made[0].setting, made[0].told[0]
    assert setting.feedback == ("full" if shown == "full" else "bandit")
    assert setting.shows_cutoff == (told.cutoff is not None) == (shown != "bandit")
    assert (told.thresholds is not None) == (told.rivals is not None) == (shown == "full")


def test_feedback_is_still_a_tuple_of_six():
    feedback = Feedback(None, 0, 0.0, 0.0, None, None, round=3, cutoff=0.5)
    assert feedback == (None, 0, 0.0, 0.0, None, None)
    assert len(feedback._fields) == len(feedback._asdict()) == 6
    assert Feedback._make(feedback).round is None
    for same in copy.deepcopy(feedback), pickle.loads(pickle.dumps(feedback)):
        assert (same, same.round, same.cutoff, same.rivals) == (feedback, 3, 0.5, None)
    changed = feedback._replace(units=2, cutoff=0.25)
    assert (changed.units, changed.round, changed.cutoff) == (2, 3, 0.25)
    with pytest.raises((ValueError, TypeError), match="price"):  # Python 3.13 raises the latter.
        feedback._replace(price=1)
