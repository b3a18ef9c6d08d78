"""Every format refuses a row longer than its header, and two different columns of one name."""

import io
import json

import pandas as pd
import polars as pl
import pytest
import xlsxwriter

from pabbench import InputError, read_log

OPTIONS = {"auction": "day", "price": "price"}


def workbook(rows):
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)
    return buffer.getvalue()


def objects(rows):
    pairs = (zip(rows[0], row, strict=True) for row in rows[1:])
    return ["{" + ", ".join(f'"{key}": {cell}' for key, cell in row) + "}" for row in pairs]


def xml(record, rows):
    return "<log>" + "".join(record.format(*row) for row in rows[1:]) + "</log>"


WITH_A_HEADER = {
    "csv": lambda rows: "".join(",".join(map(str, row)) + "\n" for row in rows),
    "json arrays": json.dumps,
    "json columns and data": lambda rows: json.dumps({"columns": rows[0], "data": rows[1:]}),
    "json lines of arrays": lambda rows: "\n".join(map(json.dumps, rows)),
    "xlsx": workbook,
}
WITH_KEYS = {
    "json objects": lambda rows: f"[{', '.join(objects(rows))}]",
    "json lines": lambda rows: "\n".join(objects(rows)),
    "xml prefixes": lambda rows: xml('<bid day="{}" a:price="{}" b:price="{}"/>', rows),
    "xml attribute and child": lambda rows: xml(
        '<bid day="{}" price="{}"><price>{}</price></bid>', rows
    ),
}
FORMATS = WITH_A_HEADER | WITH_KEYS
TWO_PRICES = [["day", "price", "price"], [1, 5, 50], [2, 6, 60]]


def prices(source, **options):
    return read_log(source, **OPTIONS | options).bids["price"].to_list()


@pytest.mark.parametrize("form", WITH_A_HEADER)
def test_a_row_longer_than_its_header_is_a_bad_row(form, save):
    path = save(WITH_A_HEADER[form]([["day", "price"], [1, 5], [2, 1, 234], [3, 7]]))
    row = 2 if form.startswith("json") else 3
    with pytest.raises(InputError, match=f"row {row} has more than 2 cells"):
        prices(path)
    assert prices(path, skip_bad_rows=True) == [5, 7]


@pytest.mark.parametrize("form", FORMATS)
def test_two_columns_of_one_name_need_a_choice(form, save):
    path = save(FORMATS[form](TWO_PRICES))
    with pytest.raises(InputError, match="choose one of price#1, price#2"):
        prices(path)
    assert prices(path, price="price#2") == [50, 60]


@pytest.mark.parametrize("form", FORMATS)
def test_a_column_that_is_only_repeated_needs_no_choice(form, save):
    assert prices(save(FORMATS[form]([TWO_PRICES[0], [1, 5, 5], [2, 6, 6]]))) == [5, 6]


def test_a_pandas_frame_with_two_columns_of_one_name():
    with pytest.raises(InputError, match="choose one of price#1, price#2"):
        prices(pd.DataFrame(TWO_PRICES[1:], columns=TWO_PRICES[0]))


def test_a_parquet_file_with_two_columns_of_one_name(save):
    buffer = io.BytesIO()
    pl.DataFrame({"day": [1], "price": [5], "prize": [50]}).write_parquet(buffer)
    data = buffer.getvalue().replace(b"prize", b"price").replace(b"ARROW:", b"OTHER:")
    with pytest.raises(InputError, match=r"Parquet.*'price'"):
        prices(save(data))


@pytest.mark.parametrize(
    ("saved", "price", "message"),
    [
        ('[{"day": 1, "a.b": 5, "a": {"b": 50}}]', "a.b", "choose one of a.b#1, a.b#2"),
        ('[{"day": 1, "a": {"b": 5}, "a": {"b": 50}}]', "b", "choose one of a.b#1, a.b#2"),
        ('[{"day": 1, "price": 5}, {"day": 2, "price": 6, "price": 60}]', "price", "choose one"),
        ('{"day": [1, 2], "price": [5, 6], "price": [50, 60]}', "price", "key 'price' twice"),
        ('{"bids": [{"day": 1, "price": 5}], "bids": []}', "price", "key 'bids' twice"),
        ('{"day": {"0": 1}, "price": {"0": 5, "1": 6}}', "price", "row 2, column 'day'"),
        ('[["day", "price"], [1, 5, null, 6]]', "price", "row 1 has more than 2 cells"),
    ],
)
def test_no_json_value_is_dropped_silently(saved, price, message, save):
    with pytest.raises(InputError, match=message):
        prices(save(saved), price=price)


def test_records_listed_under_one_date_are_all_kept(save):
    path = save('{"2025-01-01": {"price": 5}, "2025-01-01": {"price": 6}}')
    assert prices(path, auction="key", supply=1) == [5, 6]


def test_an_empty_json_key_is_a_column_of_its_own(save):
    assert prices(save('[{"": 0, "day": 1, "price": 5}]')) == [5]


def test_a_repeated_xml_element_is_a_second_column_where_it_cannot_be_a_bid(save):
    record = "<bid><day>{}</day><Price>{}</Price><Price>{}</Price><qty>2</qty></bid>"
    path = save(xml(record, TWO_PRICES))
    with pytest.raises(InputError, match="choose one of Price#1, Price#2"):
        prices(path, quantity="qty", supply=3)
    assert prices(path, price="Price#2", quantity="qty", supply=3) == [50, 60]
    path = save(xml("<bid><price>{}</price><day>{}</day><day>{}</day></bid>", TWO_PRICES))
    with pytest.raises(InputError, match="choose one of day#1, day#2"):
        prices(path)


def test_repeated_xml_elements_may_be_the_bids_of_an_auction(save):
    record = '<sale day="{}"><price qty="1">{}</price><price qty="2">{}</price></sale>'
    path = save(xml(record, TWO_PRICES))
    assert prices(path, supply=1) == prices(path, quantity="qty", supply=1) == [5, 50, 6, 60]


def test_a_sheet_may_have_notes_in_its_margin_and_a_column_called_by_number(save):
    assert prices(save(workbook([["day", "price"], [1, 5, None, "check"], [2, 6]]))) == [5, 6]
    assert prices(save(workbook([["day", "price"], [1, 5, 7], [2, 6, 8]])), price="3") == [7, 8]
