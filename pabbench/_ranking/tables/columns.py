"""What a table is, whichever way it is written out."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from pabbench._ranking.rows import Row
from pabbench._text import printable

Writer = Callable[[Row], str]


class Column(NamedTuple):
    key: str  # the field that it sorts by
    heading: str
    write: Writer
    numeric: bool = True


class View(NamedTuple):
    """A kind of table: the field that splits it into sections, and the columns of a section."""

    section: str
    columns: Callable[[Sequence[Row]], list[Column]]
    legend: str = ""


def sections(rows: Sequence[Row], key: str) -> dict[str, list[Row]]:
    grouped: dict[str, list[Row]] = {}
    for row in rows:
        grouped.setdefault(row[key], []).append(row)
    return grouped


def filled_columns(view: View, rows: Sequence[Row]) -> list[Column]:
    """Those that have something to show."""
    return [column for column in view.columns(rows) if any(map(column.write, rows))]


def split_absent(rows: Sequence[Row]) -> tuple[list[Row], list[str]]:
    """The rows that have figures, and a sentence for each reason that the others have none."""
    present, absent = [], dict[tuple[str, str], list[str]]()
    for row in rows:
        if row.get("status", "ok") == "ok":
            present.append(row)
        else:
            absent.setdefault((row["status"], row["reason"]), []).append(row["learner"])
    notes = [f"{status} {', '.join(names)}: {why}" for (status, why), names in absent.items()]
    notes += dict.fromkeys(row["note"] for row in present if row.get("note"))
    return present, [printable(note[0].upper() + note[1:]) for note in notes]
