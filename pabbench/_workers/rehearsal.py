"""Plays a tiny job without plugins, so that later forks find the engine ready.

Python and NumPy do much on the first call of a function, and every forked job would do it again.
"""

import random

import numpy as np

from pabbench._game.attempt import attempt
from pabbench._suite.job import Job
from pabbench._suite.model import Choice, Scenario, Seat, setting_for
from pabbench.auction import Auction
from pabbench.plugin import Adversary, Bid, Floats, Learner, Plugin, Valuation


class _RehearsedLearner(Learner):
    def bid(self, values: Floats) -> Bid:
        return [self.setting.auction.to_ticks(value) for value in values]


class _RehearsedAdversary(Adversary):
    def draw(self, rounds: int) -> Floats:
        return self.rng.random((rounds, 1))


class _RehearsedValuation(Valuation):
    def draw(self, rounds: int) -> Floats:
        return self.rng.random((rounds, 1))


_CLASSES: dict[str, type[Plugin]] = {
    "learner": _RehearsedLearner,
    "adversary": _RehearsedAdversary,
    "valuation": _RehearsedValuation,
}


def rehearse() -> None:
    learner, adversary, values = (Choice(kind, kind, kind, {}) for kind in _CLASSES)
    seat = Seat(setting_for(Auction(1, 1, 10), 20, 0.1, "full"), 0.1, values, False)
    job = Job(Scenario("rehearsal", (seat,), adversary, (), 1), (learner,), 0)
    result = attempt(job, lambda kind, _: _CLASSES[kind])
    assert result.status == "ok", result.reason
    # The job has seeded the global generators, and a plugin's import must not see that.
    random.seed()
    np.random.seed()
