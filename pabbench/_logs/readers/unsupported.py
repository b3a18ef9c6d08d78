"""Recognises files that cannot be read, and tells the user what to do with them."""

import re
from collections.abc import Sequence

from pabbench.errors import InputError

READABLE = "a CSV, workbook, Parquet, JSON, XML, zip or gzip file"
_EXPORT, _UNPACK = "Export its table as CSV", "Unpack it first"
_COPY = "Copy its table into a spreadsheet"
_SIGNATURES = [
    (rb"%PDF-", "a PDF document", _COPY),
    (rb"\{\\rtf", "an RTF document", _COPY),
    (rb"\x89PNG", "a PNG image", _COPY),
    (rb"\xff\xd8\xff", "a JPEG image", _COPY),
    (rb"GIF8[79]a", "a GIF image", _COPY),
    (rb"II\*\0|MM\0\*", "a TIFF image", _COPY),
    (rb"7z\xbc\xaf", "a 7z archive", _UNPACK),
    (rb"Rar!\x1a", "a RAR archive", _UNPACK),
    (rb"BZh\d1AY", "a bzip2 file", _UNPACK),
    (rb"\xfd7zXZ", "an xz file", _UNPACK),
    (rb"\x28\xb5\x2f\xfd", "a Zstandard (zstd) file", _UNPACK),
    (rb".{257}ustar[ \0]{2}|.{257}ustar\x000", "a tar archive", _UNPACK),
    (rb"SQLite format 3", "an SQLite database", _EXPORT),
    (rb".{4}Standard (Jet|ACE) DB", "an Access database", _EXPORT),
    (rb"ARROW1|FEA1", "an Arrow (Feather) file", _EXPORT),
    (rb"Obj\x01", "an Avro file", _EXPORT),
    (rb"\x89HDF", "an HDF5 file", _EXPORT),
    (rb"\x93NUMPY", "a NumPy array", _EXPORT),
    (rb"\x80[\x04\x05]\x95", "a Python pickle", _EXPORT),
    (rb"MATLAB \d\.\d MAT", "a MATLAB file", _EXPORT),
    (rb"RDX\d\n|X\n\0\0\0", "an R data file", _EXPORT),
    (rb"<stata_dta>", "a Stata file", _EXPORT),
    (rb"\$FL[23]@", "an SPSS file", _EXPORT),
    (rb"\0{12}\xc2\xea\x81\x60", "a SAS file", _EXPORT),
    (rb"version https://git-lfs", "a Git LFS pointer", "Fetch the file with git lfs pull"),
    (
        rb"(\xef\xbb\xbf)?\s*(<\?xml[^>]*>\s*)?(?i:<!doctype html|<html|<table[ >]\s*<(tr|thead))",
        "an HTML page",
        "If it was a download, that may have failed; or copy its table into a spreadsheet",
    ),
    (rb".{0,400}urn:schemas-microsoft-com:office:spreadsheet", "Excel 2003 XML", "Save it as xlsx"),
]
_ZIPPED = {"word/document.xml": "a Word document", "ppt/presentation.xml": "a PowerPoint file"}


def refuse_unsupported(name: str, data: bytes) -> None:
    """Refuses a file whose first bytes show a format that is not read."""
    for signature, kind, cure in _SIGNATURES:
        if re.match(signature, data[:1024], re.DOTALL):
            raise InputError(f"{name}: this is {kind}, not {READABLE}. {cure}")


def refuse_zipped_document(name: str, members: Sequence[str]) -> None:
    """Refuses a zip archive that is really a Word or PowerPoint file."""
    for member, kind in _ZIPPED.items():
        if member in members:
            raise InputError(f"{name}: this is {kind}, not {READABLE}. {_COPY}")


def refuse_fence(name: str, text: bytes) -> None:
    """Refuses text that was copied from a chat or a README with its Markdown fence around it."""
    opening = re.search(rb"(?m)^(```|~~~)\w* *\r?$", text[:4096])
    if opening and b"\n" + opening[1] in text[opening.end() :]:
        line = text.count(b"\n", 0, opening.start()) + 1
        raise InputError(
            f"{name}: line {line} opens a Markdown fence ({opening[1].decode()}); "
            "keep only the text inside it"
        )
