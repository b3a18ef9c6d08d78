"""Tests the results that ship with the package. docs/sharing.md says how to renew them."""

import logging
import random
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import harness
import pabbench
from pabbench._runner.published import INDEX, OPTIMA, RESULTS, Published
from pabbench._sharing.publish import published_jobs
from pabbench._suite.plan import Plan

SOME = {"only": "weekly", "seeds": 2, "learners": ["shade", "ftl"]}


@pytest.fixture(scope="module")
def jobs():
    return published_jobs()


def test_they_are_of_today_s_code_and_suites(jobs):
    cure = "run python -m pabbench._sharing.publish"
    assert Published().changed_code() == [], cure
    assert Published().entries.keys() == {job.key for job in jobs}, cure
    assert sum(file.stat().st_size for file in (INDEX, RESULTS, OPTIMA)) < 3_000_000


@pytest.mark.slow
def test_a_sample_replays_to_the_same_numbers(jobs):
    shuffled = random.Random(0).sample(jobs, len(jobs))
    of_each_learner = {tuple(job.labels): job for job in shuffled}
    assert Published().first_difference([*of_each_learner.values(), *shuffled[:20]]) is None


@pytest.mark.slow
def test_only_the_newcomer_is_played_and_the_output_says_so():
    plugin = harness.write_learners(Mine="return [20] * 5")
    results = harness.run("arena", plugins=[plugin], add="Mine", report=True, **SOME)
    assert set(results.totals.filter(published=False)["learner"]) == {"Mine"}
    assert results.totals.filter(published=True)["seconds"].null_count() == 4
    text = " ".join(str(results).split())
    assert "without timings: ftl, shade. Run here: Mine." in text
    assert Path("out/report.html").exists()
    assert pabbench.verify("out", plugins=[plugin])

    forced = harness.run("arena", plugins=[plugin], add="Mine", force=True, **SOME)
    assert not forced.published
    columns = "learner", "seed", "utility", "optimum", "reference", "spend"
    assert forced.totals.select(columns).rows() == results.totals.select(columns).rows()


@pytest.mark.slow
def test_other_parameters_or_seeds_are_played_here():
    learners = [{"name": "shade", "factor": 0.123}, "ftl"]
    results = harness.run("arena", **SOME | {"learners": learners, "first_seed": 9})
    assert results.published == {("weekly", "ftl", 9)}


@pytest.mark.slow
def test_all_is_played_where_the_draws_differ(monkeypatch, caplog):
    entries = Published().entries
    for entry in entries.values():
        entry.totals[:1] = [utility + 1 for utility in entry.totals[:1]]
    monkeypatch.setattr(Published, "entries", entries)
    with caplog.at_level(logging.INFO, "pabbench"):
        assert not harness.run("arena", **SOME).published
    assert "draws differ" in caplog.text


@pytest.mark.slow
def test_all_is_played_once_the_code_has_changed(monkeypatch):
    monkeypatch.setattr(Published, "changed_code", lambda self: ["leaders.py"])
    assert not harness.run("arena", **SOME).published


@pytest.mark.slow
def test_a_built_in_class_has_published_results_until_it_is_changed_in_memory(monkeypatch):
    shade = pabbench.Registry().find("learner", "shade")
    options = {"only": "weekly", "seeds": 1, "learners": [shade]}
    unchanged = harness.run("arena", **options)
    monkeypatch.setattr(shade, "bid", lambda self, values: None)
    changed = harness.run("arena", **options)
    assert (len(unchanged.published), len(changed.published)) == (1, 0)
    assert unchanged.totals["spend"][0] > changed.totals["spend"][0] == 0


@pytest.mark.slow
def test_a_checkout_with_crlf_line_ends_uses_them():
    root = Path(__file__).parents[2]
    for package in root / "pabbench", *root.glob("plugins/pabbench_*"):
        shutil.copytree(package, f"copy/{package.name}", ignore=shutil.ignore_patterns("*.pyc"))
    shutil.copy(pabbench._core.__file__, "copy/pabbench")
    for file in Path("copy").rglob("*"):
        if file.suffix in (".py", ".toml", ".json", ".sql"):
            file.write_bytes(file.read_bytes().replace(b"\r\n", b"\n").replace(b"\n", b"\r\n"))
    # An editable installation would be found before the copy, so its finder is put last.
    Path("copy/sitecustomize.py").write_text(
        "import sys; sys.meta_path.sort(key=lambda finder: not isinstance(finder, type))"
    )
    program = f"""
import pabbench
results = pabbench.run("arena", report=False, progress=False, **{SOME})
print(pabbench.__file__, len(results.published))"""
    printed = subprocess.check_output(
        [sys.executable, "-c", program], env=harness.with_path("copy"), text=True
    )
    assert printed.split() == [str(Path("copy/pabbench/__init__.py").resolve()), "4"]


@pytest.mark.slow
def test_the_readme_s_learner_gets_a_rank():
    readme = (Path(__file__).parents[2] / "README.md").read_text("utf-8")
    Path("mine.py").write_text(readme.split("```python\n")[1].split("```")[0])
    results = harness.run("arena", plugins=["mine.py"], add="mine", only="weekly", seeds=2)
    rows = {row["learner"]: row for row in results.leaderboard()}
    assert rows["mine"]["rank"] is not None
    assert 0 < rows["mine"]["of_reference"] < rows["auto"]["of_reference"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("suite", "scenarios", "utility"),
    [("arena-1", 58, 475818.3), ("arena-2", 54, 684595.63), ("standard-1", 40, 1223155.92)],
)
def test_the_versioned_suites_are_frozen(suite, scenarios, utility):
    """What a fixed rule earns changes with any scenario's rules, rivals, values or seeds."""
    registry, published = pabbench.Registry(), Published()
    plan = Plan(harness.load_suite(suite, registry, {"learners": ["shade"]}), registry)
    jobs = [job for job in plan.with_references() if job.learners]
    total = sum(published.entries[job.key].result(job).seats[0].utility for job in jobs)
    assert (len({job.scenario.name for job in jobs}), round(total, 2)) == (scenarios, utility)
