"""Costs and features reach the right auctions, past and coming, from the log or a joined file."""

import numpy as np
import polars as pl
import pytest

from pabbench import InputError, read_log

DAILY = "date,price\n2025-01-13,5\n2025-01-14,6\n"
HOURLY = "date,price\n" + "".join(f"2025-01-{d} {h}:00,5\n" for d in (13, 14) for h in (10, 11))


@pytest.fixture
def read(save):
    def run(log, *joined, **options):
        files = [save(text, f"joined{n}.csv") for n, text in enumerate(joined)]
        options = {"auction": "date", "price": "price", "columns": "cost"} | options
        return read_log(save(log), join=files, **options)

    return run


def costs(log):
    return log.known["cost"].to_list(), log.coming_known["cost"].to_list()


def test_rows_without_a_price_after_the_last_result_are_coming(read):
    rows = ["15,a,,7", "14,b,n/a,6", "14,a,5,", "13,b,5,2", "13,a,5,1"]
    log = read(
        "date,block,price,Cost\n" + "".join(f"2025-01-{row}\n" for row in rows),
        auction="date,block",
    )
    assert costs(log) == ([1, 2, None], [6, 7])
    assert log.coming.select("closing", "place").rows() == [(1, 1), (2, 0)]
    assert (log.coming_listed, log.rows_dropped) == (True, 0)


@pytest.mark.parametrize(
    "row", ["2025-01-12,", "2025-01-14,", "Source: the exchange,", "2025-01-15,x"]
)
def test_any_other_row_without_a_price_is_bad(read, row):
    with pytest.raises(InputError, match="row 4"):
        read(f"{DAILY}{row}\n", columns=None)
    log = read(f"{DAILY}{row}\n", columns=None, skip_bad_rows=True)
    assert (log.auctions.height, log.rows_dropped, log.coming_listed) == (2, 1, False)


def test_a_coming_auction_needs_no_supply_and_may_have_a_reference(read):
    text = "date,price,size,supply,cost\n1,5,1,1,2\n1,6,1,1,2\n2,,,,3\n"
    log = read(text, quantity="size", supply="supply", relative_to="cost")
    assert log.coming.select("name", "reference").rows() == [("2", 3)]


def test_a_carried_column_has_one_number_for_each_auction(read):
    assert costs(read("date,price,cost\n1,5,\n1,6,2\n", supply=1)) == ([2], [None])
    with pytest.raises(InputError, match=r"row 3, column 'cost'.* one value for each auction"):
        read("date,price,cost\n1,5,1\n1,6,2\n", supply=1)
    with pytest.raises(InputError, match="row 2, column 'cost': 'dear' is not a number"):
        read("date,price,cost\n1,5,dear\n2,6,2\n")
    with pytest.raises(InputError, match="did you mean 'cost'"):
        read(DAILY, "date,cost\n2025-01-13,1\n", columns="cots")


@pytest.mark.parametrize(
    ("log", "joined", "past", "coming"),
    [
        (DAILY, "Date;cost\n15.01.2025;3,5\n14.01.2025;2\n13.01.2025;1\n", [1, 2], [3.5]),
        (DAILY, "date,cost\n2025-01,4\n2025-02,5\n", [4, 4], [4]),
        (HOURLY, "day,cost\n01/13/2025,1\n01/14/2025,2\n01/15/2025,3\n", [1, 1, 2, 2], [3, 3]),
        (
            HOURLY,
            "date,cost\n"
            + "".join(f"2025-01-{d}T{h}:00:00,{d}{h}\n" for d in (13, 14, 15) for h in (10, 11)),
            [1310, 1311, 1410, 1411],
            [1510, 1511],
        ),
        ("date,price\n01,5\n02,6\n", "date,cost\n1,1\n2,2\n5,3\n", [1, 2], [3]),
        (
            "date,price,cost\n01/31/2025,5,1\n02/01/2025,6,2\n",
            "date,cost\n02/03/2025,3\n",
            [1, 2],
            [3],
        ),
    ],
)
def test_a_join_matches_keys_however_they_are_written(read, log, joined, past, coming):
    read_back = read(log, joined)
    assert costs(read_back) == (past, coming)
    assert read_back.warnings == []


def test_the_rest_of_the_last_day_may_be_only_in_the_joined_file(read):
    joined = "date,cost\n" + "".join(
        f"2025-01-{d} {h}:00,{h}\n" for d in (13, 14) for h in (10, 11)
    )
    log = read(HOURLY.removesuffix("2025-01-14 11:00,5\n"), joined)
    assert log.coming.select("name", "closing").rows() == [("2025-01-14 11:00", 1)]
    assert log.coming_listed


def test_a_repeated_local_hour_is_joined_with_its_own_instant(read):
    log = "date,price\n" + "".join(f"2024-10-27 0{hour}:00,5\n" for hour in (1, 2, 2, 3))
    utc = "26T23", "27T00", "27T01", "27T02"
    joined = "date,cost\n" + "".join(f"2024-10-{at}:00Z,{n}\n" for n, at in enumerate(utc))
    assert costs(read(log, joined, time_zone="Europe/Berlin"))[0] == [0, 1, 2, 3]


def test_several_files_add_their_columns_and_may_give_the_supply(read):
    files = "date,cost\n2025-01-13,1\n", "date,cost\n2025-01-14,2\n"
    log = read(DAILY, *files, "date,need\n2025-01-13,7\n2025-01-14,8\n", supply="need")
    assert (costs(log)[0], log.auctions["supply"].to_list()) == ([1, 2], [7, 8])


def test_unmatched_auctions_bring_a_warning(read):
    log = read(DAILY, "date,cost\n2025-01-13,1\n")
    assert costs(log) == ([1, None], [None])
    assert "1 of 2 auctions unmatched, such as '2025-01-14'" in log.warnings[0]


@pytest.mark.parametrize(
    ("joined", "message"),
    [
        ("date,cost\n2025-01-13,1\n2025-01-13,2\n", r"multiply rows: row 2 of .*joined0.* row 3"),
        ("date,cost\n2025-01-13 10:00,1\n2025-01-13 11:00,2\n", "multiply rows"),
        ("date,cost\n2024-01-13,1\n", "no row of .* matches"),
        ("week,cost\n3,1\n", "lacks the key of the log, which is 'date'"),
        ("date,cost\n2025-01-13,1\n2025-01-14,dear\n", "joined0.csv: row 3, column 'cost'"),
    ],
)
def test_a_join_that_cannot_be_right_is_refused(read, joined, message):
    with pytest.raises(InputError, match=message):
        read(DAILY, joined)


def test_another_date_of_the_log_is_not_taken_for_its_key(read):
    with pytest.raises(InputError, match="lacks the key"):
        read("date,due,price\n2025-01-13,2025-01-14,5\n", "due,cost\n2025-01-13,1\n")


def test_where_keeps_the_joined_rows_too(read):
    log, joined = "date,zone,price\n1,A,5\n1,B,6\n", "date,zone,cost\n1,A,1\n1,B,2\n"
    assert costs(read(log, joined, where="zone=B"))[0] == [2]


def test_only_a_feature_that_is_nearly_the_result_brings_a_warning():
    rng = np.random.default_rng(0)
    price = 100 + np.cumsum(rng.normal(1, 2, 300))
    leaks = {"copy": price, "converted": (7.46 * price).round(), "squared": price**2}
    honest = {"yesterday": np.append(100, price[:-1]), "forecast": price + rng.normal(0, 0.5, 300)}
    frame = pl.DataFrame({"day": range(300), "price": price, **leaks, **honest})
    features = [*leaks, *honest]
    losers = frame.with_columns(pl.col("price") + 1000 * rng.random(300))
    for bids, supply in (frame, None), (pl.concat([frame, losers]), 1):
        log = read_log(bids, auction="day", price="price", supply=supply, features=features)
        assert [text.split()[:2] for text in log.warnings] == [
            ["--features", repr(n)] for n in leaks
        ]
