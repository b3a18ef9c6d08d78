"""Parameters in the short form, files as entries, added rivals, and the record of who entered."""

import logging
from pathlib import Path

import pytest

import harness
import pabbench
from pabbench._runner.entering import entrants_of, open_suite, suite_options
from pabbench._runner.progress import JobCounter
from pabbench._suite.shorthand import entry_from, split_entries

PLUGINS = """
import pabbench

class Mine(pabbench.Learner):
    def __init__(self, setting, rng, step: float = 0.5, depth: int = 1):
        super().__init__(setting, rng)

class Watcher(pabbench.Adversary):
    def rivals(self): return [0.3]
    def observe(self, bid, outcome): pass

@pabbench.hookimpl
def pabbench_learners(): return {"mine": Mine, "odd[1]": Mine}

@pabbench.hookimpl
def pabbench_adversaries(): return {"watcher": Watcher}
"""


@pytest.fixture(autouse=True)
def _plugin_file(_scratch_folder):
    Path("mine.py").write_text(PLUGINS)


def opened(source=None, plugins=("mine.py",), **given):
    unset = dict.fromkeys(["add", "learners", "only", "seeds", "first_seed"])
    return open_suite(source or harness.suite("shade"), plugins, suite_options(**unset | given))


@pytest.mark.parametrize(
    ("written", "values"),
    [
        ("3", [3]),
        (" .5 | 1e-3|-2 ", [0.5, 0.001, -2]),
        ("true|False|None", [True, False, None]),
        ("smooth|it's|data/a b.csv", ["smooth", "it's", "data/a b.csv"]),
        ("""'a|b,]'|"3\"""", ["a|b,]", "3"]),
        ("[1,2]|{a=[3]}", [[1, 2], {"a": [3]}]),
    ],
)
def test_values_are_read_as_in_a_suite(written, values):
    entry, other = split_entries(f"mine[x={written}], other")
    assert (entry_from(entry), other) == ({"name": "mine", "x": {"sweep": values}}, "other")


@pytest.mark.parametrize(
    ("add", "labels"),
    [
        ("mine[step=0.02,depth=3]", ["mine[depth=3,step=0.02]"]),
        ("mine[step=1|2],ftl", ["mine[step=1]", "mine[step=2]", "ftl"]),
        (["mine[label=best,step=1|2,depth=3]"], ["best[step=1]", "best[step=2]"]),
        ("odd[1]", ["odd[1]"]),
        ("mine.py[step=1]", ["mine[step=1]", "odd[1][step=1]"]),
        (Path("mine.py"), ["mine", "odd[1]"]),
    ],
)
def test_added_learners_get_their_labels_and_are_the_entrants(add, labels):
    suite, registry = opened(add=add, plugins=() if ".py" in str(add) else "mine.py")
    assert [learner.label for learner in suite.scenarios[0].learners] == ["shade", *labels]
    assert entrants_of(suite, registry) == labels


def test_without_any_added_the_entrants_are_those_that_are_not_built_in():
    assert entrants_of(*opened(learners="ftl,mine")) == ["mine"]
    assert entrants_of(*opened()) == []


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"add": "mine[step=1"}, "a ] is missing"),
        ({"add": "mine]"}, "closes no bracket"),
        ({"add": "mine[step=1]x"}, "parameters in brackets"),
        ({"add": "mine[0.02]"}, "expected NAME=VALUE"),
        ({"add": "mine[step=1|]"}, "step lacks a value"),
        ({"add": "mine[step=1,step=2]"}, "given twice"),
        ({"add": "mine[stpe=1]"}, "did you mean 'step'"),
        ({"add": "mine[depth=deep]"}, "depth = 'deep': expected int"),
        ({"add": "mine[step=nan]"}, "finite"),
        ({"add": "gone.py"}, "cannot read the plugin file gone.py"),
        ({"add": "mine[step=1]", "tune": True}, "nothing to tune"),
        ({"add_rivals": "wacher"}, "add_rivals: unknown adversary 'wacher'"),
        ({"add_rivals": "watcher[x=1]"}, "watcher: unknown parameter 'x'"),
        ({"add_rivals": "watcher", "source": "market"}, "only markets"),
    ],
)
def test_a_faulty_entry_is_explained(options, complaint):
    with pytest.raises(pabbench.InputError, match=complaint):
        opened(**options)


def test_added_rivals_meet_the_line_up_of_each_track():
    suite, _ = opened("arena", add_rivals="mine.py", add="mine", plugins=())
    scenarios = {scenario.name: scenario for scenario in suite.scenarios}
    originals = ["weekly", "bandit-weekly", "budget-weekly", "bandit-budget-weekly"]
    assert suite.entered_rivals == {"watcher": [f"watcher@{name}" for name in originals]}
    assert suite.name.startswith("arena-variant")
    for name in originals:
        new, original = scenarios[f"watcher@{name}"], scenarios[name]
        assert (new.seats, new.learners) == (original.seats, original.learners)
        assert (new.adversary.name, new.learners[-1].label) == ("watcher", "mine")


@pytest.mark.parametrize(
    ("only", "names"),
    [
        ("budget-spikes", ["budget-spikes", "watcher@budget-spikes"]),
        ("watcher@bandit-w*", ["watcher@bandit-weekly"]),
    ],
)
def test_only_chooses_the_original_or_the_new_scenario(only, names):
    suite, _ = opened("arena", add_rivals="watcher", only=only)
    assert [scenario.name for scenario in suite.scenarios] == names


def test_an_added_adversary_s_file_is_found_from_the_current_folder():
    Path("suites").mkdir()
    Path("bids.csv").write_text("auction,price\n" + "".join(f"{n},0.5\n" for n in range(60)))
    source = harness.write_suite("shade", path="suites/suite.toml")
    reader = "def __init__(self, setting, rng, file: __import__('pathlib').Path): pass\n    def riv"
    Path("mine.py").write_text(PLUGINS.replace("def riv", reader))
    suite, _ = opened(source, add_rivals="watcher[file=bids.csv]")
    assert suite.scenarios[1].adversary.arguments["file"].resolve() == Path("bids.csv").resolve()


@pytest.mark.slow
def test_a_run_with_added_rivals_warns_of_the_reference_and_can_be_verified(caplog, capsys):
    document = harness.suite("shade")
    harness.run(document)
    with caplog.at_level(logging.INFO, "pabbench"):
        results = harness.run(document, add_rivals="mine.py", progress=True)
    assert "11 more times for each seed, once for each shading factor: 22 plays" in caplog.text
    assert "4/4 jobs done" in capsys.readouterr().err  # The two stored jobs do not count.
    assert results.record.entered_rivals == {"watcher": ["watcher@small"]}
    assert pabbench.verify(results, plugins="mine.py", strict=True)


def test_progress_estimates_the_time_left():
    tally = JobCounter(580, "jobs", clock=iter([0, 0, 160]).__next__)
    assert str(tally) == "0/580 jobs done in 0 s"
    tally.done = 2
    assert str(tally) == "2/580 jobs done in 3 min, about 12.8 h left"
