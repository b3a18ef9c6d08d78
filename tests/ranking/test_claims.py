"""The `claims` command, on a short run of the paper suite."""

import json
import re
import tomllib

import numpy as np
import polars as pl
import pytest

import pabbench
from pabbench._ranking.claims.checks import claim_rows
from pabbench._suite.files import BUILT_IN
from pabbench.cli import main


@pytest.fixture(scope="module")
def small_run(tmp_path_factory):
    """Run the paper suite with short horizons and two seeds."""
    suite = tomllib.loads((BUILT_IN / "paper.toml").read_text(encoding="utf-8"))
    for scenario in suite["scenarios"]:
        swept = isinstance(scenario["rounds"], dict)
        scenario |= {"seeds": 2, "rounds": {"sweep": [100, 200, 400]} if swept else 200}
    return pabbench.run(suite, tmp_path_factory.mktemp("paper"), progress=False, report=False)


@pytest.mark.slow
def test_claims_known_by_construction_come_out(small_run, capsys):
    assert main(["claims", str(small_run.folder), "--format", "json"]) == 0
    rows = json.loads(capsys.readouterr().out)

    def row(start):
        [found] = [row for row in rows if row["measure"].startswith(start)]
        return found

    assert len({row["claim"] for row in rows}) == 8
    assert row("ftl, anti-ftl")["value"] == pytest.approx(1, abs=0.02)
    assert row("hedge-per-unit")["value"] == pytest.approx(1, abs=0.1)
    assert row("bids that the harness")["verdict"] == "supported"
    assert 0 < row("overbids ÷ bound")["value"] < 1
    assert 0.9 < row("spend ÷ budget, highest run, ρ 0.05")["value"] <= 1


@pytest.mark.slow
@pytest.mark.parametrize("style", ["table", "markdown", "latex", "csv"])
def test_every_format_shows_every_verdict(small_run, capsys, style):
    assert main(["claims", str(small_run.folder), "--format", style]) == 0
    text = capsys.readouterr().out
    shown = re.findall(r"supported|inconclusive|not shown", text)
    rows = claim_rows(small_run)
    assert shown[: len(rows)] == [row["verdict"] for row in rows]
    assert len(set(shown[: len(rows)])) == 3


def test_another_suites_results_are_refused(capsys):
    scenario = {"name": "calm", "rounds": 5, "units": 1, "ticks": 2}
    suite = {"seeds": 1, "learners": ["ftl"], "scenarios": [scenario]}
    pabbench.run(suite, "other", progress=False, report=False)
    assert main(["claims", "other"]) == 2
    assert "pabbench run paper" in capsys.readouterr().err


@pytest.mark.slow
def test_the_rate_is_fitted_to_each_horizons_worst_scenario(small_run):
    regrets = small_run.totals.filter(
        pl.col("scenario").str.starts_with("horizon["), learner="hedge"
    )
    means = regrets.group_by("scenario").agg(pl.col("regret").mean())
    worst = [
        means.filter(pl.col("scenario").str.contains(f"rounds={rounds}"))["regret"].max()
        for rounds in (100, 200, 400)
    ]
    slope = np.polyfit(np.log([100, 200, 400]), np.log(worst), 1)[0]
    assert claim_rows(small_run)[0]["value"] == pytest.approx(slope)
