"""Measures in several ways how often a bid would have won a product's recent auctions."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from pabbench.plugin import Floats, Ticks

Shares: TypeAlias = NDArray[np.float32]

# These are the places in `BidSeries.shares` of those that try the bid on 20 auctions or more.
LONG_SHARES = [1, 2, 4, 5]
_AUCTIONS_PRICED = 20


class _Chain(NamedTuple):
    """Leads from each auction back through earlier ones. -1 stands for no auction."""

    latest: Ticks  # the latest auction whose result was out before this bid
    previous: Ticks  # the auction before this one

    def back(self, steps: int) -> Iterator[Ticks]:
        """Yields the latest known auction for each bid, then the one before it, and so on."""
        earlier, previous = self.latest, np.append(self.previous, -1)
        for _ in range(steps):
            yield earlier
            earlier = previous[earlier]


class BidSeries:
    """One learner's bids for one product, in ticks, with a row for each auction. -1 abstains.

    The coming auctions are the last rows, and have no `thresholds`. For each auction, `published`
    counts the first auctions whose results were out before its bid, `closings` numbers its closing
    among those of all products, and `places` gives its place in the day.
    """

    def __init__(
        self, bids: Ticks, thresholds: Ticks, published: Ticks, closings: Ticks, places: Ticks
    ) -> None:
        self.bids, self.thresholds = bids, thresholds
        self.published, self.closings, self.places = published, closings, places

    def shares(self) -> Shares:
        """Returns eight shares for each lot of each auction, along the last axis.

        - Of the last 5, 20 and 100 auctions, and of the last 3 and 20 at this place in the day: how
          many would this price have won?
        - Of the last 100 auctions: in how many would the same step from the last price have won?
        - Of the learner's own last 20 and 100 bids for this lot: how many did win? This corrects
          for a learner that picks the price which has been luckiest.
        """
        bids, thresholds, past = self.bids, self.thresholds, len(self.thresholds)
        latest = np.where(self._same_place.latest < 0, self.published - 1, self._same_place.latest)
        last = np.where(latest[:, np.newaxis] < 0, 0, thresholds[latest])
        shares = [
            *_shares(bids, thresholds, self._any_place, (5, 20, 100)),
            *_shares(bids, thresholds, self._same_place, (3, 20)),
            *_shares(bids - last, thresholds - last[:past], self._any_place, (100,)),
            *self._own_shares((20, 100)),
        ]
        return np.stack(shares, axis=-1)

    def mean_where_won(self, prices: Floats) -> Floats:
        """Averages `prices` over the recent auctions at its place that each lot would have won.

        `prices` has an entry for each past auction. The mean is NaN if the lot would have won none.
        """
        totals, counts = np.zeros((2, *self.bids.shape))
        for earlier in self._same_place.back(_AUCTIONS_PRICED):
            price = np.where(earlier < 0, np.nan, prices[earlier])[:, np.newaxis]
            counted = (self.bids >= self.thresholds[earlier]) & ~np.isnan(price)
            totals += np.where(counted, price, 0.0)
            counts += counted
        means: Floats = totals / np.where(counts, counts, np.nan)
        return means

    def _own_shares(self, windows: tuple[int, ...]) -> Iterator[Shares]:
        won = self.bids[: len(self.thresholds)] >= self.thresholds
        wins_before = np.vstack([np.zeros_like(won[:1]), won]).cumsum(axis=0)
        for window in windows:
            first = np.maximum(self.published - window, 0)
            yield _share(wins_before[self.published] - wins_before[first], self.published - first)

    @cached_property
    def _any_place(self) -> _Chain:
        return _Chain(self.published - 1, np.arange(len(self.bids)) - 1)

    @cached_property
    def _same_place(self) -> _Chain:
        latest, previous = np.full((2, len(self.bids)), -1)
        order = self.places.argsort(kind="stable")
        for rows in np.split(order, np.flatnonzero(np.diff(self.places[order])) + 1):
            none_first = np.append(-1, rows)
            latest[rows] = none_first[rows.searchsorted(self.published[rows])]
            previous[rows] = none_first[:-1]
        return _Chain(latest, previous)


def _shares(
    levels: Ticks, needed: Ticks, chain: _Chain, windows: tuple[int, ...]
) -> Iterator[Shares]:
    """Yields for each window the share of its auctions in which each level reached `needed`."""
    # No level reaches the added row, which is the one that -1 picks.
    needed = np.vstack([needed, np.full_like(needed[:1], np.iinfo(needed.dtype).max)])
    reached, seen = np.zeros(levels.shape, np.uint8), np.zeros(len(levels), np.uint8)
    for count, earlier in enumerate(chain.back(max(windows)), start=1):
        reached += levels >= needed.take(earlier, axis=0)
        seen += earlier >= 0
        if count in windows:
            yield _share(reached, seen)


def _share(wins: NDArray[np.integer], auctions: NDArray[np.integer]) -> Shares:
    """A share starts from even odds."""
    return ((wins + 0.5) / (auctions[:, np.newaxis] + 1.0)).astype(np.float32)
