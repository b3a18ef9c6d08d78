"""The bids that a pacer has submitted, and whose results are outstanding."""

from typing import NamedTuple

import numpy as np

from pabbench import Bid, Feedback, Setting, Ticks
from pabbench_learners._parts.outstanding import Outstanding


class _Submission(NamedTuple):
    set_aside: int  # This is the most that the bid could cost, in ticks.
    is_altered: bool  # This tells whether the bid differs from the planner's.


class Submitted:
    """Keeps count of the money that is set aside, and of the plans that the pacer altered."""

    def __init__(self, setting: Setting) -> None:
        self._auction, self._is_delayed = setting.auction, setting.delay > 0
        self._outstanding: Outstanding[_Submission] = Outstanding(setting.delay)
        self._set_aside = 0

    @property
    def lag(self) -> int:
        """The number of rounds that lie between the latest result and the coming round."""
        return self._outstanding.lag

    def available(self, remaining: float) -> float:
        """Return the part of the remaining budget that the coming bid may use."""
        return max(remaining - self._set_aside / self._auction.ticks, 0.0)

    def add(self, plan: Ticks, bid: Bid) -> None:
        """Note that the planner made `plan`, and that the pacer submitted `bid`."""
        is_altered = bid is None or (bid is not plan and not np.array_equal(bid, plan))
        cost = 0
        if self._is_delayed and bid is not None:
            cost = self._auction.most_ticks_paid(bid)
        self._set_aside += cost
        self._outstanding.add(_Submission(cost, is_altered))

    def settle(self, feedback: Feedback) -> Feedback:
        """Release the money of the bid that this result is about, and return the planner's result.

        If the pacer played a lower bid than the plan, the planner must not take that result for its
        own. It is told that its bid was blocked.
        """
        cost, is_altered = self._outstanding.settle() or _Submission(0, is_altered=False)
        self._set_aside -= cost
        if is_altered:
            return feedback._replace(bid=None, units=0, payment=0.0, utility=0.0, cutoff=None)
        return feedback
