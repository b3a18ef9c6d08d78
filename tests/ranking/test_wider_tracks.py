"""Scenarios with a cut-off, a delay or features are stored as such, and ranked apart."""

import pytest

import harness
import pabbench

COUNTER = """
import pabbench

class Counter(pabbench.Learner):
    feedback = "any"

    def bid(self, values):
        return [1, 1]

    def observe(self, feedback):
        pass

@pabbench.hookimpl
def pabbench_learners():
    return {"counter": Counter}
"""
SIGNAL = {"name": "regimes", "signal": 0.1, "noise_features": 2}


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wider")
    (folder / "counter.py").write_text(COUNTER)
    scenarios = [
        harness.scenario(name="desk", feedback="cutoff", delay=[2, 1, 0], adversary=SIGNAL),
        harness.scenario(name="late", delay=3),
        harness.scenario(name="plain", feedback="bandit"),
    ]
    suite = {"seeds": 2, "learners": ["shade", "counter"], "scenarios": scenarios}
    harness.run(suite, folder / "out", plugins=[folder / "counter.py"], trace=True)
    return pabbench.load(folder / "out")


@pytest.mark.slow
def test_each_kind_of_information_has_its_own_track(results):
    assert list(dict.fromkeys(row["track"] for row in results.tracks())) == [
        "bandit feedback, no budget",
        "full feedback, no budget, delay",
        "cut-off feedback, no budget, delay, features",
    ]
    assert "cut-off feedback, no budget, delay 2, 3 features, 60 rounds" in results.format()


@pytest.mark.slow
def test_the_tables_and_the_report_say_who_was_played_as_copies(results):
    notes = {(row["scenario"], row["learner"]): row["note"] for row in results.leaderboard()}
    said = "played as 4 copies that take turns: counter"
    assert said in notes["late", "counter"]
    assert (notes["late", "shade"], notes["plain", "counter"]) == (None, None)
    for text in results.format(), results.format(show="tracks"), results.report().read_text():
        assert said in " ".join(text.split())


def test_a_trace_has_what_its_scenario_has(results):
    [desk], [plain] = results.traces("desk", "shade", 0), results.traces("plain", "shade", 0)
    assert desk.keys() - plain.keys() == {"cutoff", "delay", "features"}
    assert (desk["features"].shape, desk["delay"][:4].tolist()) == ((60, 3), [2, 1, 0, 2])


def test_such_a_run_verifies(results):
    found = pabbench.verify(results.folder, plugins=[results.folder.with_name("counter.py")])
    assert (found.differences, found.unchecked) == ({}, {})
