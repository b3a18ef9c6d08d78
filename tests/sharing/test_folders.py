"""Merging and verifying colleagues' folders."""

import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

import harness
import pabbench


def colleague(folder, label, body, suite=None):
    """Run the suite as a colleague would, with a plugin file that we do not have afterwards."""
    plugin = harness.write_learners(f"{folder}.py", **{label: body})
    results = harness.run(suite or harness.suite("shade"), folder, plugins=[plugin], add=label)
    Path(plugin).rename(f"{folder}.away")
    return results


def tamper(folder, statement, *parameters):
    with closing(sqlite3.connect(Path(folder, "results.sqlite"))) as database, database:
        database.execute(statement, parameters)


@pytest.mark.slow
def test_a_merge_is_the_run_of_all_learners_together():
    suite = harness.suite("shade", adversary="adaptive")
    colleague("ann", "Low", "return [1, 0]", suite)
    colleague("bob", "High", "return [3, 1]", suite)
    done = harness.command("merge", "ann", "bob", "--out", "both", "--format", "json")
    assert done.returncode == 0, done.stderr
    plugin = harness.write_learners(Low="return [1, 0]", High="return [3, 1]")
    together = harness.run(suite, plugins=[plugin], add="Low,High")
    merged = pabbench.load("both")
    assert harness.numbers(merged) == harness.numbers(together)
    assert [row["rank"] for row in json.loads(done.stdout)] == [
        row["rank"] for row in together.leaderboard()
    ]
    page = Path("both/report.html").read_text()
    assert all(merged.record.learners[label].digest[:12] in page for label in ("Low", "High"))
    assert "Regret against time per round" not in page


@pytest.mark.slow
@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"rounds": 61}, "rounds = 60 and 61"),
        ({"seeds": 3}, "seeds = 2 and 3"),
        ({"name": "other"}, "has the scenario other"),
        ({"adversary": {"name": "iid", "high": 0.5}}, "parameters"),
    ],
)
def test_different_suites_are_not_merged(change, cause):
    harness.run(harness.suite("shade"), "ann")
    harness.run(harness.suite("ftl", **change), "bob")
    with pytest.raises(pabbench.InputError, match=f"different suites.*{cause}"):
        pabbench.merge(["ann", "bob"], "both")
    assert not Path("both").exists()


@pytest.mark.slow
def test_equal_suites_on_different_data_are_not_merged():
    for folder, price in ("ann", 0.2), ("bob", 0.4):
        Path("prices.csv").write_text(f"{price}\n" * 60)
        harness.run(
            harness.suite("shade", adversary={"name": "replay", "file": "prices.csv"}), folder
        )
    with pytest.raises(pabbench.InputError, match="other rivals"):
        pabbench.merge(["ann", "bob"], "both")


@pytest.mark.slow
def test_two_learners_under_one_label_are_not_merged():
    colleague("ann", "Mine", "return [1, 0]")
    colleague("bob", "Mine", "return [2, 0]")
    with pytest.raises(pabbench.InputError, match="label 'Mine': their source differs"):
        pabbench.merge(["ann", "bob"], "both")
    harness.run(harness.suite({"name": "shade", "factor": 0.3}), "cy")
    with pytest.raises(pabbench.InputError, match="label 'shade': their parameters differ"):
        pabbench.merge(["ann", "cy"], "both")


@pytest.mark.slow
def test_verify_tells_true_numbers_from_altered_ones():
    harness.run(harness.suite("random", {"name": "shade", "factor": {"sweep": [0.5, 0.7]}}))
    done = harness.command("verify", "out")
    assert (done.returncode, done.stdout) == (0, "The numbers hold: 6 replayed of 6 jobs.\n")
    job = "SELECT job FROM plan WHERE learners = '[\"random\"]' AND seed = 1"
    tamper("out", f"UPDATE seats SET utility = utility + 0.01 WHERE job = ({job})")
    done = harness.command("verify", "out")
    assert done.returncode == 1
    assert "Differs: small/random/1: utility" in done.stdout


@pytest.mark.slow
def test_verify_takes_no_code_from_the_folder():
    body = "open('ran', 'w').close()\nreturn [1, 0]"
    colleague("ann", "Mine", body)
    Path("ran").unlink()
    for copy in "ann.py", "ann/ann.py":
        shutil.copy("ann.away", copy)
    found = pabbench.verify("ann")
    assert found
    assert list(found.unchecked) == ["Mine"]
    assert not Path("ran").exists()
    assert pabbench.verify("ann", plugins=["ann.py"]).replayed == 4
    harness.write_learners("ann.py", Mine="return [4, 0]")
    assert not pabbench.verify("ann", plugins=["ann.py"])


@pytest.mark.slow
def test_a_merged_folder_can_be_verified():
    harness.run(harness.suite("shade"), "ann")
    harness.run(harness.suite("random"), "bob")
    pabbench.merge(["ann", "bob"], "both", report=False)
    found = pabbench.verify("both")
    assert (found.replayed, found.differences, found.unchecked) == (4, {}, {})


DAMAGE = [
    "UPDATE runs SET record = '[1'",
    "UPDATE runs SET record = json_set(record, '$.scenarios[0].seeds', 1000000000)",
    "UPDATE runs SET record = json_set(record, '$.scenarios', json('[]'))",
    "UPDATE plan SET learners = '7'",
    "UPDATE plan SET seed = 'x'",
    "DELETE FROM plan WHERE position = 0",
    "DELETE FROM seats",
    "UPDATE seats SET utility = 'much'",
    "UPDATE seats SET curve = x'80049503'",
    "UPDATE seats SET timeline = '{\"round\": [1]}'",
    'UPDATE seat_notes SET notes = \'{"diagnostics": {"x": [1]}}\'',
    "DROP TABLE jobs",
    "CREATE TRIGGER extra AFTER INSERT ON runs BEGIN DELETE FROM seats; END",
]


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    return harness.run(harness.suite("shade"), tmp_path_factory.mktemp("sound")).folder


@pytest.mark.parametrize("statement", DAMAGE)
def test_a_damaged_folder_is_named(sound, statement):
    shutil.copytree(sound, "theirs")
    tamper("theirs", statement)
    with pytest.raises(pabbench.InputError, match="theirs"):
        pabbench.merge([sound, "theirs"], "both")
    with pytest.raises(pabbench.InputError, match="theirs"):
        pabbench.verify("theirs")


def test_a_cut_file_is_named(sound):
    shutil.copytree(sound, "theirs")
    file = Path("theirs/results.sqlite")
    file.write_bytes(file.read_bytes()[:5000])
    done = harness.command("verify", "theirs")
    assert done.returncode == 2
    assert "theirs" in done.stderr
    assert "Traceback" not in done.stderr
