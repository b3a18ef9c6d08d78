"""The future is never replayed first, or else a warning says that the order is a guess."""

import polars as pl
import pytest

from pabbench import read_log


def replay(keys, name="key"):
    """Reads a log of these keys, whose prices count the rows."""
    return read_log(
        pl.DataFrame({name: keys, "price": range(len(keys))}), auction=name, price="price"
    )


def order(log):
    return log.prices_to_beat("buy", 1, 1).ravel().tolist()


@pytest.mark.slow
@pytest.mark.parametrize(
    "keys",
    [
        ["Q3 2024", "Q4 2024", "Q1 2025"],
        ["4Q24", "1Q25", "2Q25"],
        ["2024-Q4", "2025-Q1", "2025-Q2"],
        ["H2 2023", "H1 2024", "H2 2024"],
        ["11/2024", "12/2024", "40/2024", "2/2025"],
        ["W9 2024", "W52 2024", "W1 2025"],
        ["KW 52/24", "KW 1/25", "KW 2/25"],
        ["2020-W9", "2020-W53", "2021-W01"],
        ["Tender 9 of 2024", "Tender 10 of 2024", "Tender 1 of 2025"],
        ["maart 2024", "mei 2024", "oktober 2024", "januari 2025"],
        ["5 de fevereiro de 2024", "1 de março de 2024", "2 de outubro de 2024"],
        ["3 stycznia 2025", "2 lutego 2025", "1 kwietnia 2025"],
        ["15 Şubat 2025", "1 Mart 2025", "1 Nisan 2025"],
        ["январь 2025", "февраль 2025", "апрель 2025"],
        ["2024. november 5.", "2025. január 3.", "2025. április 2."],
        ["2024年12月5日", "2025年1月3日", "2025年10月1日"],
        ["January", "February", "April", "May"],
        ["2024-10-27 02:30+02:00", "2024-10-27 02:00+01:00", "2024-10-27 03:00+01:00"],
        ["2024-11-03 01:30-04:00", "2024-11-03 01:00-05:00", "2024-11-03 02:00-05:00"],
        ["27.10.2024 02:30 CEST", "27.10.2024 02:00 CET", "27.10.2024 03:00 CET"],
        ["27.10.2024 02:30 UTC+2", "27.10.2024 02:00 UTC+1", "27.10.2024 03:00 UTC+1"],
        ["27.10.2024 01:45", "27.10.2024 2A:45", "27.10.2024 2B:00", "27.10.2024 03:00"],
        ["02:30+02:00", "02:00+01:00", "03:00+01:00"],
        ["2024-01-01 00:00-04:00", "2024-01-01 20:00-24:00", "2024-01-02 00:00-04:00"],
    ],
    ids=lambda keys: keys[0],
)
def test_time_order(keys):
    log = replay([keys[1], keys[0], *keys[2:]])
    assert order(log) == [1, 0, *range(2, len(keys))]
    assert not any("guess" in warning for warning in log.warnings)


@pytest.mark.parametrize(
    ("name", "parts"), [("Week", [52, 1, 2]), ("Monat", ["Dez", "Jan", "Feb"])]
)
def test_a_year_leads_wherever_it_stands_in_the_key(name, parts):
    frame = pl.DataFrame({name: parts, "Year": [2024, 2025, 2025], "price": range(3)}).reverse()
    log = read_log(frame, auction=[name, "Year"], price="price")
    assert (order(log), log.warnings) == ([0, 1, 2], [])


@pytest.mark.parametrize(
    ("name", "keys"),
    [
        ("key", ["Autumn 2024", "Spring 2024", "Summer 2024"]),
        ("key", ["01/25", "02/25", "40/24"]),
        ("key", ["7-103", "1-104", "9-104", "2-209"]),
        ("key", ["W51", "W52", "W1", "W2"]),
        ("Week", [51, 52, 1, 2]),
        ("key", ["November", "December", "January", "February"]),
        ("key", ["912797SB4", "912797QX8", "912796ZZ1"]),
    ],
)
def test_a_guess_is_called_one(name, keys):
    [warning] = replay(keys, name).warnings
    assert "is a guess" in warning
    assert "--order" in warning


@pytest.mark.parametrize(
    "keys", [["R10", "R2", "R1", "R7"], ["T_15_01_31", "T_15_02_01"], [7, 9, 1, 3]]
)
def test_plain_numbering_is_no_guess(keys):
    assert replay(keys).warnings == []


@pytest.mark.parametrize(
    ("key", "day"),
    [("Q3 2024", "2024-07-01"), ("2025-W01", "2024-12-30"), ("2024-03", "2024-03-01")],
)
def test_a_period_counts_from_its_first_day(key, day):
    assert str(replay([key]).auctions["day"][0]) == day
