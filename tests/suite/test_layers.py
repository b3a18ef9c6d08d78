"""`extends`, the options that are laid over a suite, and a suite's identity."""

import json
import logging
import tomllib
from pathlib import Path

import pytest

import harness
import pabbench
from pabbench._suite.files import BUILT_IN
from pabbench._suite.parse import load_suite

TWO = {
    "seeds": 2,
    "learners": ["shade"],
    "scenarios": [
        harness.scenario(name="calm"),
        harness.scenario(name="own", learners=["ftl"], seeds=3, alpha={"sweep": [0, 1]}),
    ],
}


def loaded(source, **options):
    return load_suite(source, pabbench.Registry(), options)


def line_ups(suite):
    return {s.name: [learner.label for learner in s.learners] for s in suite.scenarios}


def document_of(name):
    return tomllib.loads((BUILT_IN / f"{name}.toml").read_text())


def test_add_joins_every_line_up_once():
    found = line_ups(loaded(TWO, add=["ftl", "hedge"]))
    assert found["calm"] == ["shade", "ftl", "hedge"]
    assert found["own[alpha=0]"] == ["ftl", "hedge"]


def test_learners_and_seeds_replace_those_of_every_scenario():
    suite = loaded(TWO, learners=["random"], seeds=1, first_seed=7)
    assert all(labels == ["random"] for labels in line_ups(suite).values())
    assert {(s.seeds, s.first_seed) for s in suite.scenarios} == {(1, 7)}


@pytest.mark.parametrize(
    ("glob", "names"),
    [
        ("c*", ["calm"]),
        ("own", ["own[alpha=0]", "own[alpha=1]"]),
        ("own[alpha=1]", ["own[alpha=1]"]),
    ],
)
def test_only_picks_scenarios(glob, names):
    assert list(line_ups(loaded(TWO, only=[glob]))) == names


def test_a_glob_that_picks_nothing_is_refused():
    with pytest.raises(pabbench.InputError, match=r"only.*clam.*calm"):
        loaded(TWO, only=["own", "clam"])


@pytest.mark.slow
def test_a_seed_is_the_same_whichever_comes_first():
    whole = harness.run(harness.suite("random", seeds=5), "whole")
    part = harness.run(harness.suite("random"), "part", first_seed=3)
    assert part.totals["seed"].to_list() == [3, 4]
    assert harness.numbers(part)[0] == harness.numbers(whole)[0][3:]
    assert part.leaderboard()[0]["seeds"] == 2
    assert part.report().exists()


def test_the_hint_for_a_list_of_seeds_is_true():
    with pytest.raises(pabbench.InputError, match="seeds = 2 and first_seed = 5"):
        loaded(TWO | {"seeds": [5, 6]})
    scenario = loaded(TWO | {"seeds": 2, "first_seed": 5}).scenarios[0]
    assert (scenario.first_seed, scenario.seeds) == (5, 2)


def test_each_file_s_paths_are_its_own():
    Path("base").mkdir()
    Path("base/prices.csv").write_text("0.3\n" * 60)
    harness.write_suite("shade", path="base/suite.toml")
    with Path("base/suite.toml").open("a") as file:
        file.write('adversary = { name = "replay", file = "prices.csv" }\n')
    Path("mine.toml").write_text(
        'extends = "base/suite.toml"\nadd = ["ftl"]\n'
        '[[scenarios]]\nname = "more"\nrounds = 5\nunits = 1\nticks = 4\n'
    )
    assert line_ups(loaded("mine.toml")) == {"small": ["shade", "ftl"], "more": ["shade", "ftl"]}
    assert not harness.run("mine.toml").failed


def test_a_circle_of_suites_is_refused():
    Path("a.toml").write_text('extends = "b.toml"')
    Path("b.toml").write_text('extends = "a.toml"')
    with pytest.raises(pabbench.InputError, match="circle") as raised:
        loaded("a.toml")
    assert len(str(raised.value)) < 200


@pytest.mark.slow
@pytest.mark.parametrize("name", ["arena", "standard"])
def test_a_versioned_name_needs_the_whole_content(name):
    assert loaded(document_of(name)).name == f"{name}-1"
    assert loaded(name, learners=["shade"], only=["*"]).name == f"{name}-1"
    shortened, cut = document_of(name), document_of(name)
    shortened["scenarios"][0]["rounds"] = 100
    del cut["scenarios"][3:]
    edits = [loaded(shortened), loaded(cut), loaded(name, seeds=2), loaded(name, first_seed=9)]
    edits.append(loaded(name, only=[loaded(name).scenarios[0].name]))
    assert all(suite.name.startswith(f"{name}-variant-") for suite in edits)
    assert len({suite.name for suite in edits}) == len(edits)


def test_a_borrowed_name_reaches_no_table_or_report():
    results = harness.run(harness.suite("shade") | {"name": "standard-1"})
    for text in str(results), results.report().read_text(), results._repr_html_():
        assert "standard-variant-" in text
        assert "standard-1" not in text


@pytest.mark.slow
def test_the_command_takes_each_option():
    plugin = harness.write_learners(Mine="return None")
    options = "--only", "calm", "--learners", "shade", "--seeds", "2", "--first-seed", "5"
    done = harness.command("run", *options, "--plugin", plugin, "--add", "Mine", "--format", "json")
    assert [(row["learner"], row["seeds"]) for row in json.loads(done.stdout)] == [
        ("shade", 2),
        ("Mine", 2),
    ]
    assert "Warning" not in done.stderr


def test_an_unused_plugin_file_is_warned_of(caplog):
    with caplog.at_level(logging.WARNING, "pabbench"):
        harness.run(harness.suite("shade"), plugins=[harness.write_learners(Mine="return None")])
    assert "--add Mine" in caplog.text
