"""The line that counts reused jobs offers --force when a user's own plugin is among them."""

import logging
from pathlib import Path

import pytest

import harness
import pabbench
from pabbench.cli import main


@pytest.fixture
def line_of(caplog):
    caplog.set_level(logging.INFO, "pabbench")

    def run(*learners, **options):
        harness.run(harness.suite(*learners, seeds=1), jobs=1, **options)
        return [line for line in caplog.messages if "already done" in line][-1]

    return run


@pytest.mark.slow
def test_only_a_reused_job_with_a_users_class_brings_the_advice(line_of):
    class Mine(pabbench.Learner):
        def bid(self, values):
            return None

    line_of("shade")
    assert line_of("shade") == "1 jobs, 1 already done; results go to out"
    assert line_of("shade", Mine) == "2 jobs, 1 already done; results go to out"
    assert "force=True plays them again" in line_of("shade", Mine)


def test_the_command_names_its_option_for_a_plugin_file(capsys):
    plugin, suite = harness.write_learners(Mine="return None"), harness.write_suite("Mine", seeds=1)
    for is_reused in False, True:
        assert main(["run", suite, "--plugin", plugin, "--no-report"]) == 0
        assert ("--force plays them again" in capsys.readouterr().err) == is_reused


def test_an_installed_package_is_a_users_plugin_too(line_of, monkeypatch):
    info = Path("site/theirs-1.0.dist-info")
    info.mkdir(parents=True)
    (info / "METADATA").write_text("Name: theirs\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text("[pabbench]\ntheirs = their_learners\n")
    harness.write_learners("site/their_learners.py", Theirs="return None")
    monkeypatch.syspath_prepend(Path("site").resolve())
    assert "force" not in line_of("Theirs")
    assert "force=True" in line_of("Theirs")
