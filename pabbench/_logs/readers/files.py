"""Opens files and unpacks archives, within limits on their size."""

import gzip
import io
import os
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO, Literal

from pabbench._logs.readers.unsupported import refuse_unsupported, refuse_zipped_document
from pabbench.errors import InputError

MAX_BYTES = 2**30  # for a file, and for all that it unpacks to
MAX_NESTING = 3
_SPARE_BYTES, _MOST_PACKING = 8 * 2**20, 250  # real logs pack to a far smaller ratio
ARCHIVE_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError)
_TABLE_SUFFIXES = {
    *(".csv", ".tsv", ".txt", ".dat", ".xlsx", ".xlsm", ".xls", ".ods", ".parquet"),
    *(".gz", ".zip", ""),
}
_RECORD_SUFFIXES = {".json", ".jsonl", ".ndjson", ".xml"}
_DOCUMENTATION = ("readme", "licen", "copying")


@dataclass(frozen=True)
class File:
    """The unpacked content of a file, with the name that messages call it by."""

    name: str
    data: bytes
    kind: Literal["text", "workbook", "parquet"]
    unpacked_size: int | None = None  # a zipped workbook stays packed, and unpacks to this size


@dataclass
class Allowance:
    """Counts the bytes that one file may still unpack to, over all its members and layers."""

    left: int
    limit: str | None = None  # how a message names the limit, if it is not MAX_BYTES

    def spend(self, name: str, size: int) -> None:
        self.left -= size
        if self.left < 0:
            raise InputError(f"{name}: unpacks to more than the limit of {self.limit or _limit()}")


def open_files(path: Path) -> Iterator[File]:
    """Yields the file at `path`, or each table inside an archive. Content decides the format."""
    try:
        if path.is_dir():
            raise InputError(f"{path}: is a folder; name the files in it, as in {path / '*.csv'}")
        size = path.stat().st_size
        with path.open("rb") as stream:
            # A pipe has no size until it has been read.
            data = b"" if size > MAX_BYTES else stream.read(size or MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or error}") from None
    if max(size, len(data)) > MAX_BYTES:
        raise InputError(f"{path}: larger than the limit of {_limit()}; split it or compress it")
    yield from _unpack(os.fspath(path), data, _allowance_for(len(data)), 0)


def _allowance_for(size: int) -> Allowance:
    most = _SPARE_BYTES + _MOST_PACKING * size
    if most >= MAX_BYTES:
        return Allowance(MAX_BYTES)
    return Allowance(most, f"{most // 2**20:,} MiB for a file of its size; unpack it first")


def _limit() -> str:
    return f"{MAX_BYTES / 2**20:,.0f} MiB"


def _unpack(name: str, data: bytes, allowance: Allowance, depth: int) -> Iterator[File]:
    if depth > MAX_NESTING:
        raise InputError(f"{name}: archives nested more than {MAX_NESTING} deep")
    try:
        if data.startswith(b"\x1f\x8b"):
            yield from _unpack(name, _gunzip(name, data, allowance), allowance, depth + 1)
        elif data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            yield from _unzip(name, data, allowance, depth)
        elif data.startswith(b"\xd0\xcf\x11\xe0"):
            yield File(name, data, "workbook")
        elif data.startswith(b"PAR1"):
            yield File(name, data, "parquet")
        else:
            refuse_unsupported(name, data)
            yield File(name, data, "text")
    except InputError:
        raise
    except ARCHIVE_ERRORS as error:
        raise InputError(f"{name}: cannot be unpacked ({error})") from None


def _gunzip(name: str, data: bytes, allowance: Allowance) -> bytes:
    # Measuring first keeps nothing in memory, so a file past the limit costs none.
    with gzip.GzipFile(fileobj=io.BytesIO(data)) as stream:
        for chunk in chunks(stream):
            allowance.spend(name, len(chunk))
    return gzip.decompress(data)


def chunks(stream: IO[bytes] | io.BufferedIOBase) -> Iterator[bytes]:
    """Yields the content of a stream a few megabytes at a time."""
    while chunk := stream.read(2**22):
        yield chunk


def _unzip(name: str, data: bytes, allowance: Allowance, depth: int) -> Iterator[File]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        # zipfile never reads past a declared size, so the declared sizes can be trusted.
        size = sum(member.file_size for member in archive.infolist())
        allowance.spend(name, size)
        if {"xl/workbook.xml", "xl/workbook.bin", "content.xml"} & set(archive.namelist()):
            yield File(name, data, "workbook", size)
            return
        refuse_zipped_document(name, archive.namelist())
        # Beside a table, a JSON or XML file most likely describes it.
        members = _members(archive, _TABLE_SUFFIXES) or _members(archive, _RECORD_SUFFIXES)
        if not members:
            held = ", ".join(archive.namelist()[:10]) or "nothing"
            raise InputError(f"{name}: no file of a table inside; it holds {held}")
        for member in members:
            with archive.open(member) as stream:
                content = b"".join(chunks(stream))
            inner = f"{name}/{member}" if len(members) > 1 else name
            yield from _unpack(inner, content, allowance, depth + 1)


def _members(archive: zipfile.ZipFile, suffixes: set[str]) -> list[str]:
    """Lists the members that have one of these suffixes and are not hidden files or READMEs."""
    members = []
    for member in archive.namelist():
        path = PurePosixPath(member.lower())
        is_aside = member.endswith("/") or path.name.startswith((".", "~$", *_DOCUMENTATION))
        if not is_aside and (path.suffix in suffixes or path.suffix[1:].isdigit()):
            members.append(member)
    return sorted(members)
