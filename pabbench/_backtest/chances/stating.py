"""Walks through a learner's bids closing by closing, and states each lot's chance."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from pabbench._backtest.chances.blending import Blend
from pabbench._backtest.chances.shares import BidSeries, Shares
from pabbench._backtest.chances.steering import Steering
from pabbench.plugin import Floats, Ticks

_NEVER = np.iinfo(np.int64).max
_GROWTH = 100  # After n closings, the next n / 100 are stated at once, and are one lesson.


def stated_chances(products: Sequence[BidSeries]) -> list[Floats]:
    """Returns the chance of each lot of each product's bids. An abstention has NaN.

    Products that close together share one record. Otherwise the log does not say which of two
    products' results was out first, so each product keeps its own.
    """
    closings = [np.unique(series.closings[: len(series.thresholds)]) for series in products]
    if len(np.unique(np.concatenate(closings))) < sum(map(len, closings)):
        return _stated_together(products)
    return [chances for series in products for chances in _stated_together([series])]


def _stated_together(products: Sequence[BidSeries]) -> list[Floats]:
    has_bid = np.concatenate([series.bids[:, 0] >= 0 for series in products])
    shares = np.concatenate([series.shares() for series in products])
    closings = np.concatenate([series.closings for series in products])
    stated = np.full(shares.shape[:2], np.nan)
    stated[has_bid] = _walk(
        shares[has_bid],
        won=np.concatenate([_won(series) for series in products])[has_bid],
        bid_at=closings[has_bid],
        known_at=np.concatenate([_known_at(series) for series in products])[has_bid],
        closings=np.unique(closings),
    )
    return np.split(stated, np.cumsum([len(series.bids) for series in products])[:-1])


def _won(series: BidSeries) -> Floats:
    won, past = np.zeros(series.bids.shape), len(series.thresholds)
    won[:past] = series.bids[:past] >= series.thresholds
    return won


def _known_at(series: BidSeries) -> Ticks:
    """Gives for each auction the first closing whose bids could know its result."""
    first_told = series.published.searchsorted(np.arange(len(series.bids)), side="right")
    return np.append(series.closings, _NEVER)[first_told]


def _walk(shares: Shares, won: Floats, bid_at: Ticks, known_at: Ticks, closings: Ticks) -> Floats:
    """Learns from the results that are out, states the next auctions' chances, and goes on."""
    starts = [0]
    while (start := starts[-1] + 1 + starts[-1] // _GROWTH) < len(closings):
        starts.append(start)
    edges = np.append(closings[starts], _NEVER)
    by_bid, by_result = bid_at.argsort(kind="stable"), known_at.argsort(kind="stable")
    bid_spans = pairwise(bid_at[by_bid].searchsorted(edges))
    result_spans = pairwise([0, *known_at[by_result].searchsorted(edges[:-1], side="right")])

    blend, steering = Blend(shares.shape[-1]), Steering()
    blended, stated = np.zeros(won.shape), np.zeros(won.shape)
    for bid_span, result_span in zip(bid_spans, result_spans, strict=True):
        known, rows = by_result[slice(*result_span)], by_bid[slice(*bid_span)]
        if len(known):
            blend.learn(shares[known], won[known].ravel())
            steering.learn(blended[known].ravel(), stated[known].ravel(), won[known].ravel())
        blended[rows] = blend.chances(shares[rows]).reshape(-1, won.shape[1])
        # A lot wins only if the lots before it do.
        stated[rows] = np.minimum.accumulate(steering.stated(blended[rows]), axis=1)
    return stated
