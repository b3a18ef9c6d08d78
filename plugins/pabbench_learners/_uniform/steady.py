"""Estimates steady rivals, of any shape, from what a bidder sees of a uniform price."""

import numpy as np

from pabbench import Auction, Floats, Ticks
from pabbench_learners._uniform.price_setting import ON_GRID, PricedResult, PriceSetting

_PRIOR_TRIES = 4.0  # Each smoothing trusts the coarser estimate as much as this many tries.
_CAUTION = 1.5  # An error is ignored until its square is this many times its variance.
_LARGEST_BATCH = 32  # rounds
_WINS, _SETS_PRICE = 0, 1


class CountedTables:
    """Counts how often each price wins each unit and sets the price, and smooths the counts.

    A result shows whether each bid won and whether it set the price. The price shows much more.
    If m of the bids lie above x, the price is at most x just when a bid of x would have won unit m
    (unit m + 1 under "last-accepted"). So each round tries every price, each on one unit. The
    cut-off, where it is shown, is the price of "last-accepted" under either rule.
    """

    def __init__(self, auction: Auction, price_setting: PriceSetting) -> None:
        self._auction, self._price_setting = auction, price_setting
        self._ticks = np.arange(auction.ticks + 1)
        # The first index picks the tries or the successes, and the second _WINS or _SETS_PRICE.
        self._counts = np.zeros((2, 2, auction.demand, auction.ticks + 1))
        self._waiting: list[PricedResult] = []
        self._rounds = 0
        self._revise()

    def add(self, result: PricedResult) -> None:
        """Note a result. The tables are revised ever more rarely, so results wait in a batch."""
        self._waiting.append(result)
        if len(self._waiting) > min(self._rounds // 16, _LARGEST_BATCH):
            self._count(self._waiting)
            self._waiting = []
            self._revise()

    def _count(self, results: list[PricedResult]) -> None:
        # Each round weighs in proportion to its number, so that the early ones fade.
        self._counts *= (self._rounds + 1) / (self._rounds + len(results) + 1)
        self._rounds += len(results)
        bids, won, prices, setters, cutoffs = map(np.array, zip(*results, strict=True))
        demand = self._auction.demand
        units = np.broadcast_to(np.arange(demand), bids.shape)
        self._tally(_WINS, units, bids, units < won[:, np.newaxis])
        self._tally(_SETS_PRICE, units, bids, units == setters[:, np.newaxis])

        above = (bids[:, :, np.newaxis] > self._ticks).sum(axis=1)
        shows_cutoff = results[0].cutoff is not None
        if shows_cutoff:
            self._count_prices(cutoffs, above, above < demand)
        if self._auction.payment == "first-rejected":
            self._count_prices(prices, above - 1, above > 0)
        elif not shows_cutoff:  # A loser does not see the price, so those above all bids are out.
            self._count_prices(prices, above, (above > 0) & (above < demand))

    def _count_prices(self, prices: Floats, units: Ticks, is_tried: np.ndarray) -> None:
        """Count, for each round and tick, whether that tick would have won its entry of `units`."""
        tie = ON_GRID if self._auction.ties == "win" else -ON_GRID
        wins = self._ticks + tie >= prices[:, np.newaxis]
        ticks = np.broadcast_to(self._ticks, units.shape)
        self._tally(_WINS, units[is_tried], ticks[is_tried], wins[is_tried])

    def _tally(self, event: int, units: Ticks, ticks: Ticks, has_happened: np.ndarray) -> None:
        tries, successes = self._counts[:, event]
        cells = (units * len(self._ticks) + ticks).ravel()
        tries += np.bincount(cells, minlength=tries.size).reshape(tries.shape)
        successes += np.bincount(cells, has_happened.ravel(), tries.size).reshape(tries.shape)

    def _revise(self) -> None:
        """Set `rates` and `payments`. The units are pooled first, as suits a price-taker."""
        uninformed = (self._ticks + 1) / (self._auction.ticks + 2)
        prior = np.stack([uninformed, np.zeros_like(uninformed)])[:, np.newaxis]
        pooled = _smoothed(self._counts.sum(axis=2, keepdims=True), prior)
        rates, sets_price = _smoothed(self._counts, pooled)
        highest_below = np.maximum.accumulate(rates, axis=1)
        lowest_above = np.minimum.accumulate(rates[:, ::-1], axis=1)[:, ::-1]
        self.rates: Floats = (highest_below + lowest_above) / 2
        if self._auction.payment == "last-accepted" and self._auction.demand == self._auction.units:
            sets_price[-1] = self.rates[
                -1
            ]  # A bid that takes the last unit on sale sets the price.
        ties = self._price_setting.share_of_ties * np.diff(self.rates, prepend=0.0)
        self.payments = self._price_setting.payments(self.rates, np.maximum(sets_price - ties, 0.0))


def _smoothed(counts: Floats, prior: Floats) -> Floats:
    """Return the chances of success that some tries suggest, starting from those of `prior`.

    The estimate is corrected by its mean error in a window around each price, for ever narrower
    windows. A correction is shrunk by how much of it chance could explain (Breiman's garrote), or
    the bids would cling to prices that were lucky. So the estimate is smooth, but for real steps.
    """
    tries, successes = counts
    width = tries.shape[-1]
    places, chances, reach = np.arange(width), prior, width
    sums = np.zeros((3, *tries.shape[:-1], width + 1))
    while reach:
        reach //= 3
        expected = tries * chances
        np.cumsum([tries, successes - expected, expected * (1 - chances)], -1, out=sums[..., 1:])
        ends, starts = np.minimum(places + reach + 1, width), np.maximum(places - reach, 0)
        near_tries, errors, variance = sums[..., ends] - sums[..., starts]
        by_chance = _CAUTION * variance / (errors**2 + 1e-9)
        corrections = np.maximum(1 - by_chance, 0.0) * errors / (near_tries + _PRIOR_TRIES)
        chances = (chances + corrections).clip(0.0, 1.0)
    return chances
