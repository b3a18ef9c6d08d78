"""Small made-up logs of a desk's day, with answers that were computed separately."""

import csv
import json
import operator
import shlex
from pathlib import Path

import pytest

from pabbench.cli import main

FOLDER = Path(__file__).with_name("cases")
CASES = json.loads((FOLDER / "desk.json").read_text())
QUICK = [
    "--seeds",
    "1",
    "--no-report",
    "--format",
    "json",
    "--jobs",
    "1",
    "--next-bids",
    "next.csv",
]
BOUNDS = {"_at_least": operator.ge, "_at_most": operator.le}


def backtest(arguments, learner, capsys):
    """The figures, or None after a refusal; and the warnings, or the refusal."""
    words = [str(FOLDER / w) if (FOLDER / w).is_file() else w for w in shlex.split(arguments)]
    status = main(["backtest", *words, *[*QUICK, "--learners", learner] * (len(words) > 1)])
    out, err = capsys.readouterr()
    if status:
        return None, " ".join((out + err).split())
    answer = json.loads(out)
    rows = list(csv.DictReader(Path("next.csv").read_text("utf-8-sig").splitlines()))
    profit = answer["leaderboard"][0]["utility"]
    answer |= {"profit": profit, "share": profit / answer["optimum"], "next_rows": len(rows)}
    answer |= {"of_foresight": profit / answer["foresight"]}
    if rows:
        answer |= {
            "next_auction": rows[0]["auction"],
            "next_price": float(rows[0]["price"] or "nan"),
        }
    return answer, " ".join(answer["warnings"])


@pytest.mark.slow
@pytest.mark.parametrize("name", CASES)
def test_case(name, capsys):
    case = CASES[name]
    learner = case.get("learner", "ftl")
    answer, complaint = backtest(case["run"], learner, capsys)
    suggestion = complaint.rpartition("pabbench backtest")[2].replace("'", "")
    for key, want in case["want"].items():
        if key == "refused":
            assert answer is None
        elif key == "names":
            assert all(word in complaint for word in want)
        elif key == "never_suggests":
            assert not any(word in suggestion for word in want)
        elif key == "same_as":
            assert answer["profit"] == backtest(want, learner, capsys)[0]["profit"]
        elif key == "next_auction":
            assert want in answer[key]
        elif bound := next((end for end in BOUNDS if key.endswith(end)), None):
            assert BOUNDS[bound](answer[key.removesuffix(bound)], want), key
        else:
            assert answer[key] == pytest.approx(want, rel=1e-9), key


@pytest.mark.slow
def test_a_spent_budget_names_the_cure(capsys):
    spent = "daily.csv --auction Date --price Cutoff --values 25,24 --budget 300"
    assert "--budget-left MONEY" in backtest(spent, "auto", capsys)[1]
    assert backtest(f"{spent} --budget-left 500 --auctions-left 5", "auto", capsys)[1] == ""
