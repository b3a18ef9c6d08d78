"""`check` tries the cut-off, a delay and features on the plugins that use them."""

import numpy as np
import pytest

from pabbench import Adversary, Learner, Unsuitable
from pabbench._contract.rules import check, feature_warnings


def problems(plugin):
    return " ".join(problem for _, problem in check(plugin) if problem)


class Zero(Learner):
    feedback = "any"

    def bid(self, values):
        return [0] * len(values)


class Hasty(Zero):
    """It takes every result to be about its latest bid."""

    round = -1

    def bid(self, values):
        self.round += 1
        return super().bid(values)

    def observe(self, feedback):
        assert feedback.round == self.round


def test_a_delay_is_tried_only_on_a_learner_that_allows_it():
    assert problems(Hasty) == ""
    assert "a delay of 3" in problems(type("Claims", (Hasty,), {"allows_delay": True}))


def test_a_learner_that_reads_the_cutoff_is_told_to_declare_it():
    class Reads(Zero):
        def observe(self, feedback):
            self.price = feedback.cutoff + 0.1

    assert "set needs_cutoff = True" in problems(Reads)
    assert problems(type("Declares", (Reads,), {"needs_cutoff": True})) == ""


def test_the_cutoff_is_tried_without_thresholds():
    class Confuses(Zero):
        def observe(self, feedback):
            if feedback.cutoff is not None:
                self.price = feedback.thresholds[0]

    assert "and the cut-off" in problems(Confuses)


def test_a_learner_may_need_features_and_is_warned_if_awkward_ones_break_it():
    class Reads(Zero):
        def __init__(self, setting, rng):
            super().__init__(setting, rng)
            if not setting.feature_names:
                raise Unsuitable("needs features")

        def observe_features(self, features):
            self.tick = int(features[0])

    assert problems(Reads) == ""
    [warning] = feature_warnings(Reads, {}, lambda: None)
    assert "NaN" in warning
    assert "and features" in problems(
        type("Fourth", (Reads,), {"observe_features": lambda _, f: f[3]})
    )


@pytest.mark.parametrize(
    ("features", "problem"),
    [
        (lambda self, rounds: np.full((rounds, 1), np.nan), ""),
        (lambda self, rounds: np.zeros((rounds, 2)), "shape"),
        (lambda self, rounds: np.random.random((rounds, 1)), "global random generator"),
    ],
)
def test_an_adversarys_features_are_checked(features, problem):
    methods = {"draw": lambda self, rounds: np.zeros((rounds, 1)), "features": features}
    found = problems(type("Weather", (Adversary,), methods | {"feature_names": ["wind"]}))
    assert problem in found if problem else found == ""
