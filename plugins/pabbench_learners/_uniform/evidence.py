"""Estimates win rates and payments from what a bidder sees of a uniform price.

Let W_j(x) be the chance that a bid of x wins unit j, and S_j(x) the chance that this bid sets the
price. Raising the bid by dx wins the unit with a further chance dW_j, at a price of about x. With
chance S_j it also raises the price of the units that are won anyway: j of them under
"last-accepted", and j − 1 under "first-rejected". So the bid b adds to the payment

    ∫ x dW_j(x) + (j or j − 1) · ∫ S_j(x) dx, from 0 to b.

S_j is the difference between the win rates of two neighbouring units, but it is counted directly.
A bidder who has never set the price thus finds no reason to shade, however noisy its win rates.
"""

import numpy as np

from pabbench import Auction, Feedback, Floats, Ticks

_PRIOR_TRIES = 4.0  # Each smoothing trusts the coarser estimate as much as this many tries.
_ON_GRID = 1e-6  # A price within this many ticks of a whole tick is on the grid.
_POOL=1


class PriceEvidence:
    """Counts what each result shows about W and S, and smooths the counts into tables.

    A result shows whether each bid won and whether it set the price. The price shows much more.
    If m of the bids lie above x, the price is at most x just when a bid of x would have won unit m
    (unit m + 1 under "last-accepted"). So each round tries every price, each on one unit. The
    cut-off, where it is shown, is the price of "last-accepted" under either rule.
    """

    def __init__(self, auction: Auction) -> None:
        self._auction = auction
        self._is_last_accepted = auction.payment == "last-accepted"
        self._ticks = np.arange(auction.ticks + 1)
        # The first index picks the tries or the successes, and the second picks W or S.
        self._counts = np.zeros((2, 2, auction.demand, auction.ticks + 1))
        self._waiting: list[Feedback] = []
        self._rounds = 0
        self._rivals_prices = self._prices_on_grid = 0
        self._revise()

    def add(self, feedback: Feedback) -> None:
        """Note a result. The tables are revised ever more rarely, so results wait in a batch."""
        if feedback.bid is not None:
            self._waiting.append(feedback)
        if len(self._waiting) > min(self._rounds // 16, 32):
            self._count(self._waiting)
            self._waiting = []
            self._revise()

    def _count(self, results: list[Feedback]) -> None:
        auction = self._auction
        # Each round weighs in proportion to its number, so that the early ones fade.
        self._counts *= (self._rounds + 1) / (self._rounds + len(results) + 1)
        self._rounds += len(results)
        bids = np.array([result.bid for result in results])
        won = np.array([result.units for result in results])
        paid = np.array([result.payment for result in results]) * auction.ticks
        prices = np.where(won > 0, paid / np.maximum(won, 1) - auction.floor, np.inf)

        units = np.broadcast_to(np.arange(auction.demand), bids.shape)
        setter = won - self._is_last_accepted
        sets_price = (units == setter[:, np.newaxis]) & _is_at(bids, prices[:, np.newaxis])
        self._tally(0, units, bids, units < won[:, np.newaxis])
        self._tally(1, units, bids, sets_price)
        by_rivals = prices[(won > 0) & ~sets_price.any(axis=1) & (prices > _ON_GRID)]
        self._rivals_prices += len(by_rivals)
        self._prices_on_grid += int(_is_at(by_rivals.round(), by_rivals).sum())

        above = (bids[:, :, np.newaxis] > self._ticks).sum(axis=1)
        shows_cutoff = results[0].cutoff is not None
        if shows_cutoff:
            cutoffs = np.array([result.cutoff for result in results]) * auction.ticks
            self._count_prices(cutoffs, above, above < auction.demand)
        if not self._is_last_accepted:
            self._count_prices(prices, above - 1, above > 0)
        elif not shows_cutoff:  # A loser does not see the price, so those above all bids are out.
            self._count_prices(prices, above, (above > 0) & (above < auction.demand))

    def _count_prices(self, prices: Floats, units: Ticks, is_tried: np.ndarray) -> None:
        """Count, for each round and tick, whether that tick would have won its entry of `units`."""
        tie = _ON_GRID if self._auction.ties == "win" else -_ON_GRID
        wins = self._ticks + tie >= prices[:, np.newaxis]
        ticks = np.broadcast_to(self._ticks, units.shape)
        self._tally(0, units[is_tried], ticks[is_tried], wins[is_tried])

    def _tally(self, table: int, units: Ticks, ticks: Ticks, successes: np.ndarray) -> None:
        tries, wins = self._counts[:, table]
        cells = (units * len(self._ticks) + ticks).ravel()
        tries += np.bincount(cells, minlength=tries.size).reshape(tries.shape)
        wins += np.bincount(cells, successes.ravel(), tries.size).reshape(tries.shape)

    def _revise(self) -> None:
        """Set `rates` and `payments`. The units are pooled first, as suits a price-taker."""
        auction, ticks = self._auction, self._ticks
        prior = np.stack([(ticks + 1) / (auction.ticks + 2), 0.0 * ticks])[:, np.newaxis]
        pooled = _smoothed(self._counts.sum(axis=2, keepdims=True), prior)
        pooled[1]*=_POOL
        rates, sets_price = _smoothed(self._counts, pooled)
        highest_below = np.maximum.accumulate(rates, axis=1)
        lowest_above = np.minimum.accumulate(rates[:, ::-1], axis=1)[:, ::-1]
        self.rates: Floats = (highest_below + lowest_above) / 2
        rises = np.diff(self.rates, prepend=0.0)
        if self._is_last_accepted == (auction.ties == "win"):
            # A rival who ties with the bid makes it seem to have set the price.
            on_grid = self._prices_on_grid / max(self._rivals_prices, 1)
            sets_price = np.maximum(sets_price - on_grid * rises, 0.0)
        units_repriced = np.arange(auction.demand)[:, np.newaxis] + self._is_last_accepted
        repricing = units_repriced * (sets_price[:, 1:] + sets_price[:, :-1]) / 2
        steps = rises[:, 1:] * (ticks[1:] - 0.5) + repricing
        self.payments: Floats = np.pad(steps.cumsum(axis=1), [(0, 0), (1, 0)]) / auction.ticks


def _is_at(ticks: np.ndarray, prices: Floats) -> np.ndarray:
    is_near: np.ndarray = abs(ticks - prices) < _ON_GRID
    return is_near


def _smoothed(counts: Floats, prior: Floats) -> Floats:
    """Return the chances of success that some tries suggest, starting from those of `prior`.

    The estimate is corrected by its mean error in a window around each price, for ever narrower
    windows. So it follows the tries closely where there are many, and is smooth elsewhere.
    """
    tries, successes = counts
    width = tries.shape[-1]
    places, chances, reach = np.arange(width), prior, width
    sums = np.zeros((2, *tries.shape[:-1], width + 1))
    while reach:
        reach //= 3
        np.cumsum([tries, successes - tries * chances], axis=-1, out=sums[..., 1:])
        ends, starts = np.minimum(places + reach + 1, width), np.maximum(places - reach, 0)
        near_tries, near_errors = sums[..., ends] - sums[..., starts]
        chances = (chances + near_errors / (near_tries + _PRIOR_TRIES)).clip(0.0, 1.0)
    return chances
