"""Numbers, words for yes and no, and dates are read in their usual spellings."""

from datetime import date

import polars as pl
import pytest

from pabbench import InputError, read_log


def prices(*cells, **options):
    return read_log(pl.DataFrame({"price": cells}), **options).bids["price"].to_list()


def replayed(*keys, column="key", **options):
    """Reads a log of these keys, in which an auction's price is its place in `keys`."""
    frame = pl.DataFrame({column: keys, "price": range(len(keys))})
    return read_log(frame, auction=column, price="price", supply=1, **options)


def order(*keys, **options):
    return replayed(*keys, **options).prices_to_beat("buy", 1, 1).ravel().tolist()


@pytest.mark.parametrize(
    ("cells", "numbers"),
    [
        (["1,234.5", "1,234", "7"], [1234.5, 1234, 7]),
        (["1.234,5", "1.234", ",5"], [1234.5, 1234, 0.5]),
        (["1.234", "0.125"], [1.234, 0.125]),
        (["1,234", "0,125"], [1.234, 0.125]),
        (["1.234.567", "1.234"], [1234567, 1234]),
        (["1 234,5", "1\xa0234", "1\u202f000"], [1234.5, 1234, 1000]),
        (["1'234.50", "12.-", "1\u2019000"], [1234.5, 12, 1000]),
        (["12,34,567.5"], [1234567.5]),
        (["€12.50", "12.5 €", "EUR 3", "4", "-€5", "€-6"], [12.5, 12.5, 3, 4, -5, -6]),
        (["($1,200.00)", "$(3)", "\u22124", "5-", "+6"], [-1200, -3, -4, -5, 6]),
        (["1,5E+03", "2e-2"], [1500, 0.02]),
        (["12,5 EUR/MWh", "3 EUR/MWh"], [12.5, 3]),
        (["5 MW", "0", "7MW"], [5, 0, 7]),
        ([" \uff11\uff12 "], [12]),
    ],
)
def test_numbers(cells, numbers):
    assert prices(*cells) == numbers


@pytest.mark.parametrize(
    "cells",
    [
        *(["1.5", "2.5", bad] for bad in ["-", "nan", "inf", "1e99", "5k", "1O", "about 3", "--3"]),
        ["1.5", "2.5", "3,5"],
        ["1.5", "2.5", "1.2.3"],
        ["1.5", "2.5", "(3"],
        ["€1", "€2", "$3"],
        ["1 MW", "2 MW", "3 kW"],
        ["1k", "2k", "300"],
    ],
    ids=lambda cells: cells[-1],
)
def test_bad_number_is_named_or_dropped_on_request(cells):
    with pytest.raises(InputError, match=r"row 3, column 'price'.*--skip-bad-rows"):
        prices(*cells)
    log = read_log(pl.DataFrame({"price": cells}), skip_bad_rows=True)
    assert (log.bids.height, log.rows_dropped) == (2, 1)
    assert "left out: 1" in log.warnings[0]


@pytest.mark.parametrize(
    ("cell", "point", "comma"), [("1,234", 1234, 1.234), ("1.234", 1.234, 1234)]
)
def test_ambiguous_number_needs_an_option(cell, point, comma):
    with pytest.raises(InputError, match=r"row 2, column 'price'.*--decimal"):
        prices("7", cell)
    assert prices(cell, decimal="point") == [point]
    assert prices(cell, decimal="comma") == [comma]


@pytest.mark.parametrize(
    ("saved", "price"),
    [
        ("a;price;other\n1;1,234;2,5\n", 1.234),
        ("a;price;other\n1;1,234;2.5\n", 1234),
        ("a;price\n1;1.234\n2;7,5\n", 1234),
        ("a,price\n1,1.234\n", 1.234),
    ],
)
def test_the_rest_of_the_file_can_settle_a_number(saved, price, save):
    log = read_log(save(saved), auction="a", price="price", supply=1, where="a=1")
    assert log.bids["price"].to_list() == [price]


@pytest.mark.parametrize(
    "cells",
    [
        ["Yes", " no "],
        ["TRUE", "FALSE"],
        ["Accepted", "Not accepted"],
        ["ja", "nein"],
        ["1", "0"],
        ["x", None],
        [True, False],
        [1.0, 0.0],
    ],
)
def test_yes_and_no(cells):
    frame = pl.DataFrame({"a": 1, "price": 2, "q": [5, 7], "won": cells})
    log = read_log(frame, auction="a", price="price", quantity="q", accepted="won")
    assert log.bids["quantity"].to_list() == [5, 0]


def test_an_empty_column_is_not_taken_for_no():
    frame = pl.DataFrame({"a": 1, "price": 2, "won": [""]})
    with pytest.raises(InputError, match="an empty cell is neither"):
        read_log(frame, auction="a", price="price", accepted="won")


def test_a_number_in_doubt_cannot_disorder_auctions():
    with pytest.raises(InputError, match=r"row 2, column 'key'.*--decimal"):
        order("30", "1.200")
    assert order("1.200", "30", decimal="comma") == [1, 0]


def test_a_subtotal_is_no_auction():
    with pytest.raises(InputError, match="row 2, column 'key': 'Subtotal'"):
        order("A1", "Subtotal", "A2")


def test_a_word_that_is_neither_is_not_taken_for_no():
    frame = pl.DataFrame({"a": 1, "price": 2, "won": ["yes", "no", "partly"]})
    with pytest.raises(InputError, match="row 3, column 'won': 'partly' is neither"):
        read_log(frame, auction="a", price="price", accepted="won")


@pytest.mark.parametrize(
    "layout",
    [
        *["%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%Y-%m-%dT%H:%M:%SZ", "%Y-%m-%d %H:%M"],
        *["%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d.%m.%y", "%d/%m/%y %H:%M", "%m-%d-%Y"],
        *["%d %b %Y", "%d-%b-%y", "%B %d, %Y", "%a, %d %B %Y", "sale of %d.%m.%Y"],
    ],
)
def test_dates(layout):
    days = [date(2025, 2, 1), date(2024, 12, 31), date(2025, 1, 2)]
    log = replayed(*(day.strftime(layout) for day in days))
    assert log.auctions["day"].to_list() == sorted(days)
    assert "dates" in log.ordering


def test_spreadsheet_dates_need_a_column_named_like_a_date():
    assert replayed("45658", column="Delivery date").auctions["day"][0] == date(2025, 1, 1)
    assert replayed("45658", column="auction").auctions["day"][0] is None


def test_ambiguous_dates_need_an_option():
    keys = ["03/04/2025", "04/03/2025"]
    with pytest.raises(InputError, match=r"column 'key'.*--dates day-first or --dates month-first"):
        order(*keys)
    assert order(*keys, dates="day-first") == [1, 0]
    assert order(*keys, dates="month-first") == [0, 1]
    assert order(*keys, "13/04/2025", where="price=[01]") == [1, 0]


@pytest.mark.parametrize("bad", ["31/02/2025", "02/14/2025", "soon", ""])
def test_bad_date_is_named_or_dropped_on_request(bad):
    keys = ["14/01/2025", "13/01/2025", bad]
    with pytest.raises(InputError, match="row 3, column 'key'"):
        order(*keys)
    assert order(*keys, skip_bad_rows=True) == [1, 0]


@pytest.mark.parametrize(
    "keys",
    [
        ["A2", "a9", "A10", "B1"],
        ["-2", "1.25", "1.5", "10"],
        ["900", "1,200.5", "10,000"],
        ["9:00", "10:00"],
        ["12:30 AM", "11:00 AM", "12:00 PM", "1:00 PM"],
        ["1/13/2025 11:00 AM", "1/13/2025 1:00 PM"],
        ["2025-10-26T02:30:00+02:00", "2025-10-26T02:00:00+01:00"],
        ["Dec 2024", "Feb 2025", "Apr 2025"],
        ["12/2024", "1/2025"],
        ["2. März 2025", "1. Mai 2025"],
    ],
    ids=lambda keys: keys[0],
)
def test_time_order(keys):
    assert order(*reversed(keys)) == list(reversed(range(len(keys))))


@pytest.mark.parametrize("keys", [["7", " 7", "7.0"], ["2025-01-13", "13/01/2025", "13 Jan 2025"]])
def test_spellings_of_one_key_are_one_auction(keys):
    assert replayed(*keys).auctions.height == 1
