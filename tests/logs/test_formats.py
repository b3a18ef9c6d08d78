"""Every way of saving one small log gives the same auctions."""

import gzip
import io
import unicodedata
import zipfile
from datetime import date

import pandas as pd
import polars as pl
import pytest
import xlsxwriter

from pabbench import InputError, read_log
from pabbench._logs.readers import files

HEADER = ["day", "bidder", "price", "qty", "won"]
ROWS = [
    [date(2025, 1, 13), "Müller", 12.5, 1500.0, "yes"],
    [date(2025, 1, 2), "Café", -3.25, 20.0, "yes"],
    [date(2025, 1, 13), "Café", 1210.1, 0.5, "no"],
    [date(2025, 2, 1), "Müller", 14.0, 300.0, "yes"],
]
OPTIONS = {"auction": "day", "price": "price", "quantity": "qty", "accepted": "won"}
EXPECTED = (
    [date(2025, 1, 2), date(2025, 1, 13), date(2025, 2, 1)],
    [(1, 12.5, 1500, True), (0, -3.25, 20, False), (1, 1210.1, 0, False), (2, 14, 300, True)],
)


def text(separator=",", header=HEADER, rows=ROWS, cell=str):
    return "".join(separator.join(map(cell, row)) + "\n" for row in [header, *rows])


def content(source, **options):
    log = read_log(source, **{**OPTIONS, "bidder": "bidder=Müller", **options})
    return log.auctions["day"].to_list(), log.bids.rows()


def zipped(**members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name.replace("_", "."), data)
    return buffer.getvalue()


def workbook(corner=(0, 0), **sheets):
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"default_date_format": "dd/mm/yy"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for index, row in enumerate(rows):
                sheet.write_row(corner[0] + index, corner[1], row)
    return buffer.getvalue()


def frame():
    return pl.DataFrame(ROWS, schema=HEADER, orient="row")


def parquet():
    buffer = io.BytesIO()
    frame().with_columns(pl.col("price").cast(pl.Float32)).write_parquet(buffer)
    return buffer.getvalue()


CLEAN = text()
SAVED = {
    "clean": CLEAN,
    **{
        name: CLEAN.encode(name)
        for name in ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "latin-1", "cp850"]
    },
    "stray byte": CLEAN.encode().replace("ü".encode(), b"\xfc", 1),
    "decomposed accents": unicodedata.normalize("NFD", CLEAN),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    **{f"separator {mark!r}": text(mark) for mark in [";", "\t", "|", " ", "   ", ", ", " ; "]},
    "aligned": text("", cell=lambda cell: f"{cell!s:>12}"),
    "quoted": text(cell=lambda cell: f'"{cell}"'),
    "quoted and spaced": text(" , ", cell=lambda cell: f'"{cell}"'),
    "quoted between spaces": text(" ", cell=lambda cell: f'"{cell}"'),
    "a bidder called Total": text(rows=ROWS).replace("Café", "Total"),
    "line break in the header": CLEAN.replace("won\n", 'won,"a\nnote"\n'),
    "stray quotes": CLEAN.replace("Café", 'Café 5" pipes'),
    "line break in a cell": CLEAN.replace("Café", '"Café,\nBar"'),
    "decimal commas": text(";").replace(".", ","),
    "separator line": "sep=;\n" + text(";"),
    "titles": 'Results; "final, 2025\nExported,today\n\n' + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n\n  \n,,,,\n"),
    "trailing separators": CLEAN.replace("\n", ",,\n"),
    "header case and spaces": text(header=[f" {name.upper()} " for name in HEADER]),
    "header repeated as a row": text(rows=[*ROWS[:2], HEADER, *ROWS[2:]]),
    "names repeated": text(header=[*HEADER, "unit", "unit"], rows=[[*r, "a", "b"] for r in ROWS]),
    "column repeated": text(header=[*HEADER, "price"], rows=[[*row, row[2]] for row in ROWS]),
    "gzip": gzip.compress(CLEAN.encode()),
    "zip": zipped(log_csv=CLEAN, README_txt="About", chart_png=b"\x89PNG"),
    "zip of two": zipped(a_csv=text(rows=ROWS[:2]), b_tsv=text("\t", rows=ROWS[2:])),
    "parquet": parquet(),
    "xlsx": workbook(bids=[HEADER, *ROWS]),
    "xlsx with extras": workbook((2, 1), notes=[["About"]], bids=[["Title"], [], HEADER, *ROWS]),
    "zipped xlsx": zipped(log_xlsx=workbook(bids=[HEADER, *ROWS])),
}


@pytest.mark.parametrize("form", SAVED)
def test_saved_form(form, save):
    assert content(save(SAVED[form])) == EXPECTED


@pytest.mark.parametrize(
    "source",
    [
        frame(),
        frame().lazy(),
        frame().with_columns(
            pl.col("day").cast(pl.Datetime),
            pl.col("bidder").cast(pl.Categorical),
            pl.col("price").cast(pl.Decimal(10, 2)),
            pl.col("won") == "yes",
            extra=pl.lit([1, 2]),
        ),
        pd.DataFrame(ROWS, columns=HEADER),
        pd.DataFrame(ROWS, columns=HEADER).convert_dtypes(),
        pd.DataFrame(ROWS, columns=HEADER).astype({"day": "datetime64[s]"}).set_index("day"),
    ],
)
def test_data_frame(source):
    assert content(source) == EXPECTED


def test_files_may_differ_in_format_and_column_order(save):
    first = save(text(";", rows=ROWS[:2]).replace(".", ","))
    second = save(workbook(bids=[row[::-1] for row in [HEADER, *ROWS[2:]]]), "b.xlsx")
    assert content([first, second]) == EXPECTED
    assert "more than one file" in read_log([first, second], **OPTIONS).warnings[0]


@pytest.mark.parametrize(
    ("encoding", "name"), [("cp1251", "Цена"), ("cp1250", "Cena łączna"), ("cp932", "価格")]
)
def test_code_page_is_found_from_the_names_asked_for(encoding, name, save):
    path = save(f"day;{name}\n1;5\n".encode(encoding))
    log = read_log(path, auction="day", price=name, supply=1)
    assert log.bids["price"].to_list() == [5]
    assert encoding in log.remarks[0]


@pytest.mark.parametrize(
    ("saved", "prices"),
    [
        ("12.5\n9\n\n-1\n", [12.5, 9, -1]),
        ("12,5\n9,25\n1,0\n", [12.5, 9.25, 1]),
        ("price\n12,5\n9\n", [12.5, 9]),
        ("Clearing prices\n\nprice paid\n€ 12.50\n€ 1,009.00\n", [12.5, 1009]),
        ("12.5,9,1", [12.5, 9, 1]),
        ("12.5, 9, 1\n", [12.5, 9, 1]),
        ("12,5 9 1", [12.5, 9, 1]),
        ("120 900 100", [120, 900, 100]),
        ("120,900,100", [120, 900, 100]),
        ("7", [7]),
        (workbook(prices=[[3], [1.125]]), [3, 1.125]),
    ],
)
def test_bare_list_of_prices(saved, prices, save):
    log = read_log(save(saved))
    assert log.prices_to_beat("buy", 1, 2).tolist() == [[price, price] for price in prices]


@pytest.mark.parametrize("saved", ["price\nsoon\n5\n6\n", "n/a\n5\n6\n", "#DIV/0!\n5\n6\n"])
def test_a_bad_first_price_is_not_taken_for_the_header(saved, save):
    with pytest.raises(InputError, match="is not a number"):
        read_log(save(saved))


def test_columns_without_a_header_go_by_number(save):
    log = read_log(save("2,a,5\n1,b,7\n"), auction="1", price="column3", supply=1)
    assert log.prices_to_beat("buy", 1, 1).tolist() == [[7], [5]]


def test_true_numbers_in_a_sheet_are_safe_beside_decimal_commas(save):
    path = save(workbook(bids=[["price"], [1.234], ["12,5"], ["1.234"]]))
    assert read_log(path).bids["price"].to_list() == [1.234, 12.5, 1234]


def test_sheets_are_never_chosen_by_guess(save):
    path = save(workbook(jan=[HEADER, *ROWS[:2]], feb=[HEADER, *ROWS[2:]]))
    with pytest.raises(InputError, match=r"jan, feb.*--sheet"):
        content(path)
    assert content(path, sheet="*") == EXPECTED
    assert len(content(path, sheet="FEB")[1]) == 2


def test_a_cut_off_file_is_pointed_out(save):
    log = read_log(save("day,price,unit\n1,25,EUR\n2,2"), auction="day", price="price", supply=1)
    assert "last row (3)" in log.warnings[0]


@pytest.mark.parametrize(
    ("saved", "message"),
    [
        ("", "is empty"),
        (text(rows=[]), "no rows below the header"),
        (CLEAN.replace("price", "prize"), "did you mean 'prize'.*bidder, day, prize, qty, won"),
        (text(header=[*HEADER, "price"], rows=[[*r, 1] for r in ROWS]), "price#1, price#2"),
        (CLEAN.replace("12.5", "12,5"), "row 2 has more than 5 cells"),
        (CLEAN.replace("12.5", "12,5").replace("\n", ",\n"), "row 2 has more than 5 cells"),
        (CLEAN.replace("Café", '"Café'), "row 3: a quotation mark"),
        ('day,price\n1,125\n2,"125', "row 3: a quotation mark"),
        (CLEAN + "Total,,1233.35,1820.5,yes\n", "row 6 is a row of totals"),
        ("Title\n\n" + CLEAN.replace("14.0", "n/a"), "log.csv: row 7, column 'price': 'n/a'"),
        (workbook((3, 0), bids=[HEADER, [1, "a", "?", 1, "y"]]), "row 5, column 'price'"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\x01", "not a CSV"),
        (SAVED["gzip"][:-9], "cannot be unpacked"),
        (SAVED["zip"][:50], "cannot be unpacked"),
        (zipped(a_pdf="x"), "it holds a.pdf"),
        (zipped(**{"xl/workbook_xml": "<"}), "not a readable workbook"),
        (b"PAR1 and nothing more", "not a readable Parquet"),
        (zipped(a_csv=CLEAN, b_csv=CLEAN), "count twice"),
        ("day," + "x," * 3000 + "\n1\n", "2,000 columns"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "",
)
def test_refusal_names_the_cause(saved, message, save):
    with pytest.raises(InputError, match=message):
        content(save(saved))


def test_missing_file_and_folder(tmp_path):
    with pytest.raises(InputError, match="No such file"):
        content(tmp_path / "absent.csv")
    with pytest.raises(InputError, match="is a folder"):
        content(tmp_path)


@pytest.mark.parametrize(
    "saved",
    [b"1\n" * 3000, gzip.compress(b"1\n" * 3000), zipped(a_csv="1\n" * 1500, b_csv="2\n" * 1500)],
    ids=["plain", "gzip", "zip"],
)
def test_size_limit(saved, save, monkeypatch):
    monkeypatch.setattr(files, "MAX_BYTES", 5000)
    with pytest.raises(InputError, match="the limit of"):
        read_log(save(saved))


@pytest.mark.slow
def test_a_stray_cell_in_the_far_corner_is_refused_before_it_fills_memory(save):
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer) as book:
        sheet = book.add_worksheet()
        sheet.write("A1", 1)
        sheet.write("XFD1048576", 1)
    with pytest.raises(InputError, match="stray cell"):
        read_log(save(buffer.getvalue()))


def test_omie_curve(real_data):
    log = read_log(
        real_data / "omie-curve" / "OfferAndDemandCurve_1_20090102.TXT",
        auction="Fecha,Hora",
        price="Precio Compra/Venta",
        quantity="Energía Compra/Venta",
        supply=1000,
    )
    assert log.bids.height == 1940
    assert log.bids.select("quantity", "price").row(0) == (3922.0, 18.03)
