"""An optimist that watches for signs that its evidence no longer describes the rivals."""

import math
from functools import cached_property

import numpy as np

from pabbench import Feedback, Floats, Setting, Ticks
from pabbench_learners._parts import probes
from pabbench_learners.forecasting.optimist import Optimist

_TEST_EVERY = 8  # rounds


class DriftOptimist(Optimist):
    """Plays as optimist does, but drops older evidence when newer evidence contradicts it.

    1. Keep copies of the counts as they stood at roughly doubling distances in the past.
    2. Every 8 rounds, compare the older tries with the newer ones at the same prices, by the
       Mantel-Haenszel test. If they differ by more than Bernstein's inequality allows, forget the
       older tries.
    3. Now and then probe a random price, since a bid that always wins cannot show a fall.

    It is pabbench's own, and nothing is proved about its regret.

    Examples
    --------
    >>> from pabbench.testing import bids_against
    >>> bids = bids_against(DriftOptimist, [0.65] * 300 + [0.25] * 700)[-300:]
    >>> max(set(bids), key=bids.count)
    3
    """

    def __init__(self, setting: Setting, rng: np.random.Generator) -> None:
        super().__init__(setting, rng)
        self.probing = False
        self._tests = 0
        # Each slot holds a copy of the counts from an earlier round, and their age at that time.
        depth = (setting.rounds // _TEST_EVERY + 1).bit_length()
        self._earlier = np.zeros((2, depth, *self.counts.shape[1:]))
        self._earlier_ages = np.zeros(depth, dtype=np.int64)

    def plan(self, values: Floats, price: float, max_spend: int | None) -> Ticks:
        self.probing = self.rng.random() < self.probe_chance(price)
        if not self.probing:
            return self.usual_bid(values, price, max_spend)
        return probes.probe_bid(self.setting.auction, values, price, self.probe_height(), max_spend)

    def usual_bid(self, values: Floats, price: float, max_spend: int | None) -> Ticks:
        """Return the bid for a round without a probe.

        Parameters
        ----------
        values, price, max_spend
            These are the arguments of `plan`.
        """
        return super().plan(values, price, max_spend)

    def probe_height(self) -> float:
        """Draw a probe's price, as a share of the price at which the first unit breaks even."""
        return self.rng.random()

    def probe_chance(self, price: float) -> float:
        """Return the chance of a probe in this round. It falls as the evidence grows.

        Parameters
        ----------
        price
            The multiplier on payments. When it is 0, a fall in prices is not worth finding.
        """
        return probes.probe_chance(price, self.age + 1)

    def observe(self, feedback: Feedback) -> None:
        super().observe(feedback)
        if feedback.bid is not None and self.age % _TEST_EVERY == 0:
            self.test_for_change()

    def observe_batch(self, bids: Ticks, units: Ticks, *, test_for_change: bool) -> None:
        """Learn from several rounds at once, which is faster than calling `observe` for each.

        Parameters
        ----------
        bids
            The bids that were played, with a row for each round.
        units
            The number of units that each of those bids won.
        test_for_change
            Whether to compare older and newer tries once these rounds are counted.
        """
        cells = self._row_starts + bids
        won = cells[np.arange(bids.shape[1]) < units[:, np.newaxis]]
        tries, wins = self.counts.reshape(2, -1)
        tries += np.bincount(cells.ravel(), minlength=len(tries))
        wins += np.bincount(won, minlength=len(wins))
        self.age += len(bids)
        if test_for_change:
            self.test_for_change()
        if (tries > self._revise_at).any():
            self.revise()

    def test_for_change(self) -> None:
        """Forget older tries if the newer ones contradict them, and store a copy of the counts."""
        excess, variance = self.excess_wins(self._earlier)
        evidence = (abs(excess) / self.deviation_bound(variance)).max(axis=1)
        if evidence.max() > 1:
            self.forget_until(int(evidence.argmax()))
        self._tests += 1
        slot = self._slot_for(self._tests)
        self._earlier[:, slot] = self.counts
        self._earlier_ages[slot] = self.age

    def _slot_for(self, test: int) -> int:
        """Return slot 0 for every odd test, slot 1 for every second of the others, and so on.

        Slot i is thus overwritten every 2^(i+1) tests, and a few slots reach back to all distances.
        """
        slot, last = 0, len(self._earlier_ages) - 1
        while test % 2 == 0 and slot < last:
            test //= 2
            slot += 1
        return slot

    def excess_wins(self, part: Floats) -> tuple[Floats, Floats]:
        """Compare the wins in a part of the counts with the wins in all of them.

        Only tries at the same price are compared, as in the Mantel-Haenszel test.

        Parameters
        ----------
        part
            Some of the tries and their wins, laid out as `counts` is.

        Returns
        -------
        excess, variance
            For each unit, how many more wins the part has than its share, and the variance of that
            number if the rivals have not changed.
        """
        (tries, wins), (part_tries, part_wins) = self.counts, part
        some_tries = np.maximum(tries, 1.0)
        rates = wins / some_tries
        variance = np.vecdot(part_tries * (tries - part_tries), rates * (1 - rates) / some_tries)
        return (part_wins - part_tries * rates).sum(axis=-1), variance

    def deviation_bound(self, variance: Floats) -> Floats:
        """Return the excess that chance gives about once in a run, by Bernstein's inequality.

        Parameters
        ----------
        variance
            The variance of the excess, as `excess_wins` returns it.
        """
        return np.sqrt(2 * self._log_odds * variance) + self._log_odds / 3

    luck = deviation_bound  # Both names are public.

    @cached_property
    def _log_odds(self) -> float:
        """The log of the odds against a false alarm in one comparison."""
        return math.log(self.setting.auction.demand * self.setting.rounds + 1)

    def forget_until(self, slot: int) -> None:
        """Drop all the tries that were made before an earlier round.

        Parameters
        ----------
        slot
            The slot that holds the copy of the counts from that round.
        """
        dropped, dropped_age = self._earlier[:, slot].copy(), int(self._earlier_ages[slot])
        self.counts -= dropped
        self.age -= dropped_age
        self._earlier = np.maximum(self._earlier - dropped[:, np.newaxis], 0.0)
        self._earlier_ages = np.maximum(self._earlier_ages - dropped_age, 0)
        self.revise()
