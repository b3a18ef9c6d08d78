"""Converts text in any usual encoding to UTF-8 with plain line ends."""

import codecs
import re
from collections.abc import Sequence

import charset_normalizer

from pabbench._logs.readers.unsupported import READABLE
from pabbench.errors import InputError

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_WESTERN = "cp1252"  # this code page also reads Latin-1
_CODE_PAGES = [
    _WESTERN,
    *["cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874"],
    *["cp932", "gb18030", "cp949", "cp950", "cp850", "mac_roman"],
]
_STRAY_BYTES = {
    0xDC00 + byte: bytes([byte]).decode(_WESTERN, "ignore") or chr(byte) for byte in range(128, 256)
}
_SAMPLE = 2**18


def to_utf8(
    name: str, data: bytes, encoding: str | None, expected: Sequence[str]
) -> tuple[bytes, str | None]:
    """Returns the text as UTF-8, and the name of its encoding if that had to be guessed.

    `expected` holds words that the user typed and that the file should contain. A code page in
    which they appear is preferred.
    """
    guessed = None
    encoding = encoding or _marked_encoding(data)
    if encoding:
        data = _decode(name, data, encoding).encode(errors="replace")
    elif b"\0" in data[:8] or re.search(rb"[\x01-\x08]", data[:1024]):
        raise InputError(f"{name}: not {READABLE}")
    elif not _is_utf8(data):
        text, guessed = _decode_legacy(data, expected)
        data = text.encode()
    data = data.removeprefix(codecs.BOM_UTF8).removesuffix(b"\x1a")
    if b"\r" in data and re.search(rb"\r(?!\n)", data):
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data.replace(b"\0", b"") if b"\0" in data else data, guessed


def _marked_encoding(data: bytes) -> str | None:
    """Recognises UTF-16 and UTF-32 by a byte-order mark, or UTF-16 by its zero bytes."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:400:2], data[1:400:2]
    if odd.count(0) > len(odd) / 2 and 0 not in even:
        return "utf-16-le"
    if even.count(0) > len(even) / 2 and 0 not in odd:
        return "utf-16-be"
    return None


def _decode(name: str, data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except LookupError:
        raise InputError(f"--encoding: {encoding!r} is unknown; try utf-8 or cp1252") from None
    except UnicodeError as error:
        raise InputError(f"{name}: not {encoding} text ({error}); set --encoding") from None


def _is_utf8(data: bytes) -> bool:
    try:
        return data.isascii() or bool(data.decode())
    except UnicodeDecodeError:
        return False


def _decode_legacy(data: bytes, expected: Sequence[str]) -> tuple[str, str]:
    """Decodes text that is not valid UTF-8, and returns it with the encoding that was assumed."""
    lines = (line for line in data.splitlines() if not line.isascii())
    sample = b"\n".join(dict.fromkeys(lines))[:_SAMPLE].rsplit(b"\n", 1)[0]
    as_utf8 = sample.decode(errors="replace")
    broken = as_utf8.count("\ufffd")
    if len(re.findall(r"[^\x00-\x7f]", as_utf8)) >= 2 * broken:
        # Most of it is valid, so this is UTF-8 in which another program left a few bytes.
        return data.decode(errors="surrogateescape").translate(_STRAY_BYTES), "utf-8"
    page = _code_page(sample, expected)
    return data.decode(page, errors="replace"), page


def _code_page(sample: bytes, expected: Sequence[str]) -> str:
    words = [
        word
        for phrase in expected
        for word in re.split(r"[*?\s]", phrase.casefold())
        if not word.isascii()
    ]
    texts = {page: sample.decode(page, errors="replace").casefold() for page in _CODE_PAGES}
    found = {page: sum(word in text for word in words) for page, text in texts.items()}
    pages = [page for page in _CODE_PAGES if found[page] == max(found.values())]
    # Statistics are unreliable on the few lone accents of western text, and good on other scripts.
    if _WESTERN in pages and not re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", sample):
        return _WESTERN
    best = charset_normalizer.from_bytes(sample, cp_isolation=pages).best()
    return best.encoding if best else pages[0]
