"""Each warning comes where it should, and stays away where it should not."""

import json

import polars as pl
import pytest

from pabbench._backtest.history.history import open_history
from pabbench._backtest.history.summary import describe_history

BIDS = pl.DataFrame(
    {
        "day": [day for day in range(12) for _ in range(4)],
        "price": [price + day % 3 for day in range(12) for price in (20, 22, 24, 26)],
        "won": [1, 1, 1, 0] * 12,
    }
)
OPTIONS = {"auction": "day", "price": "price", "accepted": "won", "costs": 1}


def warnings(source, **options):
    return " ".join(describe_history(open_history(source, OPTIONS | options)).warnings)


def beside(name, cells, prices=None):
    frame = BIDS.with_columns(pl.Series(name, cells * 12))
    return frame.with_columns(price=pl.Series(prices * 12)) if prices else frame


@pytest.mark.parametrize(
    ("frame", "options", "words"),
    [
        (beside("Area", list("NNSS"), [20, 22, 90, 95]), {}, "--where Area=ZONE"),
        (beside("grid", list("NNSS"), [20, 22, 90, 95]), {}, "'grid' seems to split"),
        (beside("Zone", [1, 1, 2, 2], [20, 22, 90, 95]), {}, "in 12 of 12"),
        (beside("Flow", ["Debit", "Credit"] * 2), {}, "--negative Flow=Debit"),
        (beside("Sign", [1, -1, 1, 1]), {}, "--negative Sign=-1"),
        (beside("way", ["TSO to BSP", "BSP to TSO"] * 2), {}, "--negative way=VALUE"),
        (beside("unit", ["EUR/MW", "CHF/MW"] * 2), {}, "CHF on 24 rows, EUR on 24 rows"),
        (beside("won", [0, 1, 1, 1]), {}, "in 12 of 12 auctions, 12 rejected"),
        (BIDS.with_columns(b=pl.col("day") % 3), {"per": "b"}, "3 of 3 products"),
        (
            BIDS.with_columns(r=24 + pl.col("day") % 3),
            {"relative_to": "r", "costs": -1},
            "own result",
        ),
        (
            BIDS.rename({"price": "HighRate"}),
            {"price": "HighRate", "costs": None, "values": 30},
            "--quote",
        ),
    ],
)
def test_a_warning_gives_the_count_and_the_cure(frame, options, words):
    assert words in warnings(frame, **options)


@pytest.mark.parametrize(
    ("frame", "options"),
    [
        (BIDS, {}),
        (beside("Country", list("NSNS")), {}),
        (beside("Bidder", list("AABB"), [20, 22, 90, 95]), {}),
        (beside("Area", list("NNSS"), [20, 22, 90, 95]), {"where": "Area=N"}),
        (beside("Design", ["old", "new"] * 2), {}),
        (beside("Flow", ["Debit", "Credit"] * 2), {"negative": "Flow=Debit"}),
        (beside("unit", ["EUR/MW", "€/MW"] * 2), {}),
        (BIDS.rename({"price": "rate"}), {"price": "rate"}),
        (BIDS.unique("day"), {"accepted": None, "supply": 1}),
    ],
)
def test_an_ordinary_log_gets_none(frame, options):
    assert warnings(frame, **options) == ""


def test_files_in_different_currencies(tmp_path):
    for name, text in ("a", "1,€5\n2,€6\n"), ("b", "3,$5\n"):
        (tmp_path / name).write_text(f"day,price\n{text}")
    assert "EUR on 2 rows, USD on 1" in warnings([tmp_path / "a", tmp_path / "b"], accepted=None)


@pytest.mark.parametrize("name", ["swiss-beef-quota", "swissgrid", "neso-dfs"])
def test_the_manuals_commands_get_none(name, real_data):
    case = json.loads((real_data / "cases.json").read_text())[name]
    options = case["options"] | {"per": case.get("expected_per", {}).get("per")}
    history = open_history([real_data / file for file in case["files"]], options)
    assert describe_history(history).warnings == []
