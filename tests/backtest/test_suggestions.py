"""A suggested command has only what the data proves, and cannot be run with a blank left in it."""

import json
import random
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest

from pabbench import InputError
from pabbench._backtest.history.history import open_history
from pabbench.cli import main

FOLDER = Path(__file__).with_name("cases")


def advice(*files, **given):
    with pytest.raises(InputError) as refusal:
        open_history(list(files), given)
    return str(refusal.value)


def filled_in(*files, **given):
    """Returns the options of the suggested command that are no blanks, as keywords."""
    words = shlex.split(advice(*files, **given).splitlines()[-1])
    pairs = zip(words, [*words[1:], "<"], strict=True)
    return {flag[2:]: value for flag, value in pairs if flag[:2] == "--" and value[0] != "<"}


def saved(header, rows):
    lines = [header, *(",".join(map(str, row)) for row in rows)]
    Path("log.csv").write_text("\n".join(lines), encoding="utf-8")
    return "log.csv"


def tenders(header, lowest_wins, words):
    """Saves eight days of two blocks, in which the two best of four bids win."""
    rng, rows = random.Random(0), []
    for day in range(13, 21):
        for block, level in ("A", 10), ("B", 30):
            prices = sorted(rng.sample(range(100), 4), reverse=not lowest_wins)
            rows += [
                (f"{day}.01.2025", block, level + price / 10 + 0.01, words[rank >= 2])
                for rank, price in enumerate(prices)
            ]
    return saved(header, rows)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("terms.csv", {"auction": "Auction Date,Term", "price": "Cut-off Price"}),
        ("yields.csv", {"auction": "Auction Date", "price": "Cut-off Yield"}),
        ("zones.csv", {"price": "Price"}),
        ("bands.csv", {}),
        ("impressions.txt", {}),
        ("sales.csv", {}),
    ],
)
def test_only_what_is_proved_is_filled_in(name, options):
    assert filled_in(FOLDER / name) == options


@pytest.mark.parametrize(
    ("header", "words"),
    [
        ("Datum,Los,Leistungspreis,Zuschlag", ("ja", "nein")),
        ("fecha,bloque,precio,x", (1, 0)),
        ("日付,区分,価格,結果", ("true", "false")),
        ("date,block,bidPrice,allocated", (5, 0)),
    ],
)
@pytest.mark.parametrize("side", ["buy", "sell"])
def test_the_accepted_bids_prove_the_side_and_the_key(header, words, side):
    day, block, price, award = header.split(",")
    proved = {"side": side, "auction": f"{day},{block}", "price": price, "accepted": award}
    assert filled_in(tenders(header, side == "sell", words)) == proved


def test_whoever_wins_with_the_lowest_yield_is_no_seller():
    log = tenders("date,term,yield,won", True, ("yes", "no"))
    assert filled_in(log) == {}
    found = filled_in(log, price="yield")
    assert (found["quote"], "side" in found) == ("yield", False)


@pytest.mark.parametrize(
    "other", ["reserve_price", "avg price", "marginal cost", "winners", "prazo"]
)
def test_another_figure_is_not_taken_for_the_price(other):
    log = saved(f"date,{other},corte", [("2025-01-01", 700, 1.5), ("2025-01-02", 1400, 2.25)])
    assert filled_in(log) == {"auction": "date"}
    assert all(text in advice(log) for text in ("700 to 1,400", "1.5 to 2.25"))


def test_two_prices_or_two_terms_are_not_rival_bids():
    Path("log.json").write_text('[["day", "price", "price"], [1, 5, 50], [2, 6, 60]]')
    assert filled_in("log.json") == {}
    rows = [(f"2025-01-{1 + n // 8:02}", 700 + n, 5 + n % 7, n + 0.5) for n in range(200)]
    assert filled_in(saved("date,days,price,accepted", rows)) == {"price": "price"}


def test_what_the_user_gave_is_kept():
    given = {"price": "bid", "where": "year>=2020", "costs": "3,4", "lot": "2"}
    assert filled_in(FOLDER / "sales.csv", **given) == given


def test_what_the_reader_will_ask_is_said_but_not_answered():
    log = saved("date,price", [("01/02/2025", 5), ("02/03/2025", 6)])
    assert filled_in(log) == {"auction": "date", "price": "price"}
    assert "Say --dates day-first or --dates month-first" in advice(log)


def test_nothing_is_suggested_where_no_column_holds_numbers():
    message = advice(saved("who,what", [("Ann", "tea"), ("Bob", "jam")]))
    assert "No command could be found" in message
    assert "pabbench backtest" not in message


@pytest.mark.parametrize("name", ["rounds.csv", "sales.csv"])
def test_a_blank_cannot_be_run(name, capsys):
    command = advice(FOLDER / name).splitlines()[-1]
    if shutil.which("sh"):
        assert subprocess.run(["sh", "-n", "-c", command], capture_output=True).returncode
    try:
        status = main(shlex.split(command)[1:])
    except SystemExit as stop:
        status = stop.code
    assert status == 2
    assert "<" in capsys.readouterr().err


def test_the_command_runs_once_its_blanks_are_filled_in():
    options = filled_in(FOLDER / "rounds.csv")
    assert (options["side"], options["auction"]) == ("sell", "TR")
    assert open_history(FOLDER / "rounds.csv", options | {"costs": "2"}).products[0].optimum > 0


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "proved"), [("swiss-beef-quota", 1), ("swissgrid", 1), ("neso-dfs", 5)]
)
def test_on_a_real_log_all_that_is_filled_in_is_right(name, proved, real_data):
    case = json.loads((real_data / "cases.json").read_text())[name]
    found = filled_in(*(real_data / file for file in case["files"]))
    assert found.items() <= case["options"].items()
    assert len(found) == proved
