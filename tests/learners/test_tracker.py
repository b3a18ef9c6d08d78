"""`tracker` and its forecast follow prices that move."""

import numpy as np
import pytest

import pabbench
from bidding import learner_for, play, random_thresholds
from pabbench_learners.forecasting._past import Forecast

AUCTION = pabbench.Auction(2, 2, 20)


def forecast_after(thresholds, auction=AUCTION):
    forecast = Forecast(auction, len(thresholds))
    for row in thresholds:
        forecast.add(row)
    return forecast.win_rates()


def test_against_steady_rivals_the_forecast_is_all_of_history():
    thresholds = random_thresholds(AUCTION, 2000)
    history = (thresholds[:, :, np.newaxis] <= np.arange(21)).mean(axis=0)
    assert forecast_after(thresholds) == pytest.approx(history, abs=0.03)


def test_a_forecast_is_a_table_of_win_rates_even_after_jumps_across_the_grid():
    rates = forecast_after(np.array([[0, 0], [21, 21], [0, 21], [21, 21], [0, 0], [3, 9]]))
    assert rates.min() >= -1e-12 and rates.max() <= 1 + 1e-12
    assert np.diff(rates, axis=1).min() >= -1e-12
    assert np.diff(rates, axis=0).max() <= 1e-12


def test_it_follows_a_jump_within_a_few_rounds():
    thresholds = np.repeat([[12, 12], [4, 4]], [500, 20], axis=0)
    bids = play(learner_for("tracker", AUCTION, 520), AUCTION, [0.9, 0.9], thresholds).bids
    assert bids[499].tolist() == [12, 12]
    assert (bids[510:] == 4).all()


def test_it_bids_ahead_of_a_trend_that_no_average_can_catch():
    auction = pabbench.Auction(1, 1, 100)
    thresholds = np.arange(10, 70, 2)[:, np.newaxis]
    bids = play(learner_for("tracker", auction, 30), auction, [1.0], thresholds).bids
    assert (bids[15:] == thresholds[15:]).all()
