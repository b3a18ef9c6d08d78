"""Folders that commit 0d9b54a wrote open whole, with the figures which that release gave.

Beside each database lie that release's own `leaderboard --format json` and `export` of it. The
backtest is of a made-up log. Never regenerate these: they stand for what users have stored.
"""

import contextlib
import json
import shutil
import sqlite3
from pathlib import Path

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import pabbench
from pabbench.cli import main

RELEASED = Path(__file__).with_name("release-0d9b54a")


def copy_of(kind):
    Path(kind).mkdir()
    shutil.copy(RELEASED / kind / "results.sqlite", kind)
    return kind


def released(pattern):
    files = sorted(RELEASED.glob(f"*/{pattern}"))
    assert files
    return pytest.mark.parametrize("file", files, ids=lambda f: f"{f.parent.name}-{f.stem}")


@released("*.json")
def test_the_leaderboard_is_the_released_one(file, capsys):
    folder = copy_of(file.parent.name)
    assert main(["leaderboard", folder, "--show", file.stem, "--format", "json"]) == 0
    rows = json.loads(capsys.readouterr().out)
    for row, expected in zip(rows, json.loads(file.read_text()), strict=True):
        for key, value in expected.items():
            assert row[key] == pytest.approx(value), key


@released("*.csv")
def test_the_frames_are_the_released_ones(file):
    folder = copy_of(file.parent.name)
    pabbench.Results(Path(folder)).export()
    expected = pl.read_csv(file)
    assert_frame_equal(pl.read_csv(Path(folder, file.name)).select(expected.columns), expected)


def test_the_runs_report_names_its_leaders():
    results = pabbench.load(copy_of("run"))
    page = results.report().read_text("utf-8")
    assert results.backtest is None
    leaders = [row for row in json.loads((RELEASED / "run/tracks.json").read_text()) if row["rank"]]
    assert f"</strong> earns {leaders[0]['score']:.1%} of the optimum" in page


def test_the_backtests_report_is_in_money():
    results = pabbench.load(copy_of("backtest"))
    page = results.report().read_text("utf-8")
    assert "earns 1,162.5, 91.2% of the best fixed bid and 64.0% of perfect foresight" in page
    assert all(f">{amount}</td>" in page for amount in ("1,275.0", "822.5", "1,817.5"))
    assert ">13.5 / 13.5</td>" in page
    assert (results.record.is_backtest, results.record.is_selling) == (True, True)
    assert results.record.money.size("day") == 5


def test_damaged_money_is_refused():
    folder = copy_of("backtest")
    with contextlib.closing(sqlite3.connect(Path(folder, "results.sqlite"))) as database, database:
        database.execute("UPDATE runs SET record = json_set(record, '$.money.lot', 'many')")
    with pytest.raises(pabbench.InputError, match="is damaged: its money"):
        pabbench.load(folder)
