"""The forecast pacer believes a trend as far as the evidence goes, in prices and in values."""

import numpy as np
import pytest

import harness
import pabbench
from bidding import learner_for, play
from pabbench import Auction, Setting
from pabbench_learners.pacing._floor import planning_terms
from pabbench_learners.pacing._outlook import Outlook
from pabbench_learners.pacing._trend import TrendFit


def change_seen(logs, rounds):
    trend = TrendFit(rounds)
    for end, log in enumerate(logs, start=1):
        trend.add(np.exp(log) - 0.02, end)
    return trend.slope() * rounds


def changes_seen(change, noise, seen, rounds):
    line = change * np.arange(seen) / rounds - 1
    draws = np.random.default_rng(0).normal(0, noise, (20, seen))
    return np.array([change_seen(line + draw, rounds) for draw in draws])


@pytest.mark.parametrize("change", [-1.0, 0.0, 0.5])
def test_a_clean_trend_is_believed_whole(change):
    assert changes_seen(change, 0.0, 100, 2000) == pytest.approx(change, abs=0.03)


def test_a_trend_is_believed_more_as_its_standard_error_falls():
    early, later, late = (changes_seen(0.9, 0.05, seen, 2000).mean() for seen in (40, 120, 300))
    assert abs(early) < 0.2 < later < late
    assert late == pytest.approx(0.9, abs=0.05)


@pytest.mark.parametrize("seen", [40, 80, 160])
def test_a_short_steady_run_shows_little_trend(seen):
    assert abs(changes_seen(0.0, 0.2, seen, 200)).mean() < 0.1


def test_a_rise_too_steep_to_last_is_not_carried_on():
    assert abs(changes_seen(6.0, 0.02, 200, 2000)).max() < 0.01


def test_prices_that_mirror_the_multiplier_have_no_trend():
    prices, multipliers = TrendFit(2000), TrendFit(2000)
    noise = np.random.default_rng(0).normal(0, 0.01, 200)
    for end, multiplier in enumerate(np.repeat([2.7, 2.6, 2.5, 2.45], 50), start=1):
        prices.add(1 / multiplier + noise[end - 1], end)
        multipliers.add(multiplier, end)
    assert prices.slope() > 0
    assert prices.slope(opposite=multipliers) == 0


@pytest.mark.parametrize("floor", [0, 30, 5000])
def test_a_multiplier_is_matched_by_its_break_even_price(floor):
    auction = Auction(1, 1, 10, floor=floor)
    outlook = Outlook(Setting(auction, 100, 5.0))
    outlook.values.append(np.array([0.78]))
    outlook.sum_up(0, 0, np.zeros((1, 11)))

    def break_even(value, multiplier):
        lowered, cost = planning_terms(auction, np.array([value]), multiplier)
        return lowered[0] / cost

    [alike] = outlook._alike(np.array([1.3]), dearer=1.5, worthier=1.2)
    assert break_even(0.8, alike) == pytest.approx(break_even(1.2 * 0.8, 1.3) / 1.5)


class Sliding(pabbench.Valuation):
    def __init__(self, setting, rng, first: float, last: float):
        super().__init__(setting, rng)
        self._levels = np.geomspace(first, last, setting.rounds)

    def draw(self, rounds):
        return self._levels[:rounds, np.newaxis] * [1.0, 0.8]


@pytest.mark.parametrize(("first", "last"), [(0.6, 1.0), (1.0, 0.6)])
def test_a_budget_goes_to_the_rounds_with_the_high_values(first, last):
    values = {"name": "sliding", "first": first, "last": last}
    fields = {"rounds": 400, "ticks": 40, "rho": 0.06, "values": values}
    fields["adversary"] = {"name": "iid", "low": 0.2, "high": 0.5}
    auto, pid = (
        harness.play(name, classes={"sliding": Sliding}, **fields).seats[0].utility
        for name in ("auto", "pid")
    )
    assert auto > 1.03 * pid


def growth_seen(logs, rounds=2000, most=np.inf):
    """Return the rise in the logarithm that is expected from the middle of the past to the end."""
    trend = TrendFit(rounds)
    for end, log in enumerate(logs, start=1):
        trend.add(np.exp(log) - 0.02, end)
    return trend.growth(np.array([len(logs) / 2]), np.array([rounds]), most).item()


def test_a_trend_in_values_is_carried_on_until_it_ends():
    rising = np.arange(1200) / 2000 - 1
    assert growth_seen(rising) == pytest.approx(0.7, abs=0.05)
    assert growth_seen(np.minimum(rising, rising[700])) < 0.1
    assert growth_seen(rising, most=0.1) == pytest.approx(0.3 + 0.1, abs=0.05)


def test_a_budget_is_saved_for_rising_values_even_while_they_are_below_the_price():
    """At a price of 0.6, the budget buys only the last 200 rounds, which are worth 0.8 or more."""
    auction, values = Auction(1, 1, 10), np.geomspace(0.4, 1.0, 800)[:, np.newaxis]
    pacer = learner_for("forecast-pacer", auction, 800, budget=120.0)
    play(pacer, auction, values[:300], np.full((300, 1), 6), budget=120.0)
    assert 1 + pacer.dual == pytest.approx(0.8 / 0.6, abs=0.15)
