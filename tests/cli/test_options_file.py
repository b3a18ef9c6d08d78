"""`pabbench backtest @FILE` reads its options from a file."""

import json
from pathlib import Path

import pytest

from pabbench.cli import main

DESK = """\ufeff# The desk's options\r
pabbench backtest 'my log.csv' --auction Day \\
    --price Bid#  # the cut-off, and it's last
--costs -5,0 --tick 1 --ceiling 9
--where "Zone=North #1"

--learners shade --seeds 1 --jobs 1 --no-report --format csv
"""


@pytest.fixture(autouse=True)
def log():
    Path("my log.csv").write_text("Day,Zone,Bid#\n1,North #1,4\n2,North #1,6\n3,South,8\n")


@pytest.mark.slow
def test_the_command_line_overrides_the_file(capsys):
    Path("desk.txt").write_text(DESK, "utf-8")
    assert main(["backtest", "@desk.txt", "--format", "table"]) == 0
    table = " ".join(capsys.readouterr().out.split())
    assert "Auctions 2," in table
    assert "costing -5 / 0" in table
    assert main(["backtest", "@desk.txt", "--where", "Zone=South", "--format", "json"]) == 0
    assert json.loads(capsys.readouterr().out)["auctions"] == 1


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (b"--cost 3", "line 2: unknown option '--cost'; did you mean '--costs'"),
        (b"--side both", "line 2: argument --side: invalid choice"),
        (b"--price", "line 2: argument --price: expected one argument"),
        (b"--price 'Cut off", "line 2: a quotation is not closed"),
        (b"--price Cut off", "line 2: there is no file 'off'; a value with spaces needs quotes"),
        (b"@desk.txt", "line 2: a file of options cannot include another"),
        (b"--price Pr\xe9is", "line 2: save the file as UTF-8"),
    ],
)
def test_a_mistake_is_named_with_its_line(line, message, capsys):
    Path("desk.txt").write_bytes(b"--lot 5\n" + line)
    assert main(["backtest", "@desk.txt"]) == 2
    assert f"desk.txt, {message}" in capsys.readouterr().err


def test_a_missing_file_is_named(capsys):
    assert main(["backtest", "@desk.txt"]) == 2
    assert "cannot read options from desk.txt" in capsys.readouterr().err


def test_a_log_whose_name_starts_with_an_at_sign_is_still_a_log(capsys):
    Path("my log.csv").rename("@log.csv")
    assert main(["backtest", "@log.csv"]) == 2
    assert "Zone" in capsys.readouterr().err
