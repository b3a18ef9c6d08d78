"""Limits on a bid, and the search for those that earn most when they are held for many rounds."""

import math
from typing import NamedTuple

import numpy as np

from pabbench import Auction, Floats, Ticks

BATCH = 16  # A batch has this many scored rounds, unless its limits have a top bid.
_FIRST_PAUSE = 100  # A cap works slowly, so it is held for this many rounds before a pause.
_STEP = 1.15  # Neighbouring prices of the search differ by this factor, or by one tick.
_MARGIN = 1.1  # Limits must earn this many times the usual gain, or they use up their credit.
_PROMISING = 0.9  # A first batch that earns this share of the usual gain deserves a second trial.
_MOST_COUNTED = 200  # The mean gain under given limits is taken over about this many rounds.


class Limits(NamedTuple):
    """Only `units` units are bid for, at `cap` ticks or less. The first is raised to `top`."""

    cap: int
    units: int
    top: int = 0

    def applied(self, plan: Ticks, values: Floats, auction: Auction) -> Ticks:
        bid = np.minimum(plan, self.cap)
        bid[self.units :] = 0
        if self.top:
            bid[0] = max(bid[0], self.top)
            bid = np.minimum(bid, (values * auction.ticks).astype(np.int64))  # It must not overbid.
        return bid


class _Record(NamedTuple):
    mean_gain: float
    rounds: int


class LimitSearch:
    """Climbs from the `first` limits to those that earn most in the long run.

    1. Hold the limits for a batch of rounds. Score only its later rounds, by which the rivals have
       responded (mini-batching: Arora, Dekel and Tewari, 2012).
    2. Among the best limits so far and their neighbours, next hold those whose mean gain has the
       highest upper confidence bound.
    3. Keep a credit, which starts at `stake`, and to which each round adds what it earned beyond
       the usual gain. The search has failed once the credit is gone, or if its first batch earns
       less than `bar`.
    4. Prices may have fallen by themselves. So unless ever lower caps have earned more, pause now
       and then. Go on once the pause has earned less than the limits did, and fail if that takes
       long.

    Gains, the stake, the bar and the credit are all counted in rounds of the usual gain.
    """

    def __init__(self, first: Limits, auction: Auction, stake: float, bar: float) -> None:
        self.limits = self._first = first
        self._bar = bar
        self.has_failed = self.had_promise = False
        self._batches = 0
        self._demand = auction.demand
        self._prices = _prices_from(first.cap, highest=auction.ticks if first.top else first.cap)
        self._stake = self._credit = self._least_credit = stake
        # Rivals who give way to a top bid do so at once, but a price level moves slowly.
        self._settling, self._scored = (2, 4) if first.top else (10, BATCH)
        self._unscored = self._settling
        self._gains: list[float] = []
        self._records: dict[Limits, _Record] = {}
        self._best_gain, self._variance = 1.0, 0.0
        self._is_cap_alone = not first.top and first.units == auction.demand
        self._rounds_held, self._next_pause = 0, _FIRST_PAUSE if self._is_cap_alone else BATCH
        self._pause: list[float] | None = None  # These are the gains of the present pause.

    @property
    def is_paused(self) -> bool:
        return self._pause is not None

    def add(self, limits: Limits | None, gain: float) -> None:
        """Note a round's gain. Under a delay, its limits may be those of an earlier batch."""
        if limits:
            self._add_held(limits, gain)
        elif self._pause is not None:
            self._add_paused(self._pause, gain)

    def _add_paused(self, gains: list[float], gain: float) -> None:
        gains.append(gain)
        rounds_lost = len(gains) - sum(gains) / self._best_gain
        # The more the gains vary, the more a pause can lose by bad luck alone.
        if rounds_lost > 1 + 5 * self._variance / self._best_gain**2:
            self._pause, self._next_pause = None, 6 * self._rounds_held
        elif len(gains) > 2 * (self._settling + BATCH):
            self.has_failed = True

    def _add_held(self, limits: Limits, gain: float) -> None:
        self._rounds_held += 1
        surplus = gain - (_MARGIN if self._batches else 1.0)
        self._credit = min(self._credit + surplus, 5 * self._stake)
        self._least_credit = min(self._least_credit, self._credit)
        self.has_failed = self._credit < 0
        if limits != self.limits or self.has_failed or self.is_paused:
            return
        self._gains.append(gain)
        rounds_lost = len(self._gains) - sum(self._gains) / self._best_gain
        if rounds_lost > 2 * self._stake:
            self._end_batch(self._gains)
        elif len(self._gains) == self._unscored + self._scored:
            self._end_batch(self._gains[self._unscored :])

    def _end_batch(self, gains: list[float]) -> None:
        mean_gain = sum(gains) / len(gains)
        if not self._batches:
            self.had_promise = mean_gain > _PROMISING
            if mean_gain < self._bar:
                self.has_failed = True
                return
            self._credit += 2 * self._stake
            if not self.limits.top:  # The more it lost at first, the slower the rivals are.
                self._settling = min(int(6 + 5 * (self._stake - self._least_credit)), 36)
        self._batches += 1
        self._variance += (float(np.var(gains)) - self._variance) / self._batches
        earlier, rounds = self._records.get(self.limits, (0.0, 0))
        rounds = min(rounds + len(gains), _MOST_COUNTED)
        mean_gain = earlier + (mean_gain - earlier) * min(len(gains) / rounds, 1)
        self._records[self.limits] = _Record(mean_gain, rounds)
        self._start_batch()

    def _start_batch(self) -> None:
        best = max(self._records, key=lambda limits: self._bound(limits, errors=-0.5))
        self._best_gain = max(self._records[best].mean_gain, 1.0)
        errors = 0.7 * math.sqrt(math.log(self._batches + 1))
        # A lower cap gets one error more, since slow rivals are still coming down to it.
        chosen = max(
            self._neighbours(best),
            key=lambda limits: self._bound(limits, errors + (limits.cap < best.cap)),
        )
        self._unscored = 0 if chosen == self.limits else self._settling
        self.limits, self._gains = chosen, []
        has_led_prices_down = self._is_cap_alone and best.cap < step_below(self._first.cap)
        if self._rounds_held >= self._next_pause and not has_led_prices_down:
            self._pause, self._unscored = [], self._settling

    def _bound(self, limits: Limits, errors: float) -> float:
        """Return the mean gain plus this many standard errors, or infinity for untried limits."""
        if limits not in self._records:
            return math.inf
        mean_gain, rounds = self._records[limits]
        return mean_gain + errors * math.sqrt(self._variance / rounds)

    def _neighbours(self, limits: Limits) -> list[Limits]:
        """Return these limits and those one step away, in the order in which to try them."""
        cap, units, top = limits
        found = [Limits(price, units, top) for price in self._prices_next_to(cap)]
        if top:
            return [Limits(cap, units, price) for price in self._prices_next_to(top)] + found
        if self._records[limits].rounds > self._scored:  # The cap has stopped falling.
            found += [Limits(cap, n) for n in (units - 1, units + 1) if 0 < n <= self._demand]
        return found

    def _prices_next_to(self, price: int) -> list[int]:
        place = self._prices.index(price)
        return self._prices[max(place - 1, 0) : place + 2]


def step_below(price: float) -> int:
    return max(min(round(price) - 1, round(price / _STEP)), 0)


def _prices_from(price: int, highest: int) -> list[int]:
    """Return the prices from 0 to `highest` that lie whole steps away from this one."""
    prices = [price]
    while prices[0] > 0:
        prices.insert(0, step_below(prices[0]))
    while prices[-1] < highest:
        prices.append(min(max(prices[-1] + 1, round(prices[-1] * _STEP)), highest))
    return prices
