"""The rows of a log give the right auctions, in the right order, with the right prices to beat."""

import math
import random
from fractions import Fraction

import polars as pl
import pytest

from pabbench import InputError, read_log

BIDS = pl.DataFrame(
    [
        ("2025-01-02", "night", "us", 9, 2, 2, "2025-01-01"),
        ("2025-01-01", "night", "them", 5, 4, 3, "2025-01-05"),
        ("2025-01-02", "night", "them", 7, 2, 1, "2025-01-01"),
        ("2025-01-01", "day", "us", 6, 5, 3, "2025-01-03"),
        ("2025-01-02", "night", "them", 4, 2, 0, "2025-01-01"),
    ],
    schema=["date", "block", "who", "price", "offered", "given", "closed"],
    orient="row",
)


def read(**options):
    return read_log(BIDS, **{"auction": "date,block", "price": "price", **options})


@pytest.mark.parametrize("seed", range(20))
def test_prices_to_beat_agree_with_counting_in_fractions(seed):
    rng = random.Random(seed)
    side, sign = rng.choice([("buy", 1), ("sell", -1)])
    lot, supply = Fraction(rng.randint(1, 4), 10), Fraction(rng.randint(1, 15), 10)
    rows = [
        (rng.randrange(6), Fraction(rng.randint(-5, 5), 10), Fraction(rng.randint(0, 4), 10))
        for _ in range(30)
    ]
    frame = pl.DataFrame([tuple(map(float, row)) for row in rows], ["a", "p", "q"], orient="row")
    source = {"accepted": "q"} if seed % 2 else {"quantity": "q", "supply": float(supply)}
    to_beat = read_log(frame, auction="a", price="p", **source).prices_to_beat(side, float(lot), 4)

    for auction, prices in zip(sorted({row[0] for row in rows}), to_beat, strict=True):
        rivals = [row[1:] for row in rows if row[0] == auction]
        on_sale = sum(quantity for _, quantity in rivals) if seed % 2 else supply
        for bid in (Fraction(tenths, 10) for tenths in range(-6, 7)):
            ahead = sum(quantity for price, quantity in rivals if sign * price >= sign * bid)
            for number, price in enumerate(prices, 1):
                assert (sign * float(bid) > sign * price) == (ahead + number * lot <= on_sale)


def test_dates_lead_the_order_wherever_they_stand_in_the_key():
    log = read(auction="block,date", supply=3)
    assert log.auctions["name"].to_list() == [
        "day 2025-01-01",
        "night 2025-01-01",
        "night 2025-01-02",
    ]
    assert log.ordering == "by date (dates), then block (text in natural order)"


def test_order_column_overrides_the_key():
    log = read(supply=3, order="closed")
    assert log.auctions["name"][0] == "2025-01-02 night"
    assert log.ordering.startswith("by closed (dates)")


def test_auctions_on_one_date_close_together_also_as_products():
    assert read(supply=3).auctions["closing"].to_list() == [0, 0, 1]
    log = read(auction="date", per="block", supply=3)
    assert log.auctions["product"].to_list() == ["day", "night", "night"]
    assert log.auctions["closing"].to_list() == [0, 0, 1]
    assert log.warnings == []


def test_names_without_any_order_bring_a_warning():
    assert "--order" in read(auction="block", supply=3).warnings[0]


def test_filters():
    log = read(supply=3, where=["block=N*", "who!=us"])
    assert log.bids["price"].to_list() == [5, 7, 4]
    assert log.rows_filtered_out == 2


def test_own_rows_are_no_rivals():
    log = read(quantity="offered", supply=3, bidder="who=us")
    assert log.prices_to_beat("buy", 1, 2).tolist() == [[-math.inf] * 2, [5, 5], [4, 7]]
    assert log.own_awards("buy", 2, "lose").rows() == [(0, 6, 1.5), (2, 9, 1)]


def test_own_awards_are_not_left_free_for_the_taking():
    log = read(accepted="given", bidder="who=us")
    assert log.prices_to_beat("buy", 1, 3).tolist() == [[6] * 3, [5] * 3, [7] * 3]
    assert log.own_awards("buy", 1, "lose").rows() == [(0, 6, 3), (2, 9, 2)]


@pytest.mark.parametrize(("ties", "awards"), [("win", [(0, 5, 1)]), ("lose", [])])
def test_own_bids_follow_the_tie_rule(ties, awards):
    frame = pl.DataFrame({"a": 1, "p": 5, "who": ["x", "us", "y"]})
    log = read_log(frame, auction="a", price="p", supply=1, bidder="who=us")
    assert log.own_awards("sell", 1, ties).rows() == awards


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"supply": 3, "where": "block=noon"}, "matches no row.*'day', 'night'"),
        ({"supply": 3, "where": ["block=day", "block=night"]}, "at once"),
        ({"supply": 3, "where": "block"}, "COLUMN=PATTERN"),
        ({"supply": 3, "bidder": "who=me"}, "'them', 'us'"),
        ({"supply": "given"}, "row 1, column 'given'.*auction '2025-01-02 night'"),
        ({"supply": 0}, "above 0"),
        ({"supply": 3, "accepted": "given"}, "not both"),
        ({"suply": 3}, "did you mean 'supply'"),
        ({}, "missing --supply or --accepted"),
        ({"auction": None, "supply": 3}, r"(?s)missing --auction.*block +night \| day"),
    ],
)
def test_refusal_names_the_cause(options, message):
    with pytest.raises(InputError, match=message):
        read(**options)
