"""A suggested command fits the data, and is never refused."""

import json
import shlex
from pathlib import Path

import pytest

from pabbench import InputError
from pabbench._backtest.history.history import open_history

FOLDER = Path(__file__).with_name("cases")
LOGS = sorted(path.name for path in FOLDER.iterdir() if path.name != "cases.json")


def suggested(*files, **given):
    """Returns the options of the command that is suggested for these files, as keywords."""
    with pytest.raises(InputError) as refusal:
        open_history(list(files), given)
    words, options = shlex.split(str(refusal.value).splitlines()[-1])[2 + len(files) :], {}
    for word, following in zip(words, [*words[1:], "--"], strict=True):
        name = word[2:].replace("-", "_")
        if word in ("--where", "--negative"):
            options.setdefault(name, []).append(following)
        elif word.startswith("--"):
            options[name] = True if following.startswith("--") else following
    return options


@pytest.mark.slow
@pytest.mark.parametrize("name", LOGS)
def test_it_runs_and_has_something_to_win(name):
    market = open_history(FOLDER / name, suggested(FOLDER / name))
    assert sum(product.optimum for product in market.products) > 0


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("rounds.csv", {"side": "sell", "accepted": "Accepted", "price": "Availability_Price"}),
        ("terms.csv", {"auction": "Auction Date,Term", "per": "Term"}),
        ("yields.csv", {"quote": "yield"}),
        ("bands.csv", {"price": "PRICEBAND1,PRICEBAND2"}),
        ("energy.csv", {"negative": ["Payment Direction=PROVIDER_TO_GRID"], "auction": "Date"}),
        ("impressions.txt", {"each_row": True, "price": "column2"}),
        ("sales.csv", {"auction": "sale", "price": "bid"}),
    ],
)
def test_it_finds_each_columns_part(name, options):
    assert options.items() <= suggested(FOLDER / name).items()


def test_a_supply_must_be_the_same_within_an_auction():
    Path("log.csv").write_text("round,price,qty,units\n1,5,2,3\n1,6,2,9\n2,5,2,3\n2,7,2,4\n")
    assert "supply" not in suggested("log.csv")


def test_what_the_reader_would_ask_for_is_added():
    Path("log.csv").write_text("date,price\n01/02/2025,5\n02/03/2025,null\n03/04/2025,6\n")
    options = suggested("log.csv")
    assert (options["dates"], options["skip_bad_rows"]) == ("day-first", True)


def test_nothing_is_suggested_where_nothing_fits():
    Path("log.csv").write_text("who,what\nAnn,tea\nBob,jam\n")
    with pytest.raises(InputError, match="No command could be found") as refusal:
        open_history("log.csv", {})
    assert "pabbench backtest" not in str(refusal.value)


@pytest.mark.parametrize("name", ["swiss-beef-quota", "swissgrid", "neso-dfs"])
def test_on_a_real_log_it_names_the_right_columns(name, real_data):
    case = json.loads((real_data / "cases.json").read_text())[name]
    found = suggested(*(real_data / file for file in case["files"]))
    for option in "side", "auction", "price", "quantity", "supply", "accepted":
        assert found.get(option) == case["options"].get(option)
