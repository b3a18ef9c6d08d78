"""How the references use signals, late results and cut-offs, checked against literal oracles."""

import itertools
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np
import pytest
from scipy import integrate, stats

import harness
import pabbench
from bidding import REGISTRY
from pabbench._game.attempt import attempt
from pabbench._game.seating import shared_seat
from pabbench._suite.model import setting_for
from pabbench._suite.plan import Plan
from pabbench_adversaries.modelled import reacting
from pabbench_adversaries.modelled._crowd import LogNormalCrowd
from pabbench_adversaries.modelled._model import Model
from pabbench_adversaries.modelled._oblivious import ModelledAdversary
from pabbench_adversaries.modelled.common import Common, CommonValues

HIDDEN = ["spikes", "regimes", "supply", "common-values"]
MODELLED = ["seasonal", "trend", *HIDDEN, "reacting"]
SIGNAL = {"signal": 0.1, "noise_features": 2}


def rng(seed=0):
    return np.random.default_rng(seed)


def cleared(units, prices, rivals):
    """Return the units won and the cut-off in each row of `rivals`, by sorting all the bids."""
    bids = np.hstack([np.tile(prices, (len(rivals), 1)), rivals])
    accepted = np.argsort(-bids, axis=1, kind="stable")[:, :units]
    return (accepted < len(prices)).sum(axis=1), np.take_along_axis(bids, accepted, 1)[:, -1]


@pytest.mark.parametrize("bid", [None, [6], [7, 5], [6, 6, 6], [10, 6, 0]])
@pytest.mark.parametrize(("level", "withheld"), [(-0.6, 0), (-0.8, 1), (0.5, 2), (0.3, 3)])
def test_the_likelihood_of_a_cutoff_matches_simulated_auctions(bid, level, withheld):
    prices, count = np.array(bid or []) / 10, 40_000
    auction = pabbench.Auction(3, len(prices) or 1, 10)
    crowd = LogNormalCrowd(auction, np.array([level]), 0.5, np.array([withheld]))
    rivals = np.hstack([rng().lognormal(level, 0.5, (count, 3)), np.full((count, withheld), 2.0)])
    won, cutoffs = cleared(3, prices, rivals)

    def likelihood(units, cutoff):
        return np.exp(crowd.log_likelihood_of_cutoff(bid, units, cutoff))[0]

    def between(units, low, high):
        density = np.vectorize(lambda log_cutoff: likelihood(units, np.exp(log_cutoff)))
        return integrate.fixed_quad(density, np.log(low), np.log(high), n=16)[0]

    edges, found = [0.05, 0.3, 0.5, 0.6, 0.7, 1.0, 2.0, 20.0], []
    for units in range(len(prices) + 1):
        # A rival's cut-off lies between the best rejected bid and the lowest accepted one.
        most, least = [20.0, *prices, 0.0][units : units + 2]
        single = most if units else 2.0
        found.append((likelihood(units, single), (won == units) & (cutoffs == single)))
        for low, high in itertools.pairwise(edges):
            if least <= low and high <= most:
                inside = (won == units) & (low < cutoffs) & (cutoffs < high)
                found.append((between(units, low, high), inside))
    assert sum(chance for chance, _ in found) == pytest.approx(1, abs=1e-3)
    for chance, happened in found:
        assert happened.mean() == pytest.approx(chance, abs=4 * np.sqrt(chance / count) + 1e-4)


class Turn(NamedTuple):
    bid: np.ndarray
    features: np.ndarray
    results: list  # the results that were in before the bid
    forecast: object  # what the bid was based on


def play(adversary, values, delays, factor=lambda number, what: 1.0):
    """Play the reference, and return its turns.

    `factor` scales a round's "rivals", "features" or "values".
    """
    setting = replace(adversary.setting, feature_names=adversary.feature_names)
    auction, reference = setting.auction, adversary.reference(setting, rng())
    observe, forecast = reference.observe, getattr(reference, "forecast", None)
    turns, results, forecasts = [], [], [None]
    reference.observe = lambda feedback: results.append(feedback) or observe(feedback)
    reference.forecast = lambda: forecasts.append(forecast()) or forecasts[-1]
    seat = shared_seat([reference], setting, delays)
    for number, row in enumerate(values):
        rivals = adversary.rivals() * factor(number, "rivals")
        features = adversary.features(1)[0] * factor(number, "features")
        bid = seat.ask(row * factor(number, "values"), features)
        turns.append(Turn(bid, features, results.copy(), forecasts[-1]))
        seat.tell(auction.thresholds(rivals), rivals, auction.units)
        adversary.observe(bid, auction.clear(row, bid, rivals))
    return turns


def chance_of_signal(signal, features, level):
    mean = signal.offset + signal.scale * level
    return stats.norm.pdf(features[signal.column], mean, signal.scale * signal.noise)


def chance_of_result(feedback, auction, levels, model):
    """Return the likelihood of a result in each state. Other tests check these three methods."""
    crowd = LogNormalCrowd(auction, levels, model.spread, model.withheld_by_state())
    if feedback.thresholds is not None:
        return np.exp(crowd.log_chance_of_thresholds(feedback.thresholds))
    if feedback.cutoff is not None:
        return np.exp(crowd.log_likelihood_of_cutoff(feedback.bid, feedback.units, feedback.cutoff))
    return np.exp(crowd.log_chance_of_units(feedback.bid, feedback.units))


def last_state_by_listing(model, likelihoods):
    """Return the law of the last round's state, by summing over every path of states."""
    states = len(model.shifts)
    paths = np.array(list(itertools.product(range(states), repeat=len(likelihoods))))
    weights = model.stationary()[paths[:, 0]]
    weights = weights * model.transitions[paths[:, :-1], paths[:, 1:]].prod(axis=1)
    weights *= np.array(likelihoods)[np.arange(len(likelihoods)), paths].prod(axis=1)
    return np.bincount(paths[:, -1], weights) / weights.sum()


@pytest.mark.parametrize("delays", [[0], [2], [2, 1, 0]])
@pytest.mark.parametrize("feedback", ["bandit", "cutoff", "full"])
@pytest.mark.parametrize("signal", [None, 0.4])
def test_the_forecast_matches_a_sum_over_all_paths(signal, feedback, delays):
    auction = pabbench.Auction(3, 2, 10)
    moves = np.array([[0.8, 0.1, 0.1], [0.3, 0.6, 0.1], [0.1, 0.2, 0.7]])
    shifts, withheld = np.array([-0.3, 0.3, 0.0]), np.array([0, 0, 1])
    model = Model(np.array([-1.1, -0.7, -0.9, -1.3]), 0.4, shifts, moves, withheld)
    setting = setting_for(auction, 7, None, feedback, delays)
    adversary = ModelledAdversary(setting, rng(1), model, signal=signal, noise_features=2)
    early = []
    for _, features, results, forecast in play(adversary, np.full((7, 2), 0.9), delays):
        levels = model.schedule[len(early) % 4] + model.price_shifts(3)
        early.append(chance_of_signal(adversary._signal, features, levels) if signal else 1.0)
        likelihoods = [np.ones(3) * chances for chances in early]
        for result in results:
            levels = model.schedule[result.round % 4] + shifts
            likelihoods[result.round] *= chance_of_result(result, auction, levels, model)
        assert forecast == pytest.approx(last_state_by_listing(model, likelihoods))


def test_the_values_of_outstanding_rounds_are_evidence_too():
    setting = setting_for(pabbench.Auction(2, 2, 20), 3, None, "cutoff", 1)
    adversary = CommonValues(setting, rng(1), shared_rng=rng(2), signal=0.2)
    values = Common(setting, rng(3), rng(2)).draw(3)
    turns, model = play(adversary, values, [1]), adversary.model
    levels, noise = model.schedule[0] + model.shifts, adversary._factor.value_noise
    likelihoods = [
        chance_of_signal(adversary._signal, turn.features, levels)
        * stats.norm.pdf(np.log(row[0] / 0.45), model.shifts, noise)
        for turn, row in zip(turns, values, strict=True)
    ]
    [result] = turns[-1].results
    likelihoods[0] *= chance_of_result(result, setting.auction, levels, model)
    assert turns[-1].forecast == pytest.approx(last_state_by_listing(model, likelihoods))


@pytest.mark.parametrize(("most", "tolerance"), [(256, 1e-9), (12, 2e-3)])
@pytest.mark.parametrize("signal", [None, 0.1])
def test_the_pressure_matches_a_sum_over_all_outstanding_wins(signal, most, tolerance, monkeypatch):
    monkeypatch.setattr(reacting, "_MOST_CANDIDATES", most)
    setting = setting_for(pabbench.Auction(2, 2, 30), 8, None, "bandit", 3)
    parameters = {"impact": 1.0, "memory": 4, "level": 0.3, "spread": 0.3, "signal": signal}
    adversary = reacting.Reacting(setting, rng(), **parameters)
    grid, bids, shown = np.linspace(0, 1, 41), [], []

    def chance_of_units(bid, pressure, won):
        beaten = stats.norm.cdf(
            np.log(np.maximum(bid, 1e-9) / 30), np.log(0.3) + grid[:, None], 0.3
        )
        at_least = [1.0, *(stats.binom.sf(j, 2, beaten[:, j]) for j in range(2)), 0.0]
        return np.interp(pressure, grid, at_least[won] - at_least[won + 1])

    for bid, features, results, forecast in play(adversary, np.full((8, 2), 0.9), [3]):
        shown.append(features)
        known, listed = [result.units for result in results], []
        for outstanding in itertools.product(range(3), repeat=len(bids) - len(known)):
            pressure, weight = 0.0, 1.0
            for t, won in enumerate([*known, *outstanding]):
                if t >= len(known):
                    weight *= chance_of_units(bids[t], pressure, won)
                pressure += (won / 2 - pressure) / 4
                if signal:
                    level = np.log(0.3) + pressure
                    weight *= chance_of_signal(adversary._signal, shown[t + 1], level)
            listed.append((pressure, weight))
        pressures, weights = np.transpose(listed)
        candidates, chances = forecast
        assert len(candidates) <= most
        for power in 1, 2:
            expected = np.average(pressures**power, weights=weights)
            assert chances @ candidates**power == pytest.approx(expected, abs=tolerance)
        bids.append(bid)


@pytest.mark.slow
@pytest.mark.parametrize(("feedback", "rho"), [("bandit", None), ("cutoff", 0.5), ("full", None)])
@pytest.mark.parametrize("name", [*MODELLED, "adaptive", "anti-ftl"])
def test_changing_what_is_not_yet_known_changes_no_bid(name, feedback, rho):
    setting = setting_for(pabbench.Auction(2, 2, 30), 12, rho, feedback, 3)
    # The bid of round 8 follows the features and values of that round, and the result of round 4.
    first_unknown = {"rivals": 5, "features": 9, "values": 9}

    def bids(change):
        parameters = SIGNAL if name in MODELLED else {}
        adversary = REGISTRY.find("adversary", name)(setting, rng(), **parameters)
        values = np.full((12, 2), 0.9)
        if name == "reacting":
            # These rivals react at once, so their signal would rightly tell of the changed wins.
            adversary.observe = lambda bid, outcome: None
        turns = play(adversary, values, [3], lambda t, what: change ** (t >= first_unknown[what]))
        return [turn.bid.tolist() for turn in turns]

    usual, changed = bids(1.0), bids(0.1)
    assert usual[:9] == changed[:9]
    assert usual[9:] != changed[9:]


@pytest.mark.parametrize("name", MODELLED)
def test_a_reference_takes_nothing_from_its_adversarys_coming_draws(name):
    setting = setting_for(pabbench.Auction(2, 2, 30), 12, None, "cutoff", 1)
    first, second, ahead = (
        REGISTRY.find("adversary", name)(setting, rng(), **SIGNAL) for _ in range(3)
    )
    for _ in range(50):
        ahead.rivals()
        ahead.features(1)
    second.reference = ahead.reference
    usual, changed = (play(each, np.full((12, 2), 0.9), [1]) for each in (first, second))
    assert [turn.bid.tolist() for turn in usual] == [turn.bid.tolist() for turn in changed]


@cache
def seats_of(name, seeds, signal=None, noise_features=0, delay=0, **fields):
    """Return the reference's result on each seed."""
    scenario = {"name": "test", "rounds": 200, "units": 3, "ticks": 50, "learners": ["shade"]}
    scenario["delay"] = list(delay) if isinstance(delay, tuple) else delay
    scenario["values"] = "common" if name == "common-values" else {"name": "uniform", "low": 0.5}
    scenario["adversary"] = {"name": name}
    if signal or noise_features:
        scenario["adversary"] |= {"signal": signal, "noise_features": noise_features}
    suite = harness.load_suite({"seeds": seeds, "scenarios": [scenario | fields]}, REGISTRY)
    jobs = [job for job in Plan(suite, REGISTRY).with_references() if not job.learners]
    return [attempt(job, REGISTRY.find).seats[0] for job in jobs]


def earned(name, seeds=6, **fields):
    return np.array([seat.utility for seat in seats_of(name, seeds, **fields)])


@pytest.mark.slow
@pytest.mark.parametrize("name", [*HIDDEN, "reacting"])
def test_more_information_never_earns_significantly_less(name):
    # Each list runs from less information to more.
    choices = {"feedback": ["bandit", "cutoff", "full"], "signal": [None, 0.1], "delay": [3, 0]}
    if name == "reacting":
        del choices["feedback"]  # The units won show all there is to know.
    for chosen in itertools.product(*choices.values()):
        less = dict(zip(choices, chosen, strict=True))
        for field, ordered in choices.items():
            for better in ordered[ordered.index(less[field]) + 1 :]:
                losses = earned(name, **less) - earned(name, **less | {field: better})
                assert losses.mean() <= stats.t.ppf(0.999, 5) * stats.sem(losses), (less, field)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("delay", "better"), [(0, {"feedback": "cutoff"}), (3, {"signal": 0.1}), (3, {"delay": 0})]
)
def test_each_kind_of_information_is_worth_something(delay, better):
    less = {"feedback": "bandit", "signal": None, "delay": delay}
    gains = earned("spikes", 12, **less | better) - earned("spikes", 12, **less)
    assert gains.mean() > 2 * stats.sem(gains)


@pytest.mark.parametrize("name", ["seasonal", "trend", "adaptive", "anti-ftl"])
def test_a_reference_with_nothing_to_learn_loses_nothing_by_a_delay(name):
    fields = {"seeds": 1, "rounds": 40, "ticks": 20}
    assert earned(name, delay=(2, 1, 0), **fields) == earned(name, delay=40, **fields)
    assert earned(name, delay=40, **fields) == earned(name, **fields)


def test_noise_features_change_nothing_for_a_reference():
    fields = {"seeds": 1, "rounds": 40, "signal": 0.2, "delay": 1}
    assert earned("spikes", noise_features=4, **fields) == earned("spikes", **fields)


@pytest.mark.slow
@pytest.mark.parametrize("delay", [3, (2, 1, 0)])
@pytest.mark.parametrize("name", [*MODELLED, "adaptive", "anti-ftl"])
def test_under_a_delay_a_reference_spends_its_budget_and_is_never_blocked(name, delay):
    signal = 0.1 if name in MODELLED else None
    [seat] = seats_of(name, 1, signal, delay=delay, rounds=400, ticks=20, rho=0.05)
    assert (seat.blocked, seat.overbids) == (0, 0)
    assert seat.spend == pytest.approx(0.05 * 3 * 400, rel=0.06)


@pytest.mark.slow
@pytest.mark.parametrize(("signal", "delay"), [(None, 0), (0.05, 0), (None, 6), (0.05, 6)])
def test_a_rehearsal_foretells_what_is_spent_with_that_information(signal, delay):
    setting = setting_for(pabbench.Auction(2, 2, 30), 3000, None, "full", delay)
    parameters = {"count": 2, "duration": 5, "swing": 0.5, "level": 0.4, "signal": signal}
    adversary = REGISTRY.find("adversary", "regimes")(setting, rng(), **parameters)
    values = np.full((3000, 2), 0.9)
    results = play(adversary, values, [delay])[-1].results
    reference = adversary.reference(replace(setting, budget=1.0), rng())
    foretold = reference.rehearse(values[:1], np.ones(1)).mean()
    assert foretold == pytest.approx(np.mean([result.payment for result in results]), rel=0.08)
