"""Side information: each round's features reach the learner before its bid, and are checked."""

import numpy as np
import pytest

import harness
from pabbench import Adversary, InputError, Learner
from pabbench._plugins.features import MAX_FEATURES
from pabbench.testing import bids_against


class Drawn(Adversary):
    """Its first feature is the very price that it has just made."""

    feature_names = ("price", "gap")

    def draw(self, rounds):
        self.prices = self.rng.integers(7, size=(rounds, 1)) / 6
        return self.prices.repeat(2, axis=1)

    def features(self, rounds):
        return np.hstack([self.prices, np.full((rounds, 1), np.nan)])


class OneByOne(Drawn):
    def rivals(self):
        return self.draw(1)[0]


class Watching(Drawn):
    def observe(self, bid, outcome):
        pass


class Reader(Learner):
    feedback = "bandit"

    def observe_features(self, features):
        self.tick = round(features[0] * self.setting.auction.ticks)
        features[:] = -1  # It is the learner's own copy.

    def bid(self, values):
        return [self.tick] * len(values)

    def observe(self, feedback):
        assert round(feedback.features[0] * self.setting.auction.ticks) == feedback.bid[0]


def play(adversary, *learners, **fields):
    classes = {"weather": adversary, "reader": Reader, "other": type("Other", (Reader,), {})}
    return harness.play(*(learners or ["reader"]), classes=classes, adversary="weather", **fields)


@pytest.mark.parametrize("adversary", [Drawn, OneByOne, Watching])
@pytest.mark.parametrize("delay", [0, 2])
def test_a_learner_sees_the_features_of_the_round_that_it_bids_in(adversary, delay):
    trace = harness.trace_of(play(adversary, rounds=1100, delay=delay))
    assert trace["bid"].tolist() == trace["thresholds"].tolist()
    assert (trace["features"][:, 0] * 6).round().tolist() == trace["bid"][:, 0].tolist()
    assert np.isnan(trace["features"][:, 1]).all()


def test_every_seat_of_a_market_sees_them():
    result = play(Drawn, "reader", "other", seats=2)
    assert (
        harness.trace_of(result, 0)["bid"].tolist() == harness.trace_of(result, 1)["bid"].tolist()
    )


def test_the_names_are_in_the_setting_and_may_depend_on_parameters():
    class Counted(Drawn):
        def __init__(self, setting, rng, count: int = 1):
            super().__init__(setting, rng)
            self.feature_names = [f"x{number}" for number in range(count)]

    registry = harness.registry_with(counted=Counted)
    suite = harness.suite("shade", adversary={"name": "counted", "count": 2})
    [scenario] = harness.load_suite(suite, registry).scenarios
    assert scenario.seats[0].setting.feature_names == ("x0", "x1")


def test_a_learner_that_ignores_features_earns_the_same_as_without_them():
    silent = type("Silent", (Drawn,), {"feature_names": ()})
    assert play(Drawn, "ftl").seats[0].utility == play(silent, "ftl").seats[0].utility


@pytest.mark.parametrize("own", [lambda self: 1 / 0, [1, 2], property(lambda self: 1 / 0)])
def test_an_attribute_with_another_meaning_is_left_alone(own):
    adversary = type("Old", (Drawn,), {"features": own})
    learner = type("Old", (Learner,), {"observe_features": own, "bid": lambda *_: [1, 1]})
    assert play(adversary, "shade").status == "ok"
    classes = {"old": learner, "weather": Drawn}
    assert harness.play("old", classes=classes, adversary="weather").status == "ok"


@pytest.mark.parametrize("base", [Drawn, OneByOne, Watching])
@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ({"features": lambda self, rounds: np.zeros((rounds, 3))}, "must have the shape"),
        ({"features": lambda self, rounds: np.zeros(rounds)}, "must have the shape"),
        ({"features": lambda self, rounds: None}, "must have the shape"),
        ({"features": lambda self, rounds: [["calm", 1]] * rounds}, "rows of numbers"),
        ({"features": lambda self, rounds: [[0, -np.inf]] * rounds}, "'gap' is infinite"),
        ({"feature_names": "wind"}, "must be a list"),
        ({"feature_names": ("wind", "wind")}, "'wind' twice"),
        ({"feature_names": [f"x{n}" for n in range(MAX_FEATURES + 1)]}, "the limit is 100"),
    ],
)
def test_bad_features_fail_the_job_and_name_the_adversary(base, fault, words):
    result = play(type("Faulty", (base,), fault))
    assert (result.status, result.culprit) == ("failed", None)
    assert result.reason.startswith("adversary weather ")
    assert words in result.reason


@pytest.mark.parametrize("features", [[0.2, 0.7], [[0.2, 1], [0.7, 1]], {"price": [0.2, 0.7]}])
def test_bids_against_takes_features(features):
    assert bids_against(Reader, [0.5, 0.5], features=features) == [2, 7]
    with pytest.raises(InputError, match="shape"):
        bids_against(Reader, [0.5, 0.5, 0.5], features=features)
