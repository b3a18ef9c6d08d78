"""The ensemble follows prices of forms that its regression does not model."""

import math

import numpy as np
import pytest

import pabbench
from pabbench.testing import bids_against
from pabbench_learners.forecasting import _analogues
from pabbench_learners.forecasting._level_fit import LevelFit
from pabbench_learners.forecasting._level_regression import LevelRegression
from pabbench_learners.forecasting.ensemble import Ensemble


@pytest.mark.parametrize("outstanding", [0, 3])
def test_the_analogues_are_those_of_a_plain_search(outstanding, monkeypatch):
    monkeypatch.setattr(_analogues, "_HISTORY", 30)  # The history then wraps round several times.
    thresholds = np.sort(np.random.default_rng(0).integers(0, 502, (400, 2)))
    analogues, levels = _analogues.Analogues(pabbench.Auction(2, 2, 500)), thresholds.mean(axis=1)
    for row in thresholds:
        analogues.add(row)
    lags = np.arange(outstanding + 1, 31)
    for index, (decay, power) in enumerate(zip(_analogues.DECAYS, (2, 4), strict=True)):
        squares = [(levels[lag:] - levels[:-lag])[::-1] ** 2 for lag in lags]
        distances = np.array([each @ decay ** np.arange(len(each)) for each in squares])
        nearest = distances.argsort()[: math.isqrt(len(lags))]
        wins = thresholds[400 + outstanding - lags[nearest], :, np.newaxis] <= np.arange(501)
        expected = np.average(wins, axis=0, weights=(distances[nearest] + 0.25) ** -power)
        table = np.zeros((2, 501))
        analogues.add_forecast(table, index, outstanding, 1.0)
        assert table == pytest.approx(expected)


def logistic_map(rounds):
    states = [0.3]
    while len(states) < rounds:
        states.append(3.9 * states[-1] * (1 - states[-1]))
    return [0.1 + 0.7 * state for state in states]


@pytest.mark.parametrize(
    "prices",
    [[0.21, 0.61, 0.41, 0.71, 0.31] * 40 + [0.65, 0.15, 0.35] * 80, logistic_map(440)],
    ids=["a change of period", "a nonlinear rule"],
)
def test_the_ensemble_comes_near_foresight(prices):
    bids, prices = np.array(bids_against(Ensemble, prices, ticks=50))[-100:] / 50, prices[-100:]
    assert ((1 - bids) * (bids > prices)).sum() > 0.83 * (1 - np.array(prices)).sum()


def test_spikes_hardly_move_the_fit():
    rng = np.random.default_rng(0)
    regressors = rng.normal(size=(200, 1))
    levels = regressors[:, 0] + 0.05 * rng.normal(size=200) + 5.0 * (np.arange(200) % 10 == 0)
    fit = LevelFit(np.arange(200), regressors, levels, np.ones(200, bool), np.zeros(1), np.ones(1))
    assert fit.predict([1.0]) == pytest.approx(1.0, abs=0.1)  # Least squares would give about 1.5.


def forecast_after(rounds, features):
    model = LevelRegression(pabbench.Auction(1, 1, 20), len(rounds), features=("weekday",))
    for weekday, threshold in rounds:
        model.see_features([weekday])
        model.see(np.ones(1))
        model.note_bid()
        model.add(np.array([threshold]))
    model.see_features(features)
    model.see(np.ones(1))
    table = np.zeros((1, 21))
    model.add_recent(table, 1.0)
    return table[0]


def test_the_day_of_the_week_is_learnt_though_days_are_missing():
    days = np.random.default_rng(0).integers(0, 7, 100).tolist()
    rounds = [(day, 15 if day == 2 else 5) for day in days]
    assert forecast_after(rounds, [2])[10] < 0.1 < 0.9 < forecast_after(rounds, [3])[10]


def test_a_shortage_lowers_every_chance_but_does_not_raise_the_price():
    is_short = [*(np.random.default_rng(0).random(80) < 0.4), True]
    rates = forecast_after([(0, 8)] + [(0, 21 if short else 8) for short in is_short], [0])
    assert rates[9] == pytest.approx(1 - np.mean(is_short), abs=0.05)
    assert rates[20] == pytest.approx(rates[9], abs=0.01)
