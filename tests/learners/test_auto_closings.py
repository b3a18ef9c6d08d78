"""Where auctions close together, the forecasters give each place in a closing its own history."""

import numpy as np
import pytest

import pabbench
from pabbench.testing import bids_against
from pabbench_learners.auto import Auto
from pabbench_learners.forecasting._level_regression import LevelRegression
from pabbench_learners.forecasting._level_states import LevelStates
from pabbench_learners.forecasting._place_counter import PlaceCounter
from pabbench_learners.forecasting._reading import Reader


def places_of(events, delay):
    """Return the places of the bids ("b") and of the results ("r"), each as a row of digits."""
    counter, bids, results = PlaceCounter(pabbench.Auction(1, 1, 10), delay), "", ""
    for event in events.replace(" ", ""):
        if event == "b":
            bids += str(counter.coming)
            counter.note_bid()
        else:
            results += str(counter.settle())
    return bids, results


@pytest.mark.parametrize(
    ("events", "delay", "bids", "results"),
    [
        ("b b r r b r", 0, "000", "000"),
        ("bbb r b r b rrr", 2, "01200", "00000"),
        ("bbb rrr bb rr bbbb rrrr", 3, "012010123", "012010123"),
        ("bb bb rr bb rr bb rr rr", 3, "01230101", "01010101"),
    ],
    ids=["no delay", "a constant delay", "days of any length", "a day late"],
)
def test_places_follow_from_the_order_of_bids_and_results(events, delay, bids, results):
    assert places_of(events, delay) == (bids, results)


def test_a_fit_sees_each_round_as_it_looked_when_it_was_bid():
    rng, states, regressors, misses = np.random.default_rng(0), LevelStates(), [], []
    readings = rng.normal(size=11)
    rounds = iter(readings)
    for size in 3, 3, 2, 3:
        known = [states.known(place) for place in range(size)]
        regressors += [states.coming_regressors(place, place, place) for place in range(size)]
        misses += [states.coming_readings(0.0, 0.0, place)[2:] for place in range(size)]
        for place in range(size):
            states.add(rng.normal(), place, next(rounds), place, known[place])
    assert states.renew().tolist() == list(range(1, 11))
    assert states.past_regressors()[2:] == pytest.approx(np.array(regressors[3:]))
    past = states.past_readings(readings)
    assert np.column_stack(past[2:])[2:] == pytest.approx(np.array(misses[3:]))


def test_the_regression_is_fitted_once_for_a_whole_closing(monkeypatch):
    fits, refit = [], LevelRegression._refit
    monkeypatch.setattr(LevelRegression, "_refit", lambda self: fits.append(refit(self)))
    bids_against(Auto, [0.15, 0.35, 0.65, 0.25] * 10, delay=[3, 2, 1, 0])
    assert len(fits) == 9


def test_noise_features_do_not_raise_the_bar_for_a_trusted_one():
    rng = np.random.default_rng(0)
    features, levels = rng.normal(size=(200, 11)), rng.normal(size=200)
    readers = {1: Reader(trusted=1), 11: Reader(trusted=1)}
    found = {1: [], 11: []}
    for row, level in zip(features.tolist(), levels + 0.3 * features[:, 0], strict=True):
        for count, reader in readers.items():
            reader.add(row[:count], level)
            reader.refit_if_due()
            found[count].append(reader.has_terms)
    assert found[1] == found[11] and found[1][-1]


@pytest.mark.slow
@pytest.mark.parametrize("feedback", ["full", "bandit"])
def test_auto_earns_nearly_as_much_on_a_whole_day_as_on_each_block_alone(feedback):
    rng = np.random.default_rng(0)
    wandering = np.linspace(0.2, 0.7, 6) + rng.normal(0, 0.025, (80, 6)).cumsum(axis=0)
    prices = wandering.clip(0.05, 0.9)

    def profit(series, **game):
        bids = np.array(bids_against(Auto, series, ticks=50, feedback=feedback, **game)) / 50
        return ((1 - bids) * (bids >= series)).sum()

    together = profit(prices.ravel(), delay=[5, 4, 3, 2, 1, 0])
    assert together >= 0.95 * sum(profit(block) for block in prices.T)
