"""A learner that a figure cannot show is named, with the cause and the cure."""

import contextlib
import shutil
import sqlite3
from pathlib import Path

import pytest

import pabbench
from pabbench._report import gallery, profiles
from pabbench._report.drawing import Artist
from pabbench.cli import main

STORED = Path(__file__).parents[1] / "store/release-0d9b54a"


@pytest.fixture(autouse=True)
def drawn(monkeypatch):
    """Skips the drawing, and lists the learners whose lines each figure would have."""
    figures = []

    def note(_, charts, path, suffix, shown, log_log):
        lines = getattr(charts[0], "lines", [])
        figures.append({line.learner for line in lines if line.learner in shown})
        path.touch()

    monkeypatch.setattr(Artist, "draw", note)
    return figures


def stored_run(*published):
    """A run of hedge and shade, in which the jobs of these learners count as published."""
    shutil.copytree(STORED / "run", "run")
    with contextlib.closing(sqlite3.connect("run/results.sqlite")) as database, database:
        for learner in published:
            query = "SELECT job FROM plan WHERE learners = json_array(?)"
            for (key,) in database.execute(query, [learner]).fetchall():
                database.execute("UPDATE seats SET timeline = '{}' WHERE job = ?", [key])
                for table, column in ("plan", "job"), ("seats", "job"), ("jobs", "key"):
                    update = f"UPDATE {table} SET {column} = ? WHERE {column} = ?"
                    database.execute(update, [f"{key}-published", key])
    return pabbench.load("run")


def test_a_published_learner_is_named_with_the_cure(capsys):
    stored_run("shade")
    options = ["--figures", "out", "--only", "plain-*", "--learners", "hedge,shade"]
    assert main(["report", "run", *options]) == 0
    [warning] = capsys.readouterr().err.splitlines()
    assert "shade cannot be drawn in plain-bids, plain-spend, plain-speed: published" in warning
    assert "--force" in warning


def test_a_figure_that_nobody_has_the_data_for_is_explained(caplog):
    run = stored_run("hedge", "shade")
    assert "plain-bids" not in [path.stem for path in run.figures("out", only="plain-*")]
    assert "cannot be drawn in plain-bids" in caplog.text
    with pytest.raises(pabbench.InputError, match=r"shade cannot be drawn in plain-bids.*--force"):
        run.figures("out", only="plain-bids", learners="shade")


@pytest.mark.parametrize(
    ("only", "cause"),
    [
        ("blind-regret", "it was skipped (needs full feedback"),
        ("overview", "it is not ranked in the track 'bandit feedback, no budget'"),
    ],
)
def test_a_learner_without_results_is_named_with_the_cause(only, cause, caplog):
    stored_run().figures("out", only=only, learners="hedge,shade")
    [warning] = caplog.messages
    assert warning.startswith(f"Warning: hedge cannot be drawn in {only}: {cause}")


def test_nothing_is_said_when_nothing_that_was_wanted_is_missing(caplog):
    run = stored_run()
    run.figures("out")
    run.figures("out", only="plain-*", learners="hedge,shade")
    assert caplog.messages == []


def test_a_learner_that_finished_nothing_is_refused_with_the_cause():
    run = pabbench.load(shutil.copytree(STORED / "backtest", "backtest"))
    with pytest.raises(pabbench.InputError, match="skipped: needs a budget"):
        run.figures("out", learners="ftl,primal-dual")


def test_a_learner_that_is_asked_for_is_drawn_however_low_it_ranks(drawn, monkeypatch, caplog):
    monkeypatch.setattr(gallery, "MAX_LEARNERS", 1)
    monkeypatch.setattr(profiles, "SHOWN_AT_FIRST", 1)
    scenarios = [{"name": name, "rounds": 20, "units": 1, "ticks": 10} for name in "ab"]
    suite = {"seeds": 1, "learners": ["shade", "truthful"], "scenarios": scenarios}
    run = pabbench.run(suite, report=False, progress=False, jobs=1)
    caplog.clear()
    for name in "profile-*", "a-regret", "a-bids":
        run.figures("out", only=name, learners="truthful")
    assert (drawn, caplog.messages) == ([{1}] * 3, [])
    run.figures("out", only="overview", learners="truthful")
    assert "The leaderboard has them all" in caplog.text
