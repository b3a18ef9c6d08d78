"""Optimists that watch for signs that their evidence no longer describes the market."""

import math

import numpy as np

from pabbench import Feedback, Floats, Setting, Ticks
from pabbench_learners._parts.planner import best_scoring, has_marginals
from pabbench_learners._parts.regret_test import RegretTest
from pabbench_learners.forecasting.optimist import Optimist
from pabbench_learners.literature.exp3 import Exp3

_TEST_EVERY = 8  # rounds
_LEAST_SPELL = 500  # rounds of exp3
_CHANCE_ON_SUSPICION = 0.15


class DriftOptimist(Optimist):
    """The optimist, but it drops its older evidence when the newer contradicts it.

    1. Keep copies of the counts as they stood at roughly doubling distances in the past.
    2. Every 8 rounds, compare older tries with newer ones at the same prices (Mantel-Haenszel). If
       they differ by more than Bernstein's inequality allows, forget the older.
    3. Now and then probe at a random price, since a bid that always wins cannot show a fall.

    It is pabbench's own, and nothing is proved about its regret.

    >>> from pabbench.testing import bids_against
    >>> bids = bids_against(DriftOptimist, [0.65] * 300 + [0.25] * 700)[-300:]
    >>> max(set(bids), key=bids.count)
    3
    """

    def __init__(self, setting: Setting, rng: np.random.Generator) -> None:
        super().__init__(setting, rng)
        self.probing = False
        self._tests = 0
        self._log_odds = math.log(setting.auction.demand * setting.rounds + 1)
        # The counts as they stood at earlier rounds, whose distances are roughly doubling.
        depth = (setting.rounds // _TEST_EVERY + 1).bit_length()
        self._earlier = np.zeros((2, depth, *self.counts.shape[1:]))
        self._earlier_ages = np.zeros(depth, dtype=np.int64)

    def plan(self, values: Floats, price: float, max_spend: int | None) -> Ticks:
        self.probing = self.rng.random() < self.probe_chance(price)
        if not self.probing:
            return self.usual_bid(values, price, max_spend)
        break_even = values / np.maximum(values, max(price, 1e-9))  # each unit's, and at most 1
        aims = np.minimum(break_even, self.probe_height() * break_even[0]) * self.prices[-1]
        nearness = -abs(self.prices - aims[:, np.newaxis])
        return best_scoring(nearness, values, max_spend)

    def usual_bid(self, values: Floats, price: float, max_spend: int | None) -> Ticks:
        return super().plan(values, price, max_spend)

    def probe_height(self) -> float:
        """A probe is one price for all units: this share of the highest that could pay."""
        return self.rng.random()

    def probe_chance(self, price: float) -> float:
        """A bid that always wins cannot show that prices fell, which matters if money does."""
        return math.sqrt(min(price / 2, 0.25) / (self.age + 1))

    def observe(self, feedback: Feedback) -> None:
        super().observe(feedback)
        if feedback.bid is not None and self.age % _TEST_EVERY == 0:
            self.test_for_change()

    def test_for_change(self) -> None:
        excess, variance = self.excess_wins(self._earlier)
        evidence = (abs(excess) / self.deviation_bound(variance)).max(axis=1)
        if evidence.max() > 1:
            self.forget_until(int(evidence.argmax()))
        self._tests += 1
        slot = self._slot_for(self._tests)
        self._earlier[:, slot] = self.counts
        self._earlier_ages[slot] = self.age

    def _slot_for(self, test: int) -> int:
        """Odd tests go to slot 0, every other of the rest to slot 1, and so on.

        So slot i is overwritten every 2^(i+1) tests, and a few slots reach back to all distances.
        """
        slot, last = 0, len(self._earlier_ages) - 1
        while test % 2 == 0 and slot < last:
            test //= 2
            slot += 1
        return slot

    def excess_wins(self, part: Floats) -> tuple[Floats, Floats]:
        """For each unit, how many more wins a part of the counts has than its share, ± variance.

        Only tries at the same price are compared, as in the Mantel-Haenszel test.
        """
        (tries, wins), (part_tries, part_wins) = self.counts, part
        some_tries = np.maximum(tries, 1.0)
        rates = wins / some_tries
        variance = np.vecdot(part_tries * (tries - part_tries), rates * (1 - rates) / some_tries)
        return (part_wins - part_tries * rates).sum(axis=-1), variance

    def deviation_bound(self, variance: Floats) -> Floats:
        """An excess that chance would give about once in a whole run, after Bernstein."""
        return np.sqrt(2 * self._log_odds * variance) + self._log_odds / 3

    luck = deviation_bound  # its released name

    def forget_until(self, slot: int) -> None:
        dropped, dropped_age = self._earlier[:, slot].copy(), int(self._earlier_ages[slot])
        self.counts -= dropped
        self.age -= dropped_age
        self._earlier = np.maximum(self._earlier - dropped[:, np.newaxis], 0.0)
        self._earlier_ages = np.maximum(self._earlier_ages - dropped_age, 0)
        self.revise()


class FallbackOptimist(DriftOptimist):
    """Hands over to exp3, for a while, when some fixed probe clearly earns more than its plans.

    That is the mark of rivals who anticipate its plans. Each spell lasts as long as the run so far,
    and then the plans get another trial.
    """

    def __init__(self, setting: Setting, rng: np.random.Generator) -> None:
        super().__init__(setting, rng)
        self.round = self._spell_ends = 0
        self._test = RegretTest(setting.rounds)
        self._exp3: Exp3 | None = None

    @property
    def has_handed_over(self) -> bool:
        return self.round < self._spell_ends

    def plan(self, values: Floats, price: float, max_spend: int | None) -> Ticks:
        if self._exp3 and self.has_handed_over:
            return self._exp3.plan(values, price, max_spend)
        self._values, self._multiplier = values, price
        return super().plan(values, price, max_spend)

    def probe_chance(self, price: float) -> float:
        # More often while the evidence mounts, to settle the question soon.
        usual = super().probe_chance(price)
        return usual if self._test.suspect is None else max(usual, _CHANCE_ON_SUSPICION)

    def probe_height(self) -> float:
        self._height = super().probe_height() if self._test.suspect is None else self._test.suspect
        return self._height

    def win_rates(self) -> Floats:
        return (
            self._exp3.win_rates() if self._exp3 and self.has_handed_over else super().win_rates()
        )

    def observe(self, feedback: Feedback) -> None:
        if self._exp3 and self.has_handed_over:
            self._exp3.observe(feedback)
        else:
            self.count(feedback)
            paid = feedback.payment - self.setting.auction.floor_price * feedback.units
            gain = sum(self._values[: feedback.units].tolist()) - self._multiplier * paid
            if not self.probing:
                self._test.add_plan(gain)
            elif self._test.add_probe(self._height, gain) and has_marginals(self.setting.auction):
                self._exp3 = self._exp3 or Exp3(self.setting, self.rng)
                self._spell_ends = self.round + max(self.round, _LEAST_SPELL)
        self.round += 1

    def count(self, feedback: Feedback) -> None:
        super().observe(feedback)


Wary = FallbackOptimist  # its released name
