"""The figures that `pabbench.asv.Matches` gives to asv are those of a run."""

import math

import pytest

import pabbench
from pabbench import asv


def test_none_means_every_installed_plugin():
    class All(asv.Matches):
        adversaries = ("iid",)

    assert All.params == [sorted(pabbench.Registry().plugins["learner"]), ("iid",)]


def test_the_tracked_regret_is_that_of_a_run():
    matches = asv.Matches()
    matches.setup("hedge", "iid")
    scenario = {"name": "benchmark", "adversary": "iid"} | asv.Matches.scenario
    suite = {"seeds": 1, "learners": ["hedge"], "scenarios": [scenario]}
    regret = pabbench.run(suite, progress=False, report=False).totals["regret"][0]
    assert matches.track_regret() == pytest.approx(regret)
    assert regret > 0


def test_a_declined_scenario_has_no_regret():
    class Blind(asv.Matches):
        scenario = asv.Matches.scenario | {"feedback": "bandit"}

    matches = Blind()
    matches.setup("hedge", "iid")
    assert math.isnan(matches.track_regret())
