"""After its last round, a learner bids for auctions that close together, and sees no result."""

from dataclasses import replace

import numpy as np
import pytest

import harness
import pabbench
from pabbench._game.attempt import attempt
from pabbench._suite.model import Coming
from pabbench._suite.parse import load_suite
from pabbench._suite.plan import Plan


class Counter(pabbench.Learner):
    """Bids the number of results that it has seen, and then its first value in ticks."""

    allows_delay = True
    seen = 0

    def bid(self, values):
        return [self.seen, int(values[0] * 6)]

    def observe(self, feedback):
        self.seen += 1


class Copied(Counter):
    allows_delay = False


class EvenSpender(pabbench.Learner):
    """Bids its remaining budget's share of the rounds that are left."""

    def __init__(self, setting, rng):
        super().__init__(setting, rng)
        self.left, self.rounds = setting.budget, setting.rounds

    def bid(self, values):
        return [round(6 * self.left / self.rounds), 0]

    def observe(self, feedback):
        self.left, self.rounds = feedback.remaining_budget, max(self.rounds - 1, 1)


def job_for(learner, coming, **fields):
    registry = harness.registry_with(mine=learner)
    suite = load_suite(harness.suite("mine", rounds=6, **fields), registry)
    suite = replace(suite, scenarios=(replace(suite.scenarios[0], coming=coming),))
    return next(iter(Plan(suite, registry, next_bid=True))), registry.find


def seat_of(learner, coming, **fields):
    result = attempt(*job_for(learner, coming, **fields))
    assert result.status == "ok", result.reason
    return result.seats[0]


THREE = Coming(np.array([[0.0, 0.0], [0.2, 0.0], [0.4, 0.0]]), np.empty((3, 0)))


def test_every_past_result_is_known_and_no_coming_one():
    class Careful(Counter):
        allows_delay = True

        def bid(self, values):
            return super().bid(values) if self.seen == 6 else None

    seat = seat_of(Careful, THREE, delay=4)
    assert seat.notes["coming_bids"] == [[6, 0], [6, 1], [6, 2]]
    assert seat.next_bid == [6, 0]


def test_copies_go_on_taking_turns():
    nothing = replace(THREE, values=np.zeros((3, 2)))
    values = {"name": "finite", "vectors": [[0, 0]]}
    seat = seat_of(Copied, nothing, delay=3, values=values)
    assert seat.notes["coming_bids"] == [[1, 0], [1, 0], [2, 0]]


def test_the_coming_bids_together_keep_within_the_budget():
    class Late(Counter):
        allows_delay = True

        def bid(self, values):
            return [6, 0] if self.seen == 6 else None

    seat = seat_of(Late, THREE, delay=2, rho=2.5 / 12)
    assert seat.notes["coming_bids"] == [[6, 0], [6, 0], None]


@pytest.mark.parametrize(("budget", "ticks"), [(1.0, 2), (2.0, 4)])
def test_a_budget_that_is_left_paces_the_coming_bids_and_changes_no_past_figure(budget, ticks):
    one = Coming(np.ones((1, 2)), np.empty((1, 0)))
    paced = seat_of(EvenSpender, replace(one, budget=budget, rounds=3), rho=0.05)
    assert paced.next_bid == [ticks, 0]
    assert paced.utility == seat_of(EvenSpender, one, rho=0.05).utility


def test_other_coming_auctions_make_another_job():
    kinds = None, THREE, replace(THREE, budget=1.0), replace(THREE, values=THREE.values / 2)
    assert len({job_for(Counter, coming)[0].key for coming in kinds}) == 4


def test_no_coming_auction_gives_no_bid():
    seat = seat_of(EvenSpender, Coming(np.empty((0, 2)), np.empty((0, 0))), rho=0.1)
    assert (seat.next_bid, seat.notes["coming_bids"]) == (None, [])


@pytest.mark.parametrize(("learner", "drew"), [("ftl", False), ("hedge", True), ("random", True)])
def test_a_result_says_whether_the_learner_drew_at_random(learner, drew):
    assert harness.play(learner).drew_at_random is drew
