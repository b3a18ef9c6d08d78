"""Forecasts of the win rates that average past rounds, or replay past moves in price."""

import copy
import math
from bisect import bisect_left
from functools import cached_property

import numpy as np

from pabbench import Auction, Floats, Ticks, dag
from pabbench_learners._parts.experts import AdaHedgeRate, ExpertWeights
from pabbench_learners._parts.outstanding import Outstanding
from pabbench_learners._parts.planner import NEGLIGIBLE, uninformed_rates

# Each replay carries one of these shares of the latest price level into the next round.
PERSISTENCE = (0.5, 0.75, 1.0)
_MOST_KEPT = 16  # To save memory, the forecasts of only so many outstanding rounds are kept.


class PastRounds:
    """Keeps `count` forecasts of the next round's win rates.

    The first forecasts are the `averages` of past rounds, with memories of 2, 8, 32, ... rounds and
    for ever. The last three replay every past move in price from the latest level, which is the
    mean threshold of the latest round. Under a delay, a move starts from the level that was the
    latest when the bid was made, so call `note_bid` whenever a round is played.
    """

    _delay = 0

    def __init__(self, auction: Auction, rounds: int, delay: int = 0) -> None:
        self._delay = delay
        memories = [2 * 4**power for power in range(math.ceil(math.log(max(rounds / 2, 1), 4)))]
        self._memories, self._steps = memories, np.ones(len(memories) + 1)
        self._auction = auction
        self._width = width = auction.ticks + 1
        self.count = len(self._steps) + len(PERSISTENCE)
        self.averages = np.zeros((len(self._steps), auction.demand, width))
        # These count wins by a price's distance from the carried level, from -width to width.
        self._moves = [np.zeros((auction.demand, 2 * width)) for _ in PERSISTENCE]
        self._distances = np.arange(width, 2.0 * width)
        self.seen = 0
        self._level = 0.0

    @cached_property
    def _known_levels(self) -> Outstanding[float | None]:
        return Outstanding(self._delay)

    def without_delay(self) -> "PastRounds":
        """Return a copy whose moves start from the latest level, and which needs no `note_bid`."""
        other = copy.deepcopy(self)
        other._delay = 0
        return other

    def note_bid(self) -> None:
        if self._delay:
            self._known_levels.add(self._level if self.seen else None)

    def add(self, thresholds: Ticks) -> None:
        self.seen += 1
        # A memory that is longer than the run so far gives the plain mean of all rounds.
        self._steps[bisect_left(self._memories, self.seen) :] = 1 / self.seen
        dag.average_wins(self.averages, thresholds, self._steps)
        level = sum(thresholds.tolist()) / len(thresholds)
        previous = self._known_levels.settle() if self._delay else None
        if previous is None:
            previous = self._level if self.seen > 1 else level
        for persistence, moves in zip(PERSISTENCE, self._moves, strict=True):
            dag.add_wins(moves, thresholds, 1.0, self._width - round(persistence * previous))
        self._level = level

    def blend(self, weights: list[float]) -> Floats:
        """Return the weighted sum of the forecasts. Weights past the first `count` are ignored."""
        count = len(self.averages)
        if not self.seen:
            return uninformed_rates(self._auction)
        rates = dag.blend(self.averages, weights[:count])
        for index, weight in enumerate(weights[count : self.count]):
            if weight > NEGLIGIBLE:
                self._add_replay(rates, index, weight)
        return rates

    def tables(self, spare: int = 0) -> Floats:
        """Return a table for each forecast, followed by `spare` tables of zeros."""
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
    """Blends the forecasts of `PastRounds`, which AdaHedge weighs by their squared errors."""

    _delay = _kept = 0

    def __init__(self, auction: Auction, rounds: int, delay: int = 0) -> None:
        self._delay = delay
        self._outstanding: Outstanding[Floats | None] = Outstanding(delay)
        self._past = PastRounds(auction, rounds, delay)
        self._experts = ExpertWeights([0.0] * self._past.count, AdaHedgeRate)
        self._prices = np.arange(auction.ticks + 1)

    def win_rates(self) -> Floats:
        return self._past.blend(self._experts.weights)

    def note_bid(self) -> None:
        """Keep the present forecasts, if the result by which they are judged will come late."""
        if self._delay:
            is_scored = self._past.seen > 0 and self._kept < _MOST_KEPT
            self._kept += is_scored
            self._outstanding.add(self._past.tables() if is_scored else None)
            self._past.note_bid()

    def add(self, thresholds: Ticks) -> None:
        tables = self._outstanding.settle() if self._delay else None
        self._kept -= tables is not None
        if not self._delay and self._past.seen:
            tables = self._past.tables()
        if tables is not None:
            errors = (self._prices >= thresholds[:, np.newaxis]) - tables
            flat = errors.reshape(len(errors), -1)
            self._experts.reward((-np.vecdot(flat, flat)).tolist())
        self._past.add(thresholds)
