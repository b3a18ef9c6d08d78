"""Asks a learner, after its last round, what it would bid in the auctions that are to come."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pabbench._game.seating import shared_seat
from pabbench._plugins.kinds import defines
from pabbench._suite.model import Coming
from pabbench.plugin import Bid, Feedback, Floats, Learner, Setting


def coming_bids(
    copies: Sequence[Learner], setting: Setting, coming: Coming, played: int, budget: float | None
) -> list[list[int] | None]:
    """Return the bids for auctions that close together, so that none has a result yet.

    The learner has been told of all the `played` rounds. The bids together cannot cost more than
    `budget`. None stands for an abstention, or for a bid that the budget blocks.
    """
    auction, count = setting.auction, len(coming.values)
    if count == 0:
        return []
    in_turn = [copies[(played + turn) % len(copies)] for turn in range(min(count, len(copies)))]
    seat = shared_seat(in_turn, replace(setting, rounds=count, budget=budget), delays=[count])
    # Settling a bid sets its cost aside. The made-up result is never told.
    unbeatable = np.full(auction.demand, auction.ticks + 1)
    bids = []
    for values, features in zip(coming.values, coming.features, strict=True):
        bid = seat.ask(values, features)
        bids.append(None if bid is None else bid.tolist())
        seat.tell(unbeatable)
    return bids


class KeptOnPace(Learner):
    """Tells a learner after each round that its budget is exactly on pace, whatever it has spent.

    A learner that meets the past in this way ends it with the budget that is really left.
    """

    def __init__(self, learner: Learner, setting: Setting) -> None:
        self.setting = setting
        self.learner = learner
        self._results = 0

    def observe_features(self, features: Floats) -> None:
        if defines(type(self.learner), Learner, "observe_features"):
            self.learner.observe_features(features)

    def bid(self, values: Floats) -> Bid:
        return self.learner.bid(values)

    def observe(self, feedback: Feedback) -> None:
        self._results += 1
        share_left = 1 - self._results / self.setting.rounds
        remaining = share_left * (self.setting.budget or 0.0)
        self.learner.observe(feedback._replace(remaining_budget=remaining))
