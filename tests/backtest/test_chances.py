"""The chances that are printed beside bids: honest in time, and true to what then happened."""

import json

import numpy as np
import pytest
from scipy.signal import lfilter

import pabbench
from pabbench._backtest.chances.shares import BidSeries
from pabbench._backtest.chances.stating import stated_chances
from pabbench._backtest.chances.steering import Steering, band_of


def series_of(bids, thresholds, per_closing=1, delay=0):
    closings, places = np.divmod(np.arange(len(bids)), per_closing)
    return BidSeries(bids, thresholds, closings.searchsorted(closings - delay), closings, places)


def made_up(persistence, closings, per_closing, seed=0):
    """Prices that share a level at each closing, and bids scattered about the last price."""
    rng, count = np.random.default_rng(seed), closings * per_closing
    levels = lfilter([(1 - persistence**2) ** 0.5], [1, -persistence], rng.normal(0, 10, closings))
    prices = 50 + levels.repeat(per_closing) + rng.normal(0, 3, count)
    thresholds = prices.clip(0, 99).astype(int)[:, np.newaxis] + [0, 1]
    last = np.r_[np.full(per_closing, 50), thresholds[:-per_closing, 0]]
    bids = (last + rng.integers(-8, 9, count))[:, np.newaxis] + [5, -2]
    return bids.clip(0, 100), thresholds


def test_the_shares_are_those_of_a_plain_count():
    bids, thresholds = made_up(0.5, closings=30, per_closing=3)
    series = series_of(bids, thresholds, per_closing=3, delay=1)
    now, known = 70, np.arange(66)

    def share(wins):
        return (wins.sum(axis=0) + 0.5) / (len(wins) + 1)

    would_win, did_win = bids[now] >= thresholds[known], bids[known] >= thresholds[known]
    last = np.vstack([np.zeros((6, 2)), thresholds[:-6]])
    step_wins = bids[now] - last[now] >= (thresholds - last)[known]
    counted = [would_win[-5:], would_win[-20:], would_win, would_win[1::3][-3:]]
    counted += [would_win[1::3][-20:], step_wins, did_win[-20:], did_win]
    np.testing.assert_allclose(series.shares()[now].T, list(map(share, counted)), rtol=1e-6)


@pytest.mark.parametrize(("per_closing", "delay"), [(1, 0), (4, 0), (4, 2)])
def test_a_chance_uses_only_results_that_were_out(per_closing, delay):
    bids, thresholds = made_up(0.9, 150, per_closing)
    other = series_of(*made_up(0.9, 150, per_closing, seed=1), per_closing, delay)
    changed = thresholds.copy()
    changed[120 * per_closing :] = 0
    before, after = (
        np.hstack(stated_chances([series_of(bids, each, per_closing, delay), other]))
        for each in (thresholds, changed)
    )
    unaware = (121 + delay) * per_closing
    np.testing.assert_array_equal(before[:unaware], after[:unaware])
    assert (before[unaware : unaware + per_closing] != after[unaware : unaware + per_closing]).any()


@pytest.mark.parametrize(
    ("persistence", "closings", "per_closing", "delay"),
    [(0.0, 600, 1, 0), (0.95, 600, 1, 2), (0.0, 200, 12, 0), (0.9, 200, 24, 1)],
)
def test_chances_hold_up_on_made_up_prices(persistence, closings, per_closing, delay):
    bids, thresholds = made_up(persistence, closings, per_closing)
    (chances,) = stated_chances([series_of(bids, thresholds, per_closing, delay)])
    errors, bands = (bids >= thresholds) - chances, band_of(chances)
    assert np.mean([abs(errors[bands == band].mean()) for band in np.unique(bands)]) < 0.03
    assert (chances[:, 0] >= chances[:, 1]).all()
    # Stating the overall share for every lot would be just as true, and of no use.
    assert (errors**2).mean() < 0.85 * (bids >= thresholds).var()


def test_a_high_chance_is_no_longer_stated_once_such_lots_have_stopped_winning():
    steering, blended = Steering(), np.full(10, 0.7)
    for lots_won, is_high in (8, True), (2, False):
        for _ in range(20):
            steering.learn(blended, steering.stated(blended), 1.0 * (np.arange(10) < lots_won))
        assert (steering.stated(blended) > 0.6).all() == is_high


def test_a_hopeless_bid_has_a_small_chance_though_no_earlier_bid_was_like_it():
    thresholds = np.random.default_rng(0).integers(40, 60, (300, 1))
    bids = np.r_[np.full((300, 1), 50), [[0], [-1]]]
    (chances,) = stated_chances([series_of(bids, thresholds, per_closing=2)])
    assert chances[-2, 0] < 0.1
    assert np.isnan(chances[-1, 0])


@pytest.mark.slow
@pytest.mark.parametrize("name", ["swissgrid", "neso-dfs", "de-afrr-capacity", "dk-afrr"])
def test_chances_hold_up_on_real_logs(name, real_data):
    cases = json.loads((real_data / "cases.json").read_text())
    danish = {"auction": "time_utc", "price": "aFRR_UpCapPriceEUR", "costs": 10}
    danish["time_zone"] = "Europe/Copenhagen"
    case = cases.get(name, {"files": ["dk-afrr/afrr_price.parquet"], "options": danish})
    files = [real_data / file for file in case["files"]]
    quick = {"learners": "auto", "seeds": 1, "jobs": 1, "progress": False, "report": False}
    bands = pabbench.backtest(files, **case["options"], **quick).calibration
    assert sum(band["lots"] for band in bands) > 1000
    gaps = [abs(band["won"] - band["stated"]) for band in bands]
    # The German log misses the 3 points, as benchmarks/README.md records. It must not get worse.
    assert np.mean(gaps) <= (0.035 if name == "de-afrr-capacity" else 0.03)
