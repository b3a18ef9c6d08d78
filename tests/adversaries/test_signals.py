"""The features that the modelled adversaries give."""

import numpy as np
import pytest

import harness
import pabbench
from bidding import REGISTRY
from pabbench.testing import check_plugin

MODELLED = ["seasonal", "trend", "spikes", "regimes", "supply", "common-values", "reacting"]


def adversary_for(name, seed=0, units=3, **parameters):
    setting = pabbench.Setting(pabbench.Auction(units, units, 20), 600)
    return REGISTRY.find("adversary", name)(setting, np.random.default_rng(seed), **parameters)


def rounds_of(adversary, count):
    """Return the rivals' bids and the features, while the bidder wins in bursts."""
    bids, features = [], []
    for number in range(count):
        bids.append(adversary.rivals())
        features.append(adversary.features(1)[0])
        won = adversary.setting.auction.demand * (number // 40 % 2)
        adversary.observe(None, pabbench.Outcome(won, 0.0, 0.0, 0.0))
    return np.array(bids), np.array(features)


@pytest.mark.slow
@pytest.mark.parametrize("name", MODELLED)
def test_features_change_neither_the_rivals_nor_the_values(name):
    def trace(**parameters):
        fields = {"rounds": 1100, "ticks": 200, "values": "common"}
        return harness.trace_of(
            harness.play("shade", adversary={"name": name} | parameters, **fields)
        )

    plain = trace()
    assert adversary_for(name).feature_names == ()
    for parameters in {"signal": [0.1, 0.2], "noise_features": 3}, {"noise_features": 2}:
        found = trace(**parameters)
        assert found["features"].shape == (1100, parameters["noise_features"] + len(parameters) - 1)
        assert all(np.array_equal(found[key], plain[key]) for key in ("thresholds", "values"))


@pytest.mark.parametrize("name", [name for name in MODELLED if name != "supply"])
def test_the_signal_is_the_same_rounds_log_level_with_the_stated_noise(name):
    adversary = adversary_for(name, spread=0.001, signal=0.05, noise_features=3)
    bids, features = rounds_of(adversary, 600)
    levels = np.log(bids[:, 0])
    errors = [adversary._signal.read(row) for row in features] - levels
    assert (errors.mean(), errors.std()) == pytest.approx((0, 0.05), abs=0.007)
    others = np.delete(features, adversary._signal.column, axis=1)
    assert np.abs(np.corrcoef([levels, errors, *others.T]) - np.eye(5)).max() < 0.16


def test_the_signal_of_supply_rises_as_the_price_of_the_first_unit_does():
    adversary = adversary_for("supply", units=10, share=0.8, duration=2, signal=0.001)
    bids = np.sort(adversary.draw(4000))
    readings = np.array([adversary._signal.read(row) for row in adversary.features(4000)])
    withheld, prices = (bids == 2).sum(axis=1), np.log(bids[:, -10])
    rises = np.array([[x[withheld == w].mean() for x in (readings, prices)] for w in range(9)])
    rises -= rises[0]
    assert rises[:, 0] == pytest.approx(rises[:, 1], abs=0.08)
    assert (np.diff(rises[:, 0]) > 0.05).all()


def test_nothing_but_the_prices_gives_the_signal_away():
    adversaries = [adversary_for("trend", s, signal=0.1, noise_features=3) for s in range(40)]
    assert {adversary.feature_names for adversary in adversaries} == {("x1", "x2", "x3", "x4")}
    assert {adversary._signal.column for adversary in adversaries} == {0, 1, 2, 3}
    for adversary in adversaries:
        adversary.draw(600)
    features = np.array([adversary.features(600) for adversary in adversaries])
    sizes = np.log10([features.std(axis=1), np.abs(features.mean(axis=1))])
    assert (np.ptp(sizes, axis=1) > 3).all()


def test_the_signal_is_the_same_among_any_noise_features_and_in_any_chunks():
    alone = adversary_for("seasonal", signal=0.1)
    alone.draw(20)
    among = adversary_for("seasonal", signal=0.1, noise_features=9)
    column = among._signal.column
    assert rounds_of(among, 20)[1][:, column].tolist() == alone.features(20).ravel().tolist()


@pytest.mark.parametrize(
    "parameters",
    [{"signal": 0}, {"signal": "loud"}, {"noise_features": -1}, {"noise_features": 100}],
)
def test_a_bad_parameter_is_refused_by_name(parameters):
    with pytest.raises(pabbench.InputError, match=next(iter(parameters))):
        harness.play("shade", adversary={"name": "spikes"} | parameters)


def test_the_most_features_that_may_be_asked_for_can_be_played():
    adversary = {"name": "regimes", "signal": 0.1, "noise_features": 99}
    trace = harness.trace_of(harness.play("shade", adversary=adversary))
    assert trace["features"].shape == (60, 100)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["supply", "reacting"])
def test_an_adversary_with_features_keeps_the_contract(name):
    check_plugin(REGISTRY.find("adversary", name), signal=0.1, noise_features=2)
