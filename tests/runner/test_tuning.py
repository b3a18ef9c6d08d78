"""Only the best setting of a sweep is entered, and it is chosen on seeds that are not ranked."""

import pytest

import harness
import pabbench
from pabbench._runner.entering import open_suite
from pabbench._runner.tuning import sweeps_to_tune, tuned
from pabbench._store.record import TuningRecord
from pabbench.cli import main

SHADES = {"name": "shade", "factor": {"sweep": [0.1, 0.7, 1.0]}}


def test_a_suite_can_ask_for_all_sweeps_or_for_some():
    def stems(tune):
        document = harness.suite("ftl", SHADES, SHADES | {"label": "best"}) | {"tune": tune}
        return [sweep.stem for sweep in sweeps_to_tune(open_suite(document, (), {})[0])]

    assert (stems(True), stems(["best"]), stems(False)) == (["shade", "best"], ["best"], [])


def test_the_ranked_seeds_must_not_be_those_of_tuning():
    suite, _ = open_suite(harness.suite(SHADES), (), {"tune": True, "first_seed": 499_999})
    with pytest.raises(pabbench.InputError, match="overlap those that tuning uses"):
        tuned(suite, pytest.fail)


@pytest.mark.slow
def test_tuning_is_recorded_reused_merged_and_verified(capsys):
    suite = harness.write_suite("ftl")
    command = ["run", suite, "--add", "shade[factor=0.1|0.7|1.0]", "--tune", "--no-report"]
    assert main([*command, "--out", "out", "--jobs", "1"]) == 0
    results, trial = pabbench.load("out"), pabbench.load("out/tuning").totals
    earned = dict(trial.select("learner", "utility").group_by("learner").sum().iter_rows())
    best = max(earned, key=earned.get)
    assert (len(earned), set(trial["seed"])) == (3, {500_000, 500_001})
    assert results.scenarios["small"].learners == ["ftl", best] == ["ftl", "shade[factor=0.7]"]
    assert results.record.tuning == {best: TuningRecord(3, 500_000, 2)}
    assert results.record.entrants == [best]

    assert main([*command, "--out", "out"]) == 0
    assert harness.computed_by(pabbench.load("out/tuning")) == 0
    harness.run(suite, "other", learners="truthful")
    merged = pabbench.merge(["other", "out"], "both", report=False)
    assert merged.record.tuning == results.record.tuning
    assert pabbench.verify(merged, strict=True)


class Fragile(pabbench.Learner):
    """Its better setting fails in one scenario."""

    def __init__(self, setting, rng, factor: float):
        super().__init__(setting, rng)
        self.factor = factor
        assert factor == 1 or setting.rounds == 60

    def bid(self, values):
        return [self.setting.auction.to_ticks(self.factor * value) for value in values]


@pytest.mark.slow
def test_a_setting_gains_nothing_by_failing():
    scenarios = [harness.scenario(), harness.scenario(name="short", rounds=9)]
    entry = {"name": Fragile, "factor": {"sweep": [0.7, 1]}}
    results = harness.run({"seeds": 1, "scenarios": scenarios}, learners=[entry], tune=True)
    assert list(results.record.tuning) == ["Fragile[factor=1]"]
