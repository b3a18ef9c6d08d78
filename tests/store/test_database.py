import contextlib
import csv
import shutil
import sqlite3
from pathlib import Path

import polars as pl
import pytest

import harness
import pabbench

STORE = Path("out/results.sqlite")


def execute(statement):
    STORE.parent.mkdir(exist_ok=True)
    with contextlib.closing(sqlite3.connect(STORE)) as database:
        database.executescript(statement)


def newer():
    harness.run(harness.suite("shade"))
    execute("PRAGMA user_version = 2")


def garbage():
    STORE.parent.mkdir()
    STORE.write_text("not a database, but somebody's notes\n" * 9)


@pytest.mark.parametrize(
    ("prepare", "complaint"),
    [
        (newer, "format version 2, newer than"),
        (lambda: execute("CREATE TABLE theirs (x)"), "not a pabbench store"),
        (garbage, "not a database"),
    ],
)
def test_a_store_that_is_not_ours_to_change_is_refused_untouched(prepare, complaint):
    prepare()
    before = STORE.read_bytes()
    for use in (lambda: pabbench.load("out")), (lambda: harness.run(harness.suite("hedge"))):
        with pytest.raises(pabbench.InputError, match=complaint):
            use()
    assert STORE.read_bytes() == before
    assert list(STORE.parent.iterdir()) == [STORE]


def test_a_folder_without_results_is_not_created():
    with pytest.raises(pabbench.InputError, match="holds no results"):
        pabbench.load("nowhere")
    assert not Path("nowhere").exists()


def test_the_suite_versions_and_machine_are_kept():
    document = harness.suite({"name": "shade", "label": "'); DROP TABLE jobs; --"})
    record = harness.run(document).record
    assert record.suite == document
    assert record.versions["pabbench"] == pabbench.__version__
    assert record.machine["cores"] >= 1


@pytest.mark.slow
def test_tables_export_and_names_stay_text():
    results = harness.run(harness.suite({"name": "shade", "label": "=1+1"}, "hedge", seats=2))
    for style in "csv", "parquet":
        assert (
            harness.command("export", "out", "--format", style, "--out", "tables").returncode == 0
        )
    assert pl.read_parquet("tables/curves.parquet").equals(results.curves)
    with Path("tables/seatings.csv").open() as file:
        first = next(csv.DictReader(file))
    assert (first["learner"], first["lineup"]) == ("'=1+1", '["=1+1", "hedge"]')
    assert pl.read_csv("tables/totals.csv")["utility"].equals(results.totals["utility"])


def test_a_version_1_store_opens_whole_and_takes_new_runs():
    """Never regenerate the fixture: it stands for what users have already stored."""
    shutil.copytree(Path(__file__).with_name("version-1"), "out")
    assert not harness.run(harness.suite("shade")).failed
    suite, backtest = pabbench.load("out", 1), pabbench.load("out", 2)

    assert suite.totals["status"].to_list() == ["ok", "ok", "skipped", "skipped", "ok", "ok"]
    utilities = suite.totals["utility"].drop_nulls().to_list()
    assert utilities == pytest.approx([1.4092004, 0, 0.9843266, 2.3193168])
    assert (len(suite.curves), len(suite.timelines), len(suite.markets)) == (16, 24, 12)
    [trace] = suite.traces("budget", "primal-dual", 0)
    assert trace["bid"][:3].tolist() == [[4, 2], [-1, -1], [1, 0]]
    assert suite.revenue()[0]["revenue"] == pytest.approx(5.6)
    assert backtest.totals.select("utility", "optimum", "spend").row(0) == pytest.approx(
        (18, 44, 44)
    )
    assert backtest.next_bids == {("backtest", "ftl", 0): [9, 10]}
    assert "each row an auction" in backtest.report().read_text()
