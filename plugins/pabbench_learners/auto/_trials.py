"""Decides when to try limits on the bids, and with which limits to start."""

import math
from collections import deque
from typing import Literal

import numpy as np

from pabbench import Feedback, Setting
from pabbench_learners.auto._influence import (
    prices_follow_bids,
    prices_have_fallen,
    rivals_sometimes_give_way,
)
from pabbench_learners.auto._limits import BATCH, Limits, LimitSearch, step_below

_Kind = Literal["top", "cap", "units"]

_LEAST_ROUNDS = 500  # A shorter run could not repay a trial.
_STAKE = 0.13  # A trial may lose the usual gain of this many rounds, times √T.
_TOP_STAKE = 2.5  # The trial of a high top bid may lose that of this many rounds.
_FIRST_TRIAL = {"full": 48, "bandit": 128}  # The plans need this many rounds to settle.
# With full feedback, the prices are checked after this many rounds of a trial.
_CAP_CHECKS, _UNITS_CHECK = (2 * BATCH, 6 * BATCH), 6
_STEADY_SWING = 0.12  # Batches differ by this share of the usual gain even at steady prices.


class Trials:
    """Follows the rounds outside trials, and starts each kind of trial when it is due.

    - A high top bid with a low cap on the others pays if the rivals give way to a high bid.
    - A cap below the usual price pays if the rivals follow the bidder's prices down.
    - Bidding for one unit fewer pays if the rivals fight a bidder who takes too much.

    With full feedback, the first two start only if the prices show a sign that they could pay.
    """

    def __init__(self, setting: Setting) -> None:
        self.usual_gain = 0.0  # This is the mean gain of a round before the latest trial.
        self._setting = setting
        self._stake = _STAKE * math.sqrt(setting.rounds)
        self._results: deque[Feedback] = deque(maxlen=256)
        self._tried: list[Feedback] = []  # These are the first results of the present trial.
        self._kind: _Kind = "top"  # This is the kind of the latest trial.
        self._free_rounds = 0
        first = _FIRST_TRIAL[setting.feedback]
        self._due: dict[_Kind, float] = {"top": first, "cap": first, "units": first + 3 * BATCH}
        # A late result would let a trial lose far more than its stake.
        if setting.rounds < _LEAST_ROUNDS or setting.delay >= self._stake:
            self._due = dict.fromkeys(self._due, math.inf)

    def add(self, result: Feedback) -> LimitSearch | None:
        """Note a round outside trials, and return the trial that starts after it, if any."""
        self._results.append(result)
        self._free_rounds += 1
        for kind, due in self._due.items():
            if due <= self._free_rounds < self._setting.rounds / 2:
                self._kind, self._due[kind] = kind, 2 * self._free_rounds
                if search := self._start(kind):
                    return search
        return None

    def is_refuted_by(self, result: Feedback) -> bool:
        """Note a round of a trial, and tell whether the thresholds show that it cannot pay.

        A cap makes the bids differ from the prices, so a sign that was a coincidence soon goes. And
        rivals who stop fighting lower their prices within a few rounds.
        """
        if result.thresholds is None or len(self._tried) > _CAP_CHECKS[-1]:
            return False
        self._tried.append(result)
        if self._kind == "cap" and len(self._tried) in _CAP_CHECKS:
            return not prices_follow_bids([*self._results, *self._tried])
        if self._kind == "units" and len(self._tried) == _UNITS_CHECK:
            return not prices_have_fallen(list(self._results)[-2 * BATCH :], self._tried[-3:])
        return False

    def end(self, search: LimitSearch) -> None:
        """Note that the latest trial has failed. Only a cap gets further trials."""
        had_sign = search.had_promise or self._setting.feedback == "full"
        wait = (3 if had_sign else 16) if self._kind == "cap" else math.inf
        self._due[self._kind], self._tried = wait * self._free_rounds, []

    def _start(self, kind: _Kind) -> LimitSearch | None:
        auction, recent = self._setting.auction, list(self._results)[-2 * BATCH :]
        self.usual_gain = sum(result.utility for result in recent) / len(recent)
        units = sum(result.units for result in recent)
        paid = sum(result.payment for result in recent) - auction.floor_price * units
        if not 0 < self.usual_gain < 3 * auction.alpha * paid / len(recent):
            return None  # There is nothing to compare with, or lower prices would add little.
        price = auction.ticks * paid / units
        if kind == "units":
            return self._try_fewer_units(recent)
        return self._try_top(price) if kind == "top" else self._try_cap(price)

    def _try_top(self, price: float) -> LimitSearch | None:
        auction, low = self._setting.auction, int(0.6 * price)
        if self._setting.feedback == "full" and not rivals_sometimes_give_way(self._results, low):
            return None
        first = Limits(low, auction.demand, top=auction.ticks)
        return LimitSearch(first, auction, _TOP_STAKE, self._bar())

    def _try_cap(self, price: float) -> LimitSearch | None:
        auction = self._setting.auction
        first = Limits(step_below(price), auction.demand)
        if self._setting.feedback != "full":
            return LimitSearch(first, auction, self._stake, self._bar())
        if not prices_follow_bids(self._results):
            return None
        return LimitSearch(first, auction, 1.5 * self._stake, bar=0.85)  # A sign warrants more.

    def _try_fewer_units(self, recent: list[Feedback]) -> LimitSearch | None:
        units = max(result.units for result in self._results) - 1
        if not units:
            return None
        highest = max(result.bid.item(0) for result in recent if result.bid is not None)
        bar = 1.1 + 2 * self._swing()  # Rivals who stop fighting make a large difference at once.
        return LimitSearch(Limits(highest, units), self._setting.auction, self._stake, bar)

    def _bar(self) -> float:
        """Return what a first batch must earn to be believed, which is more if the gains swing."""
        return 1 + 2 * max(self._swing() - _STEADY_SWING, 0)

    def _swing(self) -> float:
        """Return the standard deviation of a batch's mean gain, as a share of the usual gain.

        It is worked out from the differences between successive batches, which ignore a trend.
        """
        gains = np.array([result.utility for result in self._results])[-6 * BATCH :]
        means = np.convolve(gains, np.ones(BATCH) / BATCH, "valid")
        steps = means[BATCH:] - means[:-BATCH]
        return float(steps.std()) / math.sqrt(2) / self.usual_gain
