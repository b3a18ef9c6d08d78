"""A full-information learner for markets that move."""

import math
from bisect import bisect_left

import numpy as np

from pabbench import Auction, Feedback, Floats, Setting, Ticks, dag
from pabbench_learners._parts.experts import AdaHedgeRate, ExpertWeights
from pabbench_learners._parts.planner import (
    NEGLIGIBLE,
    FullHistory,
    best_response,
    uninformed_rates,
)

# How much of the latest price level a forecast carries into the next round.
PERSISTENCE = (0.5, 0.75, 1.0)


class Tracker(FullHistory):
    """Best-responds to forecasts that forget at different speeds, blended by their accuracy.

    1. Keep the forecasts of `PastRounds`: running means of the win rates, and replays of past
       moves.
    2. Weigh them by AdaHedge (de Rooij and others, 2014), on their squared errors.
    3. Play the best response to the blend.

    It is pabbench's own, and nothing is proved about its regret.

    >>> from pabbench.testing import bids_against
    >>> bids_against(Tracker, [0.35] * 50 + [0.65] * 5)[-6:]
    [4, 4, 6, 7, 7, 7]
    """

    def __init__(self, setting: Setting, rng: np.random.Generator) -> None:
        super().__init__(setting, rng)
        self._forecast = Forecast(setting.auction, setting.rounds)

    def plan(self, values: Floats, price: float, max_spend: int | None) -> Ticks:
        return best_response(self.forecast(values), values, price, max_spend)

    def forecast(self, values: Floats) -> Floats:
        return self._forecast.win_rates()

    def observe(self, feedback: Feedback) -> None:
        super().observe(feedback)
        assert feedback.thresholds is not None
        self._forecast.add(feedback.thresholds)


class PastRounds:
    """Several forecasts of next round's win rates.

    The first average past rounds, with memories of 2, 8, 32, ... rounds and for ever. The others
    replay every past move in price from the latest level.
    """

    def __init__(self, auction: Auction, rounds: int) -> None:
        memories = [2 * 4**power for power in range(math.ceil(math.log(max(rounds / 2, 1), 4)))]
        self._memories, self._steps = memories, np.ones(len(memories) + 1)
        self._auction = auction
        self._width = width = auction.ticks + 1
        self.count = len(self._steps) + len(PERSISTENCE)
        self.averages = np.zeros((len(self._steps), auction.demand, width))
        # Wins by a price's distance from the carried level, which runs from -width to width.
        self._moves = [np.zeros((auction.demand, 2 * width)) for _ in PERSISTENCE]
        self._distances = np.arange(width, 2.0 * width)
        self.seen = 0
        self._level = 0.0

    def add(self, thresholds: Ticks) -> None:
        self.seen += 1
        # A memory longer than the past is an average of all of it.
        self._steps[bisect_left(self._memories, self.seen) :] = 1 / self.seen
        dag.average_wins(self.averages, thresholds, self._steps)
        level = sum(thresholds.tolist()) / len(thresholds)
        previous = self._level if self.seen > 1 else level
        for persistence, moves in zip(PERSISTENCE, self._moves, strict=True):
            dag.add_wins(moves, thresholds, 1.0, self._width - round(persistence * previous))
        self._level = level

    def blend(self, weights: list[float]) -> Floats:
        count = len(self.averages)
        if not self.seen:
            return uninformed_rates(self._auction)
        rates = dag.blend(self.averages, weights[:count])
        for index, weight in enumerate(weights[count : self.count]):
            if weight > NEGLIGIBLE:
                self._add_replay(rates, index, weight)
        return rates

    def tables(self, spare: int = 0) -> Floats:
        """Each forecast, and then `spare` tables of zeros."""
        count, demand, width = self.averages.shape
        tables = np.zeros((self.count + spare, demand, width))
        tables[:count] = self.averages
        for index in range(len(PERSISTENCE)):
            self._add_replay(tables[count + index], index, 1.0)
        return tables

    def _add_replay(self, table: Floats, index: int, weight: float) -> None:
        carried = round(PERSISTENCE[index] * self._level)
        dag.add_curves(table, self._moves[index], self._distances, carried, weight / self.seen)


class Forecast:
    """Next round's win rates: those of PastRounds, weighed by AdaHedge on their squared errors."""

    def __init__(self, auction: Auction, rounds: int) -> None:
        self._past = PastRounds(auction, rounds)
        self._experts = ExpertWeights([0.0] * self._past.count, AdaHedgeRate)
        self._prices = np.arange(auction.ticks + 1)

    def win_rates(self) -> Floats:
        return self._past.blend(self._experts.weights)

    def add(self, thresholds: Ticks) -> None:
        if self._past.seen:
            errors = (self._prices >= thresholds[:, np.newaxis]) - self._past.tables()
            flat = errors.reshape(len(errors), -1)
            self._experts.reward((-np.vecdot(flat, flat)).tolist())
        self._past.add(thresholds)
