"""Walks through a learner's bids closing by closing, and states each lot's chance."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from pabbench._backtest.chances.blending import Blend, inputs_from
from pabbench._backtest.chances.shares import BidSeries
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
    def of_lots(tables: Sequence[Ticks | Floats]) -> Floats:
        """Lists the lots that were bid, from each product's table of auctions and lots."""
        pairs = zip(tables, products, strict=True)
        return np.concatenate([table[series.bids >= 0] for table, series in pairs])

    def by_lot(series: BidSeries, closings: Ticks) -> Ticks:
        return np.broadcast_to(closings[:, np.newaxis], series.bids.shape)

    stated = _walk(
        inputs=inputs_from(of_lots([series.shares() for series in products])),
        won=of_lots([_won(series) for series in products]),
        bid_at=of_lots([by_lot(series, series.closings) for series in products]),
        known_at=of_lots([by_lot(series, _known_at(series)) for series in products]),
        closings=np.unique(np.concatenate([series.closings for series in products])),
    )
    tables = [np.full(series.bids.shape, np.nan) for series in products]
    ends = np.cumsum([(series.bids >= 0).sum() for series in products])
    for table, series, part in zip(tables, products, np.split(stated, ends[:-1]), strict=True):
        table[series.bids >= 0] = part
    return tables


def _won(series: BidSeries) -> Floats:
    won, past = np.zeros(series.bids.shape), len(series.thresholds)
    won[:past] = series.bids[:past] >= series.thresholds
    return won


def _known_at(series: BidSeries) -> Ticks:
    """Gives for each auction the first closing whose bids could know its result."""
    first_told = series.published.searchsorted(np.arange(len(series.bids)), side="right")
    return np.append(series.closings, _NEVER)[first_told]


def _walk(inputs: Floats, won: Floats, bid_at: Floats, known_at: Floats, closings: Ticks) -> Floats:
    """Learns from the results that are out, states the chances of the next lots, and goes on."""
    starts = [0]
    while (start := starts[-1] + 1 + starts[-1] // _GROWTH) < len(closings):
        starts.append(start)
    edges = np.append(closings[starts], _NEVER)
    by_bid, by_result = bid_at.argsort(kind="stable"), known_at.argsort(kind="stable")
    bid_spans = pairwise(bid_at[by_bid].searchsorted(edges))
    result_spans = pairwise([0, *known_at[by_result].searchsorted(edges[:-1], side="right")])

    blend, steering = Blend(inputs.shape[1] - 1), Steering()
    blended, stated = np.zeros((2, len(won)))
    for bid_span, result_span in zip(bid_spans, result_spans, strict=True):
        known, lots = by_result[slice(*result_span)], by_bid[slice(*bid_span)]
        if len(known):
            blend.learn(inputs[known], won[known])
            steering.learn(blended[known], stated[known], won[known])
        blended[lots] = blend.chances(inputs[lots])
        stated[lots] = steering.stated(blended[lots])
    return stated
