"""Describes a table apart from the way in which it is written out."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from pabbench._ranking.rows import Row
from pabbench._text import printable

Writer = Callable[[Row], str]


class Column(NamedTuple):
    """One column of a table. `write` turns a row into the text of its cell."""

    key: str  # the field that it sorts by
    heading: str
    write: Writer
    numeric: bool = True


class View(NamedTuple):
    """Describes a kind of table.

    The rows are split into sections by the field named `section`. The function `columns` is given
    the rows of one section, so that it can choose how many decimals to write.
    """

    section: str
    columns: Callable[[Sequence[Row]], list[Column]]
    legend: str = ""


def sections(rows: Sequence[Row], key: str) -> dict[str, list[Row]]:
    """Groups the rows by one of their fields, and keeps their order."""
    grouped: dict[str, list[Row]] = {}
    for row in rows:
        grouped.setdefault(row[key], []).append(row)
    return grouped


def filled_columns(view: View, rows: Sequence[Row]) -> list[Column]:
    """Returns the columns that have something to show for these rows."""
    return [column for column in view.columns(rows) if any(map(column.write, rows))]


def split_absent(rows: Sequence[Row]) -> tuple[list[Row], list[str]]:
    """Returns the rows that have figures, and the notes to print below them.

    There is a note for each reason why other rows have no figures, and each row's own note.
    """
    present, absent = [], dict[tuple[str, str], list[str]]()
    for row in rows:
        if row.get("status", "ok") == "ok":
            present.append(row)
        else:
            absent.setdefault((row["status"], row["reason"]), []).append(row["learner"])
    notes = [f"{status} {', '.join(names)}: {why}" for (status, why), names in absent.items()]
    notes += dict.fromkeys(row["note"] for row in present if row.get("note"))
    return present, [printable(note[0].upper() + note[1:]) for note in notes]


def as_sentence(note: str) -> str:
    return printable(f"{note[0].upper()}{note[1:]}".rstrip(".") + ".")
