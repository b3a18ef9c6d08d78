"""An adversary whose fixed sequence of prices makes following the leader go wrong."""

import copy

import numpy as np

import pabbench
from pabbench import Floats, Setting, Share, Ticks, dag
from pabbench_adversaries._informed import InformedBidder, scores_for, spends_at, sure_wins

_REHEARSED_ROUNDS = 60


class AntiFtl(pabbench.Adversary):
    """Units are free whenever a high bid has done best so far, and dear whenever a zero bid has.

    The adversary never sees the learner. It works out which of the two bids would be ahead for a
    bidder who values each unit at `value`. It needs α above 0, since otherwise the high bid is
    never the worse one.

    Parameters
    ----------
    value
        The value of a unit to the bidder against whom the sequence is built.
    """

    has_exact_reference = True

    def __init__(self, setting: Setting, rng: np.random.Generator, value: Share = 1.0) -> None:
        super().__init__(setting, rng)
        auction = setting.auction
        # Giving up half the value would hurt most, but would tie the two bids every other round.
        dear = max(1, auction.to_ticks(value * 0.6 / max(auction.alpha, 2 / 3)))
        # The price lies between two ticks, so that the tie rule plays no part.
        self._price = (dear - 0.5) / auction.ticks
        self._value, self._margin = value, value - auction.alpha * dear / auction.ticks
        self._rounds = self._free_rounds = 0

    def rivals(self) -> Floats:
        high_bid_leads = self._rounds * self._margin > self._free_rounds * self._value
        self._rounds += 1
        self._free_rounds += high_bid_leads
        return np.full(0 if high_bid_leads else self.setting.auction.units, self._price)

    def reference(self, setting: Setting, rng: np.random.Generator) -> pabbench.Learner:
        return _Forecaster(setting, rng, copy.deepcopy(self))


class _Forecaster(InformedBidder):
    """The reference, which knows every price in advance because the sequence has no noise."""

    payments = pabbench.PAYMENT_RULES

    def __init__(self, setting: Setting, rng: np.random.Generator, rivals: AntiFtl) -> None:
        super().__init__(setting, rng)
        self._rivals = rivals

    def rehearse(self, values: Floats, multipliers: Floats) -> Floats:
        ahead = copy.deepcopy(self._rivals)
        tables = (self._tables(ahead.rivals()) for _ in range(_REHEARSED_ROUNDS))
        spends = [spends_at(wins, values, multipliers, paid) for wins, paid in tables]
        return np.array([np.mean(spends, axis=0)])

    def choose(self, values: Floats, multiplier: float, max_spend: int | None) -> Ticks:
        wins, paid = self._tables(self._rivals.rivals())
        return dag.best_bid(scores_for(wins, values, multiplier, paid), values, max_spend=max_spend)

    def _tables(self, rivals: Floats) -> tuple[Floats, Floats | None]:
        """Return the table of wins against these rivals, and at a uniform price of payments."""
        auction = self.setting.auction
        wins = sure_wins(auction, rivals)
        if auction.payment == "as-bid":
            return wins, None
        return wins, auction.payment_table(auction.thresholds(rivals), rivals)
