"""Logs are read even if they are not one header above one bid in each row."""

import gzip
import io
import json
import zipfile

import polars as pl
import pytest
import xlsxwriter

from pabbench import InputError, read_log
from pabbench._logs.readers import records

BIDS = [(1, 1.234, 2), (1, 7.0, 3), (2, 5.5, 4)]
RECORDS = [dict(zip(["day", "price", "qty"], bid, strict=True)) for bid in BIDS]
NESTED = [
    {
        "day": day,
        "tags": ["a", "b", "c"],
        "bids": [{"offer": {"price": p}, "qty": q} for d, p, q in BIDS if d == day],
    }
    for day in (1, 2)
]
XML = """<?xml version="1.0" encoding="windows-1250"?>
<r:log xmlns:r="urn:x"><r:about>Łódź</r:about>
<r:sale day="1"><bid><price unit="EUR">1.234</price><qty>2</qty></bid>
<bid><price>7</price><qty>3</qty></bid></r:sale>
<r:sale day="2"><bid><price>5.5</price><qty><![CDATA[4]]></qty></bid></r:sale></r:log>"""


def zipped(name, text):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr(name, text)
    return buffer.getvalue()


def bids(source, **options):
    options = {"auction": "day", "price": "price", "quantity": "qty", "supply": 9} | options
    return [(auction + 1, *bid) for auction, *bid, _ in read_log(source, **options).bids.rows()]


SAVED = {
    "list": json.dumps(RECORDS),
    "wrapped": json.dumps(
        {"meta": {"labels": {"price": "Price"}, "pages": [1, 2, 3, 4]}, "data": RECORDS}
    ),
    "lines": "\r\n".join(map(json.dumps, RECORDS)) + "\n\n",
    "nested": json.dumps({"sales": NESTED}, indent=1),
    "columns": json.dumps(pl.DataFrame(RECORDS).to_dict(as_series=False)),
    "rows": json.dumps({"columns": ["day", "price", "qty"], "data": BIDS}),
    "header row": json.dumps([["day", "price", "qty"], *BIDS]),
    "utf-16": json.dumps(RECORDS).encode("utf-16"),
    "gzip": gzip.compress(json.dumps(RECORDS).encode()),
    "zip": zipped("log.json", json.dumps(RECORDS)),
    "xml": XML.encode("cp1250"),
    "xml with a DTD elsewhere": XML.replace("?>", '?><!DOCTYPE log SYSTEM "log.dtd">').encode(
        "cp1250"
    ),
    "stacked": "Sales\nday,Bid,\n,price,qty\n1,1.234,2\n1,7,3\n2,5.5,4\n",
    "units below": "day;price;qty\n;EUR;MW\n1;1,234;2\n1;7;3\n2;5,5;4\n",
}


@pytest.mark.parametrize("form", SAVED)
def test_saved_form(form, save):
    assert bids(save(SAVED[form])) == BIDS


def test_nested_keys_and_stacked_words_are_joined(save):
    assert bids(save(SAVED["nested"]), price="bids.offer.price") == BIDS
    assert bids(save(SAVED["stacked"]), price="Bid price", quantity="Bid qty") == BIDS


def test_a_word_under_two_headings_needs_its_heading(save):
    path = save("day,Buy,,Sell,\n,price,qty,price,qty\n(1),(2),(3),(4),(5)\n2025,,,,\n1,1,2,3,4\n")
    assert bids(path, price="Sell price", quantity="Sell qty") == [(1, 3, 4)]
    with pytest.raises(InputError, match="choose one of Buy price, Sell price"):
        bids(path)


@pytest.mark.parametrize(
    ("saved", "message"),
    [
        ('<!DOCTYPE a [<!ENTITY x "1">]><a><price>&x;</price></a>', "entity 'x' is not expanded"),
        ('<!DOCTYPE a [<!ENTITY x SYSTEM "other.xml">]><a>&x;</a>', "not expanded"),
        ('<!DOCTYPE a SYSTEM "a.dtd"><a><price>1&x;</price></a>', "not expanded"),
        ("<a>" * 50 + "</a>" * 50, "deeper than the limit of 32"),
        ("[" * 100_000, "deeper than the limit of 32"),
        ('{"a":' * 40 + "1" + "}" * 40, "deeper than the limit of 32"),
        (json.dumps({f"k{n}": n for n in range(3000)}), "2,000 keys"),
        ('{"day": 1}\n{"day": 2,}', "not valid JSON.*line 2"),
        ("<a><b></a>", "not well-formed XML.*line 1"),
        ("// bids\n" + json.dumps(RECORDS, indent=1), "not valid JSON.*line 1"),
        ("[]", "no records"),
        (json.dumps([*RECORDS, {"day": 3, "qty": 1}]), "row 4, column 'price': an empty cell"),
        (b"%PDF-1.7\n", "a PDF document"),
        ("\n<!DOCTYPE html><html></html>", "an HTML page"),
        (b"7z\xbc\xaf\x27\x1c", "a 7z archive"),
        (b"SQLite format 3\0", "an SQLite database"),
        (zipped("word/document.xml", "<a/>"), "a Word document"),
        ("Here it is:\n```csv\nday,price\n1,2\n```\n", "line 2 opens a Markdown fence"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_refusal_names_the_cause(saved, message, save):
    with pytest.raises(InputError, match=message):
        bids(save(saved))


def test_size_limit(save, monkeypatch):
    monkeypatch.setattr(records, "MAX_BYTES", 20)
    with pytest.raises(InputError, match="for JSON and XML"):
        bids(save(SAVED["list"]))


@pytest.mark.parametrize("column", [0, 1])
def test_a_spreadsheets_error_is_named(column, save):
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate([("day", "price", "qty"), ("A1", 1, 1), ("A2", 2, 2)]):
            sheet.write_row(number, 0, row)
        sheet.write_formula(2, column, "=NA()", None, "#N/A")
    with pytest.raises(InputError, match=r"row 3.*the spreadsheet error '#N/A'"):
        bids(save(buffer.getvalue()))


def test_several_bids_in_a_row_are_paired_by_their_numbers(save):
    path = save("day,P1,P10,P2,Q1,Q2,Q10\n1,1,10,2,5,6,7\n2,3,,4,8,9,\n")
    expected = [(1, 1, 5), (1, 2, 6), (1, 10, 7), (2, 3, 8), (2, 4, 9)]
    assert bids(path, price="P*", quantity="Q*") == expected
    assert bids(path, price=["P1", "P2", "P10"], quantity="Q1,Q2,Q10") == expected
    with pytest.raises(InputError, match="paired in order"):
        bids(path, price="P*", quantity="Q1")
    with pytest.raises(InputError, match="row 3, column 'P10'"):
        bids(path, price="P1,P10", quantity="Q1,Q2")


def test_a_sign_in_another_column():
    frame = pl.DataFrame({"day": 1, "price": [5, 6, -7], "qty": 1, "way": ["in", "out", "out"]})
    assert [price for _, price, _ in bids(frame, negative="way=OUT")] == [5, -6, -7]
    with pytest.raises(InputError, match=r"matches no row.*'in', 'out'"):
        bids(frame, negative="way=up")


@pytest.mark.parametrize(
    "word",
    [
        "Partly accepted",
        "PARTIALLY_ACCEPTED",
        "Part-filled",
        "Accepted (in part)",
        "Partial",
        "teilweise angenommen",
        "Partiellement acceptée",
        "PartiallyFilled",
    ],
)
def test_partly_accepted(word):
    frame = pl.DataFrame({"day": 1, "price": [5, 6], "qty": 3, "won": [word, "Rejected"]})
    log = read_log(frame, auction="day", price="price", quantity="qty", accepted="won")
    assert log.bids["quantity"].to_list() == [3, 0]
    assert "whole quantity: 1" in log.remarks[0]


FILTERED = pl.DataFrame(
    {
        "price": [1, 2, 3, 4],
        "When": ["31/12/2024 23:00", "02/01/2025 08:00", "01/02/2025 08:00", "13/02/2025 09:00"],
        "Size in MW": ["9", "10,5", "100", "null"],
        "Term": ["4-Week", "13-Week", "26-Week", "a>b"],
    }
)


@pytest.mark.parametrize(
    ("where", "kept"),
    [
        ("When>=2025-02-01", [3, 4]),
        ("When > 2025-02-01", [4]),
        ("When<=01/02/2025", [1, 2, 3]),
        ("When<2025-01-02 08:00", [1]),
        ("When<=2025-01", [1, 2]),
        ("When>2024", [2, 3, 4]),
        (["Size in MW>9", "Size in MW<=100"], [2, 3]),
        ("Size in MW in 9,100", [1, 3]),
        ("Term in 4-*, 26-week", [1, 3]),
        ({"Term": ["4-Week", "13-Week"]}, [1, 2]),
        ("Term=a>b", [4]),
    ],
)
def test_ranges_and_lists(where, kept):
    log = read_log(FILTERED, each_row=True, price="price", where=where)
    assert log.bids["price"].to_list() == kept
    assert log.rows_filtered_out == 4 - len(kept)


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ("When>=soon", "write one like 2025-01-31"),
        ("price>2025-01-01", "is not a number"),
        ("Term>5", "row 1, column 'Term'.*is not a number"),
        ("Term in 4-Week,13-Weak", "13-Weak matches no row"),
        ("price>9", "no row matches"),
    ],
)
def test_a_range_or_list_that_cannot_be_meant(where, message):
    with pytest.raises(InputError, match=message):
        read_log(FILTERED, each_row=True, price="price", where=where)
