"""The sheets of next and past bids, and the same bids in the terminal and the report."""

import csv
import json
import zipfile
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import pabbench
from pabbench._backtest.sheets.files import check_length, write_sheet
from pabbench._backtest.tables.leaderboard import BacktestLeaderboard
from pabbench.cli import main

QUICK = {"progress": False, "report": False, "seeds": 1, "jobs": 1}
COLUMNS = ["auction", "product", "lot", "quantity", "price", "chance", "expected_profit", "learner"]
BLOCKS = {"auction": "Date,Block", "price": "Cutoff"}


def blocks(days, per_day):
    """A log whose block b clears at 20 + b, give or take 2."""
    block = np.tile(np.arange(per_day), days)
    dates = [date(2025, 1, 1) + timedelta(day) for day in range(days) for _ in range(per_day)]
    cutoffs = 20.0 + block + np.random.default_rng(0).integers(-2, 3, len(block))
    return pl.DataFrame({"Date": dates, "Block": block, "Cutoff": cutoffs})


def words_of(text):
    return " ".join(text.split())


def test_the_sheets_hold_whole_prices_and_add_up_to_the_leaders_first_seed():
    log = blocks(12, 2).with_columns(Fair=pl.lit(100.1), Cutoff=pl.col("Cutoff") + 100)
    tomorrow = {"Date": date(2025, 1, 13), "Block": [0, 1], "Cutoff": None, "Fair": [200.1, None]}
    log = pl.concat([log, pl.DataFrame(tomorrow, log.schema)])
    position = {"costs": "5,6", "lot": 5, "scale": 0.5, "tick": 0.1, "ceiling": 30}
    options = QUICK | {"relative_to": "Fair", "per": "Block", "learners": "hedge", "seeds": 2}
    found = pabbench.backtest(log, **BLOCKS, **position, **options)

    past = found.all_bids
    assert past.columns == [*COLUMNS, "price_to_beat", "won", "profit"]
    assert past["price_to_beat"].to_list() == log["Cutoff"].to_numpy()[:-2].repeat(2).tolist()
    assert past["won"].equals(past["price"] < past["price_to_beat"])
    margins = past["price"] - 100.1 - 4 - past["lot"]
    assert past["profit"].to_list() == pytest.approx((2.5 * margins * past["won"]).to_list())
    expected = (2.5 * margins * past["chance"]).to_list()
    assert past["expected_profit"].to_list() == pytest.approx(expected)
    first_seed = found.results.totals.filter(seed=0)["utility"].sum()
    assert past["profit"].sum() == pytest.approx(first_seed)

    coming, (leader,) = found.next_bids, found.leaderboard
    assert coming.columns == COLUMNS
    assert coming.select("product", "lot").rows() == [("0", 1), ("0", 2), ("1", 1), ("1", 2)]
    whole = [round(200.1 + spread, 1) for spread in leader["next_bid"]["0"]]
    assert coming["price"].to_list() == [*whole, None, None]
    assert coming["chance"][:2].to_list() == leader["next_chances"]["0"]
    assert "add it to Fair, which is not known yet" in words_of(found.format())


@pytest.mark.slow
def test_a_day_of_96_auctions_is_all_in_the_sheet_and_the_report_but_not_the_terminal():
    log = blocks(12, 96)
    found = pabbench.backtest(log, **BLOCKS, costs=5, tick=1, learners="margin", **QUICK)
    assert found.next_bids["auction"].str.contains("2025-01-13").sum() == 96
    assert found.all_bids["price"].null_count() == 96  # It abstains until it knows a price.
    assert [lot["last_cutoff"] for lot in found.to_dict()["next_bids"]] == list(log["Cutoff"][-96:])
    text = found.format(summary=False)
    assert len(text.splitlines()) < 75
    assert "What margin would offer for 2025-01-13" in text
    assert "72 more lots" in text
    assert "optimum" not in text + str(found.results)
    page = found.results.report().read_text("utf-8")
    first_table = page[page.index("<table") : page.index("</table>")]
    assert all(f">{name}<" in first_table for name in ("date", "last cut-off", "expected profit"))
    assert first_table.count("<td>2025-01-13</td>") == 96
    # Twelve closings are twelve observations, however many auctions they hold.
    total = BacktestLeaderboard(found.results, found.results.backtest).total
    assert total._profits.shape == (1, 12)


@pytest.mark.slow
def test_under_a_uniform_price_profits_follow_the_clearing_price():
    options = {"costs": 4, "tick": 1, "payment": "last-accepted", "learners": "truthful"}
    found = pabbench.backtest([7.5, 3, 7.5] * 20, **options, **QUICK)
    assert found.all_bids.select("price", "profit").rows()[:2] == [(4, 3.5), (4, 0)]
    (lot,) = found.next_bids.to_dicts()
    assert lot["expected_profit"] == pytest.approx(3.5 * lot["chance"])
    assert "best simply to offer your cost" in found.to_dict()["verdict"]
    assert "best simply to offer your cost" in found.results.report().read_text("utf-8")


@pytest.mark.slow
def test_a_next_bid_on_a_spent_budget_names_the_cure():
    found = pabbench.backtest([5] * 20, values=10, tick=1, budget=30, learners="ftl", **QUICK)
    assert "--budget-left" in found.format()
    assert "--budget-left" in found.results.report().read_text("utf-8")


@pytest.mark.slow
def test_the_daily_routine_works_in_one_folder(capsys):
    log = blocks(14, 2)
    Path("desk.txt").write_text(
        "log.csv --join costs.csv --auction Date,Block --price Cutoff --costs Cost --tick 0.5\n"
        "--learners margin --seeds 1 --jobs 1 --no-report --next-bids results/backtest/next.csv"
    )
    for days, cost in (12, 5), (13, 40):
        log.head(2 * days).write_csv("log.csv")
        costs = pl.DataFrame({"Date": log["Date"].unique().sort()[: days + 1]})
        costs.with_columns(Cost=pl.Series([5] * days + [cost])).write_csv("costs.csv")
        assert main(["backtest", "@desk.txt"]) == 0
        assert "(best fixed margin)" in capsys.readouterr().out
        rows = list(csv.DictReader(Path("results/backtest/next.csv").read_text().splitlines()))
        assert [f"2025-01-{days + 1}" in row["auction"] for row in rows] == [True, True]
        assert all(float(row["price"]) >= cost for row in rows)


def test_text_stays_text_in_every_format():
    keys = ["007", "1E5", "=1+1", "@x", "https://example.com", "Zürich"]
    sheet = pl.DataFrame({"auction": keys, "price": [1e-7, None, -2.5, 3, 4, 5], "won": True})
    for name in "a.csv", "a.XLSX", "a.json":
        write_sheet(sheet, Path(name))
    assert json.loads(Path("a.json").read_text("utf-8")) == sheet.to_dicts()
    assert_frame_equal(pl.read_excel("a.XLSX"), sheet)
    with zipfile.ZipFile("a.XLSX") as book:
        assert b"<f>" not in book.read("xl/worksheets/sheet1.xml")
    lines = Path("a.csv").read_text("utf-8").splitlines()
    assert lines[:3] == ["\ufeffauction,price,won", "007,0.0000001,true", "1E5,,true"]
    assert lines[3:5] == ["'=1+1,-2.5,true", "'@x,3,true"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--next-bids bids.txt", "must end in .csv, .xlsx or .json"),
        ("--all-bids nowhere/bids.csv", "there is no folder nowhere"),
        ("--next-bids ./log.csv", "would overwrite an input file"),
        ("--next-bids link.csv", "would overwrite an input file"),
        ("--join costs.csv --all-bids costs.csv", "would overwrite an input file"),
        ("--next-bids a.csv --all-bids ./a.csv", "name the same file"),
    ],
)
def test_a_sheet_that_cannot_be_written_is_refused_before_the_run(arguments, message, capsys):
    for name in "log.csv", "costs.csv":
        Path(name).write_text("4\n5\n")
    Path("link.csv").symlink_to("log.csv")
    assert main(["backtest", "log.csv", "--costs", "1", *arguments.split()]) == 2
    assert message in capsys.readouterr().err
    assert not Path("results").exists()


@pytest.mark.slow
def test_python_does_not_overwrite_the_log_either():
    Path("log.csv").write_text("4\n5\n")
    found = pabbench.backtest("log.csv", costs=1, learners="shade", **QUICK)
    with pytest.raises(pabbench.InputError, match="would overwrite an input file"):
        found.write_all_bids("log.csv")


def test_a_workbook_has_a_limit():
    check_length("--all-bids", Path("a.csv"), 2**20)
    with pytest.raises(pabbench.InputError, match="a workbook holds 1,048,575"):
        check_length("--all-bids", Path("a.xlsx"), 2**20)
