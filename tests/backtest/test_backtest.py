"""Whole backtests, from Python and from the command line."""

import csv
import json
import shlex
from pathlib import Path

import numpy as np
import polars as pl
import pytest

import pabbench
from pabbench.cli import main

QUICK = {"progress": False, "report": False, "seeds": 1}
FIXED = """
import pabbench

class Fixed(pabbench.Learner):
    feedback = "bandit"

    def bid(self, values):
        return [6, 4]

class Broken(Fixed):
    def bid(self, values):
        raise RuntimeError("no idea")

@pabbench.hookimpl
def pabbench_learners():
    return {"fixed": Fixed, "broken": Broken}
"""


@pytest.fixture
def plugin():
    Path("fixed.py").write_text(FIXED)
    return "fixed.py"


@pytest.fixture
def example(capsys):
    """The arguments that the example log comes with."""
    assert main(["backtest", "--write-example", "tenders.csv"]) == 0
    return [*shlex.split(capsys.readouterr().out)[1:], "--learners", "hedge,shade", "--no-report"]


@pytest.mark.parametrize(
    ("position", "bid", "utility", "spend", "units"),
    [
        # Bids of 0.6 and 0.4 beat 0.3 twice and 0.5 once; 0.6 is a tie, and lost.
        ({"values": "1,0.9"}, [0.6, 0.4], 5 * (0.4 + 0.5 + 0.4), 5 * (0.6 + 0.4 + 0.6), 3),
        # Offers of 0.2 and 0.4 both get under 0.5 and 0.6, and the first under 0.3.
        ({"costs": "-0.1,0.1", "ceiling": 0.8}, [0.2, 0.4], 5 * 5 * 0.3, 5 * 1.4, 5),
    ],
)
def test_a_fixed_bid_earns_what_it_would_by_hand(position, bid, utility, spend, units, plugin):
    found = pabbench.backtest(
        [0.3, 0.5, 0.6], lot=5, tick=0.1, learners="fixed", plugins=[plugin], **position, **QUICK
    )
    [row] = found.leaderboard
    assert (row["next_bid"], row["units"], row["optimum"]) == (bid, units, found.optimum)
    assert (row["utility"], row["spend"]) == (round(utility, 9), round(spend, 9))


@pytest.mark.slow
@pytest.mark.parametrize(
    "options", [{"values": "90,80"}, {"costs": "10,20", "ceiling": 100, "feedback": "bandit"}]
)
def test_changing_a_later_auction_never_changes_an_earlier_bid(options):
    prices = np.random.default_rng(0).integers(100, size=60)

    def bids(prices):
        # Newest first in the file, so that replaying in the file's order would leak.
        frame = pl.DataFrame({"a": range(60), "p": prices}).reverse()
        found = pabbench.backtest(frame, auction="a", price="p", trace=True, **options, **QUICK)
        learners = sorted(row["learner"] for row in found.leaderboard)
        return np.array([found.results.traces("backtest", name, 0)[0]["bid"] for name in learners])

    before, after = bids(prices), bids(np.concatenate([prices[:30], np.full(30, 15)]))
    np.testing.assert_array_equal(before[:, :31], after[:, :31])
    assert (before[:, 31:] != after[:, 31:]).any()


@pytest.mark.slow
def test_one_product_never_informs_another():
    def rows(other_price):
        frame = pl.DataFrame({"a": np.arange(40) // 2, "b": ["x", "y"] * 20})
        frame = frame.with_columns(p=pl.Series([other_price, 5] * 20))
        options = {"auction": "a", "per": "b", "price": "p", "values": 9, "learners": "hedge"}
        return pabbench.backtest(frame, **options, **QUICK).products[1]["leaderboard"]

    assert rows(1) == rows(8)


def test_budget_and_alpha():
    found = pabbench.backtest(
        [3, 5, 4, 6] * 10, values="10,9", lot=2, tick=1, budget=101, alpha=0.5, **QUICK
    )
    assert {"hedge", "primal-dual"} <= {row["learner"] for row in found.leaderboard}
    for row in found.leaderboard:
        assert row["spend"] <= 101
        assert row["optimum"] == pytest.approx(found.optimum)
    assert found.best["spend"] <= 101
    assert found.best["utility"] <= found.optimum


@pytest.mark.slow
def test_json_adds_up_over_products(example, capsys):
    assert main([*example, "--format", "json", "--out", "out"]) == 0
    out, err = capsys.readouterr()
    found = json.loads(out)
    assert "360 in 2 products, from 2025-01-01 to 2025-06-29" in err
    assert (found["auctions"], found["optimum"]) == (360, 17297.5)
    assert found["best_bid"] == {"day": [14, 14.5, 15], "night": [10, 10, 12]}
    assert found["own"]["utility"] == sum(part["own"]["utility"] for part in found["products"])
    for total in found["leaderboard"]:
        parts = {
            product["name"]: row
            for product in found["products"]
            for row in product["leaderboard"]
            if row["learner"] == total["learner"]
        }
        assert total["optimum"] == found["optimum"]
        assert total["utility"] == pytest.approx(sum(row["utility"] for row in parts.values()))
        assert total["next_bid"] == {name: row["next_bid"] for name, row in parts.items()}
    assert "rivals would not have reacted" in pabbench.load("out").record.notes["summary"][-1]


@pytest.mark.slow
def test_formats_for_people_and_spreadsheets(example, capsys):
    def printed(style):
        assert main([*example, "--seeds", "2", "--format", style]) == 0
        return capsys.readouterr().out

    table = printed("table")
    assert table.index("day-first dates") < table.index("rank") < table.index("14 / 14.5 / 15")
    assert "rivals would not have reacted" in table
    assert "| night (180 auctions) | (best fixed bid) | 4,060" in printed("markdown")
    assert r"\begin{tabular}" in printed("latex")
    rows = list(csv.DictReader(printed("csv").splitlines()))
    assert len(rows) == 6
    assert len(json.loads(rows[-1]["next_bid"])) == 3


def test_a_failed_learner_spoils_no_other(plugin, capsys):
    Path("prices.txt").write_text("-3\n1\n")
    arguments = "backtest prices.txt --costs -5,0 --ceiling 4 --tick 1 --learners fixed,broken"
    assert main([*arguments.split(), "--plugin", plugin, "--no-report"]) == 1
    out = capsys.readouterr().out
    assert "no idea" in out
    assert "-2 / 0" in out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--learners", "hedg"], "did you mean 'hedge'"),
        (["--seeds", "0"], "seeds"),
        (["--write-example", "tenders.csv"], "File exists"),
    ],
)
def test_bad_input_exits_with_2_before_anything_runs(arguments, message, example, capsys):
    assert main([*example, *arguments]) == 2
    assert message in capsys.readouterr().err
    assert not Path("results").exists()


def test_the_manual_shows_the_example_command_and_its_answer(example):
    manual = (Path(__file__).parents[2] / "docs" / "backtest.md").read_text()
    assert shlex.join(example[:-3]) in " ".join(manual.replace("\\\n", "").split())
    assert "14 / 14.5 / 15" in manual
