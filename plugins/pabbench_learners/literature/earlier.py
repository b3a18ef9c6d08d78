"""The approaches that the paper sets itself against."""

import math

import numpy as np

import pabbench
from pabbench import Bid, Feedback, Floats, Positive, Setting
from pabbench_learners._parts.planner import RULED_OUT
from pabbench_learners.paper._primal import FullInformation
from pabbench_learners.paper.learners import Hedge


class _PerUnit(FullInformation):
    def scores(self, values: Floats) -> Floats:
        scores = super().scores(values)
        for row, value in zip(scores, values.tolist(), strict=True):
            row[self.auction.to_ticks(value) + 1 :] = RULED_OUT
        return scores


class HedgePerUnit(Hedge):
    """Hedge that keeps each unit's bid within that unit's value, as Galgana and Golrezaei do.

    It is their restriction as the paper's Appendix A.1 describes it, not their algorithm. Its
    parameters are those of `Hedge`.

    >>> from pabbench.testing import bids_against
    >>> bids = bids_against(HedgePerUnit, [0.35] * 1000)
    >>> max(set(bids), key=bids.count)  # the least that wins
    4
    """

    algorithm = _PerUnit


class HedgePerContext(pabbench.Learner):
    """A separate hedge for each value vector, which learns only from that vector's rounds.

    It is the baseline without cross-learning that the paper sets itself against.

    >>> from pabbench.testing import bids_against
    >>> bids = bids_against(HedgePerContext, [0.35] * 1000)
    >>> max(set(bids), key=bids.count)  # the least that wins
    4
    """

    needs_distribution = True  # were the values continuous, none would come up twice

    def __init__(self, setting: Setting, rng: np.random.Generator) -> None:
        super().__init__(setting, rng)
        self._learners: dict[bytes, Hedge] = {}

    def bid(self, values: Floats) -> Bid:
        context = values.tobytes()
        if context not in self._learners:
            self._learners[context] = Hedge(self.setting, self.rng)
        self._current = self._learners[context]
        return self._current.bid(values)

    def observe(self, feedback: Feedback) -> None:
        self._current.observe(feedback)


class Multiplier(pabbench.Learner):
    """Bids values over 1 + μ, and moves μ with its spending: pacing as in second-price auctions.

    After each round μ moves by `step_scale` / √T times the relative overspend. This is the adaptive
    pacing of Balseiro and Gur (2019), which never shades for profit.

    >>> from pabbench.testing import bids_against
    >>> bids = bids_against(Multiplier, [0.35] * 200, budget=20.0)
    >>> sum(bid for bid in bids if bid is not None and bid >= 4)  # ticks paid, of the 200
    197
    """

    feedback = "bandit"
    needs_budget = True

    def __init__(
        self, setting: Setting, rng: np.random.Generator, step_scale: Positive = 1.0
    ) -> None:
        super().__init__(setting, rng)
        assert setting.budget is not None
        self._remaining = setting.budget
        self._pace = setting.budget / setting.rounds
        self._step = step_scale / math.sqrt(setting.rounds)
        self._multiplier = 0.0

    def bid(self, values: Floats) -> Bid:
        to_ticks = self.setting.auction.to_ticks
        bid = [to_ticks(value / (1 + self._multiplier)) for value in values.tolist()]
        cost = sum(bid) + self.setting.auction.floor * len(bid)
        return bid if cost <= to_ticks(self._remaining) else None

    def observe(self, feedback: Feedback) -> None:
        assert feedback.remaining_budget is not None
        self._remaining = feedback.remaining_budget
        if self._pace > 0:
            overspend = feedback.payment / self._pace - 1
            self._multiplier = max(self._multiplier + self._step * overspend, 0.0)
