"""A small file that would expand to fill the memory is refused, however it is written."""

import gzip
import io
import json
import struct
import subprocess
import sys
import zipfile

import polars as pl
import pytest
import xlsxwriter

from pabbench import InputError, read_log

SHEET, STRINGS = "xl/worksheets/sheet1.xml", "xl/sharedStrings.xml"
NAMESPACE = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
LONG = "".join(f"{number:x}" for number in range(25_000))  # about 100 KB

# The cap keeps a failure from harming the machine. The peaks show that the cap was not what helped.
READ_UNDER_A_CAP = """
import json, resource, sys
resource.setrlimit(resource.RLIMIT_DATA, (2 * 2**30, 2 * 2**30))
import pabbench
for path in sys.argv[1:]:
    try:
        pabbench.read_log(path, auction="day", price="price", supply=1)
        outcome = "read"
    except pabbench.InputError as error:
        outcome = str(error)
    own = next(line for line in open("/proc/self/status") if line.startswith("VmHWM"))
    child = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
    print(json.dumps([outcome, int(own.split()[1]) // 1024, child // 1024]), flush=True)
"""


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def xlsx_members():
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer) as book:
        book.add_worksheet().write_row(0, 0, ["day", "price"])
    with zipfile.ZipFile(buffer) as archive:
        return {name: archive.read(name).decode() for name in archive.namelist()}


def xlsx(rows, prefix="", sheet=SHEET, strings=lambda text: text):
    """Builds a workbook whose sheet has the header day, price and then these rows of XML."""
    members = xlsx_members()
    header = '<row r="1"><c r="A1" t="s"><v>0</v></c><c r="B1" t="s"><v>1</v></c></row>'
    text = f"<worksheet NS><sheetData>{header}{rows}</sheetData></worksheet>"
    if prefix:
        text = text.replace("<", f"<{prefix}:").replace(f"<{prefix}:/", f"</{prefix}:")
    del members[SHEET]
    members[sheet] = text.replace("NS", f'xmlns{":" * bool(prefix)}{prefix}="{NAMESPACE}"')
    members[STRINGS] = strings(members[STRINGS])
    links = "xl/_rels/workbook.xml.rels"
    members[links] = members[links].replace(SHEET[3:], sheet[3:])
    return zipped(members)


def ods(rows):
    text = f'<table:table table:name="bids">{rows}</table:table>'
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest:manifest/>",
            "content.xml": f"<office:document-content>{text}</office:document-content>",
        }
    )


def ods_row(cell, rows=1, columns=1):
    return (
        f'<table:table-row table:number-rows-repeated="{rows}"><table:table-cell '
        f'office:value-type="string" table:number-columns-repeated="{columns}">'
        f"<text:p>{cell}</text:p></table:table-cell></table:table-row>"
    )


def xls(*places):
    """Builds an Excel 97 file with the number 5 at each (row, column)."""

    def record(kind, body=b""):
        return struct.pack("<HH", kind, len(body)) + body

    def start(kind):
        return record(0x0809, struct.pack("<HH12x", 0x0600, kind))

    # The first part lists one sheet, called "a", which starts at byte 37.
    book = start(0x05) + record(0x0085, struct.pack("<IHBBc", 37, 0, 1, 0, b"a")) + record(0x0A)
    cells = b"".join(record(0x0203, struct.pack("<HHHd", *place, 0, 5)) for place in places)
    stream = (book + start(0x10) + cells + record(0x0A)).ljust(4096, b"\0")

    def entry(name, kind, child, sector, size):
        title = f"{name}\0".encode("utf-16-le")
        return struct.pack(
            "<64sHBBiii36xiQ", title, len(title), kind, 1, -1, -1, child, sector, size
        )

    # The container has a sector that chains the others, a directory, and the stream's eight.
    header = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + struct.pack(
        "<16x5H6x10i", 0x3E, 3, 0xFFFE, 9, 6, 0, 1, 1, 0, 4096, -2, 0, -2, 0, 0
    )
    chains = struct.pack("<10i", -3, -2, *range(3, 10), -2)
    directory = entry("Root Entry", 5, 1, -2, 0) + entry("Workbook", 2, -1, 2, 4096)
    sectors = header.ljust(512, b"\xff"), chains.ljust(512, b"\xff"), directory.ljust(512, b"\0")
    return b"".join(sectors) + stream


def parquet(**columns):
    buffer = io.BytesIO()
    pl.select(**columns).write_parquet(buffer, statistics=False, row_group_size=10**8)
    return buffer.getvalue()


FAR = '<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>'
KEYS = {f"k{number}": 1 for number in range(1900)}
TEXT_FILES = {
    "a long attribute default": lambda: (
        f'<!DOCTYPE a [<!ATTLIST b price CDATA "{LONG}">]><a>{"<b/>" * 20_000}</a>'
    ),
    "many attribute defaults": lambda: (
        "<!DOCTYPE a [<!ATTLIST b "
        + " ".join(f'{key} CDATA ""' for key in KEYS)
        + f">]><a>{'<b/>' * 20_000}</a>"
    ),
    "XML rows that inherit a long text": lambda: (
        f'<a day="{LONG}">{"<price>1</price>" * 20_000}</a>'
    ),
    "JSON rows that inherit a long text": lambda: json.dumps(
        [{"day": LONG, "price": [1] * 20_000}]
    ),
    "JSON rows that inherit many keys": lambda: json.dumps([KEYS | {"price": [1] * 20_000}]),
    "JSON rows that lack many keys": lambda: json.dumps([KEYS] + [{}] * 20_000),
    "a long key above many": lambda: json.dumps([{LONG: KEYS}]),
    "empty lines under a wide header": lambda: "day,price," + ",".join(KEYS) + "\n" * 100_000,
    "gzip": lambda: gzip.compress(b"day,price\n" + b"1,1\n" * 5_000_000),
}
BINARY_FILES = {
    "prefixed tags": lambda: xlsx(FAR, prefix="x"),
    "single quotes and small letters": lambda: xlsx(FAR.replace('"', "'").lower()),
    "another attribute first": lambda: xlsx(FAR.replace(" r=", ' s="0"\nr=')),
    "rows out of order": lambda: xlsx(FAR + '<row r="2"><c r="A2"><v>1</v></c></row>' * 3000),
    "cells without addresses": lambda: xlsx(
        f'<row r="1048576">{"<c/>" * 16_000}<c><v>1</v></c></row>'
    ),
    "a sheet in another folder": lambda: xlsx(FAR, sheet="xl/bids.txt"),
    "a cell that is only fairly far": lambda: xlsx('<row><c r="Z1000000"><v>1</v></c></row>'),
    "a cell that is not very far": lambda: xlsx('<row><c r="C1000000"><v>1</v></c></row>'),
    "a cell far to the right": lambda: xlsx('<row><c r="XFD2"><v>1</v></c></row>'),
    "a long shared string": lambda: xlsx(
        '<row><c t="s"><v>0</v></c></row>' * 20_000, strings=lambda text: text.replace("day", LONG)
    ),
    "a false count of shared strings": lambda: xlsx(
        "", strings=lambda text: text.replace('Count="2"', 'Count="99999999999"')
    ),
    "xls": lambda: xls((0, 0), (65_535, 255)),
    "ods with repeated cells": lambda: ods(ods_row("a", rows=90_000, columns=1000)),
    "ods with repeated spaces": lambda: ods(ods_row('<text:s text:c="2000000000"/>')),
    "Parquet with repeated cells": lambda: parquet(price=pl.repeat(True, 30_000_000)),
    "Parquet with a long shared text": lambda: parquet(
        day=pl.repeat(LONG, 20_000, dtype=pl.Categorical)
    ),
}


def read_under_a_cap(files, save):
    """Returns each file's outcome, and the peak MiB so far of the interpreter and its children."""
    paths = [save(make(), name) for name, make in files.items()]
    assert max(path.stat().st_size for path in paths) < 500_000
    command = [sys.executable, "-c", READ_UNDER_A_CAP, *paths]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    return dict(zip(files, map(json.loads, printed.splitlines()), strict=True))


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak of memory from /proc")
@pytest.mark.parametrize(
    "files",
    [
        pytest.param(TEXT_FILES, id="text"),
        pytest.param({"prefixed tags": BINARY_FILES["prefixed tags"]}, id="prefixed tags"),
        pytest.param(BINARY_FILES, id="binary", marks=pytest.mark.slow),
    ],
)
def test_it_is_refused_before_it_takes_much_memory(files, save):
    for name, (outcome, own_peak, child_peak) in read_under_a_cap(files, save).items():
        assert "the limit" in outcome, name
        assert own_peak < 200, name
        assert child_peak < 500, name


def test_the_same_spellings_are_read_where_they_do_not_expand(save):
    near = "<row><c><v>1</v></c><c><v>5</v></c></row>"
    prefixed = read_log(save(xlsx(near, prefix="x")), price="price", each_row=True)
    assert prefixed.bids["price"].to_list() == [5]
    paths = [save(xls((0, 0), (1, 0)), "a.xls"), save(ods(ods_row("6", rows=2)), "b.ods")]
    assert read_log(paths).bids["price"].to_list() == [5, 5, 6, 6]


def test_a_short_attribute_default_applies(save):
    path = save('<!DOCTYPE a [<!ATTLIST b price CDATA "5">]><a><b/><b price="6"/></a>')
    assert read_log(path).bids["price"].to_list() == [5, 6]


def test_an_error_cell_in_single_quotes_is_named(save):
    path = save(xlsx("<row><c><v>1</v></c><c t='e'><v>#N/A</v></c></row>"))
    with pytest.raises(InputError, match="the spreadsheet error '#N/A'"):
        read_log(path, price="price", each_row=True)
