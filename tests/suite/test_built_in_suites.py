"""The built-in suites keep their scenarios."""

import pytest

import pabbench
from pabbench._suite.parse import load_suite

REGISTRY = pabbench.Registry()


def built_in(kind):
    plugins = REGISTRY.plugins[kind].items()
    modules = {name: entry.plugin.__module__ for name, entry in plugins}
    # The modelled rivals are `arena`'s, and came after these suites were fixed.
    return {
        name
        for name, module in modules.items()
        if module.startswith("pabbench_") and ".modelled." not in module
    }


@pytest.mark.parametrize(
    ("name", "left_out"), [("quick", set()), ("standard", {"hedge-per-context"})]
)
def test_a_leaderboard_has_every_learner_and_synthetic_adversary(name, left_out):
    scenarios = load_suite(name, REGISTRY).scenarios
    learners = {learner.name for scenario in scenarios for learner in scenario.learners}
    assert learners == built_in("learner") - left_out
    assert {scenario.adversary.name for scenario in scenarios} == built_in("adversary") - {"replay"}


def test_the_lower_bound_is_tried_on_every_learner_that_needs_no_budget():
    [scenario, _] = [s for s in load_suite("paper", REGISTRY).scenarios if "lower-bound[" in s.name]
    able = {name for name in built_in("learner") if not REGISTRY.find("learner", name).needs_budget}
    assert {learner.name for learner in scenario.learners} == able
