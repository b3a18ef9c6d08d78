"""`auto` and its parts use features, late results and cut-offs."""

import itertools
import math

import numpy as np
import pytest

import harness
import pabbench
from pabbench._plugins.kinds import allows_delay
from pabbench.testing import bids_against
from pabbench_learners._parts.outstanding import Outstanding
from pabbench_learners.auto import Auto
from pabbench_learners.forecasting._bounds import bounds_from
from pabbench_learners.forecasting._calibration import Calibration
from pabbench_learners.forecasting._reading import Reader
from pabbench_learners.forecasting._season import find_period
from pabbench_learners.forecasting.ensemble import Ensemble
from pabbench_learners.forecasting.levels import LevelFilter
from pabbench_learners.forecasting.regression import Regression
from pabbench_learners.forecasting.tracker import Tracker
from pabbench_learners.literature.leaders import FollowTheLeader
from pabbench_learners.pacing._choice import can_wait
from pabbench_learners.pacing.forecast_pacer import ForecastPacer
from pabbench_learners.pacing.pacer import Pacer
from pabbench_learners.pacing.patience import Patient

WRAPPERS = Patient, Pacer, ForecastPacer


@pytest.mark.parametrize(
    ("delay", "lags", "settled"), [(0, [0, 0, 0], ["c", None]), (2, [1, 2, 2], ["a", "b"])]
)
def test_notes_are_settled_in_order_and_without_a_delay_only_the_last_is_kept(delay, lags, settled):
    outstanding = Outstanding(delay)
    assert [outstanding.add(note) or outstanding.lag for note in "abc"] == lags
    assert [outstanding.settle(), outstanding.settle()] == settled


def trained_reader(features, levels):
    reader = Reader()
    for row, level in zip(features.tolist(), levels, strict=True):
        reader.add(row, level)
        reader.refit_if_due()
    return reader


def spoil(features, share, spoilt):
    return np.where(np.random.default_rng(1).random(features.shape) < share, spoilt, features)


SPOILERS = {
    "clean": lambda x: x,
    "huge and reversed": lambda x: 1e12 - 1e9 * x,
    "tiny": lambda x: 1e-30 * x,
    "exponential": lambda x: np.exp(x / 2),
    "sometimes missing": lambda x: spoil(x, 0.3, np.nan),
    "missing at first": lambda x: np.where(np.arange(len(x))[:, np.newaxis] < 150, np.nan, x),
    "outliers": lambda x: spoil(x, 0.03, 1e308),
    "repeated": lambda x: np.hstack([x, x]),
    "beside useless ones": lambda x: np.hstack([x, 0 * x + 0.1, np.nan * x]),
}


@pytest.mark.parametrize("spoiler", SPOILERS)
def test_the_reader_finds_the_one_feature_that_tells_the_level(spoiler):
    rng = np.random.default_rng(0)
    clean = rng.normal(size=(400, 5))
    features, levels = SPOILERS[spoiler](clean), clean[:, 2] + rng.normal(0, 0.2, 400)
    reader = trained_reader(features, levels)
    readings, _ = reader.history()
    assert readings == pytest.approx([reader.read(row) for row in features.tolist()], nan_ok=True)
    assert np.isnan(readings).mean() < 0.4
    assert np.nanstd(readings - clean[:, 2]) < 0.2


def test_the_reader_follows_a_relation_that_bends_and_a_flag_that_is_rarely_set():
    rng = np.random.default_rng(0)
    features = np.column_stack([rng.normal(size=400), rng.random(400) < 0.05])
    truth = abs(features[:, 0]) - 2 * features[:, 1]
    readings, _ = trained_reader(features, truth + rng.normal(0, 0.2, 400)).history()
    assert np.std(readings - truth) < 0.15


@pytest.mark.parametrize("wander", [lambda steps: steps, lambda steps: steps.cumsum(axis=0)])
def test_the_reader_is_seldom_misled_by_noise_even_if_that_moves_as_slowly_as_prices(wander):
    series = [wander(np.random.default_rng(seed).normal(size=(200, 11))) for seed in range(10)]
    readers = [trained_reader(each[:, 1:], each[:, 0]) for each in series]
    assert sum(not math.isnan(reader.read([0.0] * 10)) for reader in readers) <= 2


def test_a_reading_is_likeliest_at_the_price_that_gives_it():
    rng = np.random.default_rng(0)
    prices = rng.uniform(10, 50, 500)
    calibration = Calibration(100 - 2 * prices + rng.normal(0, 3, 500), prices)
    peaks = [
        calibration.likelihood(100 - 2 * price, shift=3).argmax() + 3 for price in (20, 30, 40)
    ]
    assert peaks == pytest.approx([20, 30, 40], abs=1)


@pytest.mark.parametrize("ties", ["win", "lose"])
@pytest.mark.parametrize("demand", [2, 3])
def test_the_bounds_from_a_cutoff_are_true_and_exact_unless_the_bidder_set_it(demand, ties):
    auction, whole = (pabbench.Auction(3, units, 4, ties=ties) for units in (demand, 3))
    bid = np.array([3, 2, 1])[:demand]
    for rivals in itertools.combinations_with_replacement([1.5, 0.6, 0.5, 0.3, 0.0], 3):
        won, thresholds = (
            auction.clear(np.ones(demand), bid, rivals).units,
            whole.thresholds(rivals),
        )
        cutoff = min([*rivals[: 3 - won], *bid[:won] / 4])
        bounds = bounds_from(pabbench.Feedback(bid, won, 0, 0, None, None, cutoff=cutoff), auction)
        assert bounds.winner is None or bounds.winner >= thresholds[bounds.won_unit]
        if won and cutoff == bid[won - 1] / 4:
            assert (bounds.won_unit, bounds.winner) == (won - 1, bid[won - 1])
            assert won == 3 or (bounds.loser == bounds.winner <= thresholds[won])
        else:
            loser = -1 if bounds.loser is None else bounds.loser
            assert (bounds.lost_unit, bounds.won_unit, loser + 1) == (won, won, thresholds[won])


def test_a_strong_season_is_not_taken_for_a_multiple_of_its_period():
    rng = np.random.default_rng(0)
    for rounds in range(700, 1500, 100):
        assert find_period(np.resize(rng.normal(size=7), rounds) + rng.normal(0, 0.1, rounds)) == 7


def share_of_best(bids, prices):
    """Return the profit in the last 100 rounds, as a share of that with perfect foresight."""
    bids, least = np.array(bids[-100:]), np.ceil(10 * np.array(prices[-100:]))
    return ((10 - bids) * (bids >= least)).sum() / (10 - least).sum()


@pytest.mark.slow
@pytest.mark.parametrize("delay", [1, 3, 9, [2, 1, 0]], ids=str)
@pytest.mark.parametrize("learner", [Regression, Ensemble, LevelFilter])
def test_a_season_is_forecast_for_the_round_of_the_bid(learner, delay):
    prices = [0.15, 0.65, 0.35, 0.55, 0.25] * 70
    assert share_of_best(bids_against(learner, prices, delay=delay), prices) > 0.9


def test_the_tracker_replays_moves_as_long_as_the_delay():
    prices = np.linspace(0.05, 0.65, 61)  # The price rises by one tick in every round.
    bids = bids_against(Tracker, prices, ticks=100, delay=3)
    assert bids[-10:] == list(range(56, 66))


@pytest.mark.slow
@pytest.mark.parametrize("delay", [0, 2])
@pytest.mark.parametrize(
    ("learner", "feedback"), [(Regression, "full"), (Auto, "full"), (Auto, "bandit")]
)
def test_a_feature_that_gives_the_price_away_is_used(learner, feedback, delay):
    rng = np.random.default_rng(0)
    prices = rng.choice([0.15, 0.35, 0.65], 400)
    features = {"noise": rng.normal(size=400), "telling": 900 - 70 * prices}
    bids = bids_against(learner, prices, features=features, feedback=feedback, delay=delay)
    assert share_of_best(bids, prices) > (0.95 if feedback == "full" else 0.8)  # A fixed bid: 0.7.


def test_one_cutoff_that_a_rival_set_tells_the_filter_the_price():
    cutoff, bandit = (
        bids_against(LevelFilter, [0.825] * 4, ticks=100, feedback=feedback)
        for feedback in ("cutoff", "bandit")
    )
    assert cutoff[0] < 83 <= cutoff[2] and bandit[1] < cutoff[1]


class Released(Tracker):
    """A stranger's subclass, written when there were neither delays nor features."""

    observe_features = "This name meant something else."

    def observe(self, feedback):
        super().observe(feedback)


class Renewed(Released):
    allows_delay = True


class Withdrawn(Tracker):
    def __init__(self, setting, rng):
        super().__init__(setting, rng)
        self.allows_delay = False


@pytest.mark.parametrize("wrapper", WRAPPERS)
@pytest.mark.parametrize(
    ("planner", "can"), [(Tracker, True), (Released, False), (Renewed, True), (Withdrawn, False)]
)
def test_a_wrapper_allows_a_delay_only_if_its_planner_does(wrapper, planner, can):
    setting = pabbench.Setting(pabbench.Auction(1, 1, 10), 20, budget=5.0, delay=2)
    built = planner(setting, np.random.default_rng(0))
    assert can_wait(built) == (allows_delay(planner) and built.allows_delay) == can
    assert wrapper(setting, np.random.default_rng(0), planner).allows_delay == can
    game = {"budget": 5.0 if wrapper.needs_budget else None, "delay": 2, "features": np.ones(20)}
    assert None not in bids_against(wrapper, [0.35] * 20, learner=planner, **game)


@pytest.mark.parametrize("wrapper", WRAPPERS)
def test_a_wrapper_passes_features_on_and_skips_a_planner_that_lacks_its_cutoff(wrapper):
    seen = []

    class Curious(pabbench.Planner):
        needs_cutoff = True

        def observe_features(self, features):
            seen.extend(features)

        def plan(self, values, price, max_spend):
            return np.array([0])

        def win_rates(self):
            return np.ones((1, 11))

    game = {"budget": 5.0, "features": [4, 5, 6], "learner": Curious}
    bids_against(wrapper, [0.35] * 3, feedback="cutoff", **game)
    assert seen == [4, 5, 6]
    with pytest.raises(pabbench.Unsuitable, match="curious needs the cut-off"):
        bids_against(wrapper, [0.35] * 3, feedback="bandit", **game)


@pytest.mark.slow
@pytest.mark.parametrize("delay", [4, [3, 2, 1, 0]], ids=str)
@pytest.mark.parametrize("feedback", ["full", "cutoff"])
@pytest.mark.parametrize("learner", ["auto", "pacer"])
def test_no_bid_touches_the_money_that_is_set_aside(learner, feedback, delay):
    [seat] = harness.play(learner, rounds=150, rho=0.05, feedback=feedback, delay=delay).seats
    assert (seat.blocked, seat.overbids) == (0, 0)
    assert seat.spend > 0.9 * 15


def test_a_pacer_counts_the_floor_in_the_money_that_is_set_aside():
    auction = pabbench.Auction(2, 2, 10, floor=5)
    setting = pabbench.Setting(auction, 4, budget=3.0, delay=3)
    pacer = ForecastPacer(setting, np.random.default_rng(0))
    bids = [pacer.bid(np.ones(2)) for _ in range(4)]
    assert sum(bid.sum() + 5 for bid in bids if bid is not None) <= 30 and bids[-1] is None


def test_a_planner_that_replaces_another_gets_no_result_of_the_others_bids():
    results = []

    class Counting(FollowTheLeader):
        allows_delay, plans = True, 0

        def plan(self, values, price, max_spend):
            self.plans += 1
            return super().plan(values, price, max_spend)

        def observe(self, feedback):
            super().observe(feedback)
            results.append(self.plans - self.seen)

    bids_against(Pacer, [0.15] * 200 + [0.55] * 200, budget=60.0, delay=3, learner=Counting)
    assert len(results) <= 397  # So there was a replacement.
    assert set(results[:-3]) == {3}
