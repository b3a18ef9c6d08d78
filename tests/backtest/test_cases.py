"""Small made-up logs, each shaped after a real file, with answers that were computed separately."""

import json
import shlex
from pathlib import Path

import pytest

from pabbench.cli import main

FOLDER = Path(__file__).with_name("cases")
CASES = json.loads((FOLDER / "cases.json").read_text())
QUICK = ["--learners", "ftl", "--seeds", "1", "--no-report", "--format", "json", "--jobs", "1"]


@pytest.fixture
def backtest(capsys):
    def run(arguments):
        """The JSON answer, or None after a refusal; and the warnings, or the refusal."""
        file, *options = shlex.split(arguments)
        status = main(["backtest", str(FOLDER / file), *options, *QUICK * bool(options)])
        out, err = capsys.readouterr()
        answer = None if status else json.loads(out)
        return answer, " ".join(answer["warnings"]) if answer else err

    return run


@pytest.mark.slow
@pytest.mark.parametrize("name", CASES)
def test_case(name, backtest):
    want = CASES[name]["want"]
    answer, complaint = backtest(CASES[name]["run"])
    suggestion = complaint.rpartition("pabbench backtest")[2].replace("'", "")
    assert all(word in complaint for word in want.get("names", []))
    assert not any(word in complaint for word in want.get("never_names", []))
    assert all(word in suggestion for word in want.get("suggests", []))
    assert not any(word in suggestion for word in want.get("never_suggests", []))
    for key in {"auctions", "optimum"} & set(want):
        assert answer[key] == pytest.approx(want[key], rel=1e-9)
    if "optimum_at_least" in want:
        assert answer["optimum"] >= want["optimum_at_least"]
    if "same_as" in want:
        twin, _ = backtest(want["same_as"])
        assert answer["leaderboard"][0]["utility"] == twin["leaderboard"][0]["utility"]
