"""The learner `margin`, against a slow and plain statement of its rule."""

import numpy as np
import pytest

from pabbench.testing import bids_against
from pabbench_learners.rules.margin import Margin


def plain_bids(thresholds, places, delay, cap):
    bids, starts = [], []
    for now, place in enumerate(places):
        known = [past for past in range(max(now - delay, 0)) if thresholds[past] <= 10]
        alike = [past for past in known if places[past] == place] or known
        starts.append(thresholds[alike[-1]] if alike else None)

        def bid(past, margin):
            return min(max(starts[past] + margin, 0), cap)

        def earned(margin, known=known):
            tried = [(bid(t, margin), thresholds[t]) for t in known if starts[t] is not None]
            return sum(cap + 1 / 7 - price for price, least in tried if price >= least)

        best = max(sorted(range(10, -11, -1), key=abs), key=lambda m: round(earned(m), 9))
        bids.append(None if starts[now] is None else bid(now, best))
    return bids


@pytest.mark.parametrize(("delay", "places"), [(0, 1), (2, 3), (5, 3)])
def test_it_bids_the_last_price_at_its_place_plus_the_best_margin_so_far(delay, places):
    thresholds = np.random.default_rng(delay).integers(1, 12, 60)
    place = np.arange(60) % places
    prices = ((thresholds - 0.5) / 10).tolist()
    bids = bids_against(Margin, prices, value=57 / 70, delay=delay, features={"place": place})
    assert bids == plain_bids(thresholds.tolist(), place.tolist(), delay, cap=8)


def test_a_margin_may_be_negative():
    falling = np.arange(95, 20, -5) / 100
    assert bids_against(Margin, falling.tolist(), ticks=100)[-3:] == [35, 30, 25]


@pytest.mark.parametrize("delay", [0, 3])
def test_the_budget_never_blocks_it(delay):
    bids = bids_against(Margin, [0.35] * 30, budget=2.2, delay=delay)[delay + 1 :]
    assert None not in bids
    assert (bids.count(4), bids[-1]) == (5, 2)
