"""The two bids against which `auto` checks its forecasts under full feedback."""

import math

import numpy as np

from pabbench import Floats, Setting, Ticks, dag
from pabbench_learners._parts.planner import (
    RULED_OUT,
    best_scoring,
    cut_to,
    earnings,
    has_marginals,
    log_bid_count,
    within_values,
)

_SHORT_RUN = 400  # In a run of up to this many rounds, every round is scored.
_LEAST_SCORED = 0.1  # In a longer run, the share of scored rounds falls to this.


def chance_of_scoring(results: int, rounds: int) -> float:
    """Return how often to compare the bids, once `results` of the run's `rounds` are in."""
    if rounds <= _SHORT_RUN:
        return 1.0
    return min(max(20 / max(results, 1), _LEAST_SCORED), 1.0)


class HindsightBids:
    """Proposes the bid that would have earned most so far, and a draw from exponential weights."""

    def __init__(self, setting: Setting, rng: np.random.Generator) -> None:
        auction = setting.auction
        self._rng = rng
        # This rate is the best in the worst case, since a NOB bid earns between 0 and `demand`.
        self._first_rate = 2 * math.sqrt(log_bid_count(auction)) / auction.demand
        self._bid_prices = np.arange(auction.ticks + 1) / auction.ticks
        self._can_draw_exactly = has_marginals(auction)

    def propose(
        self,
        rates: Floats,
        rounds: int,
        values: Floats,
        multiplier: float,
        max_spend: int | None,
        payments: Floats | None = None,
    ) -> tuple[Ticks, Ticks]:
        """Return both bids, given the share of the past `rounds` rounds that each price won.

        Under a uniform price, `payments` is the mean table of payments of those rounds.
        """
        # The rates times `rounds` are total wins, so total gains are weighed at a rate of 1/√t.
        rate = self._first_rate * rounds / math.sqrt(rounds + 1)
        scores = earnings(rates, values, multiplier, rate, payments)
        loses_money = multiplier * self._bid_prices > values[:, np.newaxis]
        np.putmask(scores, loses_money, RULED_OUT)
        leader = best_scoring(scores, values, max_spend)
        return leader, self._draw(scores, values, max_spend)

    def _draw(self, scores: Floats, values: Floats, max_spend: int | None) -> Ticks:
        if self._can_draw_exactly:
            return dag.sample(scores, values, self._rng, max_spend=max_spend)
        return cut_to(dag.sample(within_values(scores, values), values, self._rng), max_spend)
