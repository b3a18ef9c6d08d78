"""Prints each claim with its measurements and their verdicts."""

from collections.abc import Sequence

from pabbench._ranking.claims.findings import TOLERANCE
from pabbench._ranking.rows import Row
from pabbench._ranking.tables.columns import Column, View, sections
from pabbench._ranking.tables.documents import as_latex, as_markdown
from pabbench._ranking.tables.formatting import format_rows
from pabbench._ranking.tables.terminal import table, wrapped

_LEGEND = (
    "A slope is fitted on log-log axes, and may miss the claimed exponent by "
    f"{TOLERANCE}. Brackets hold 95% intervals over seeds. A claim is supported where the whole "
    "interval lies in the claimed range, and not shown where none of it does or "
    "the learner is broken."
)


def format_claims(rows: Sequence[Row], style: str) -> str:
    """Return the rows of `claim_rows` as text, in one of the styles that `--format` offers."""
    view = View("claim", lambda _: _COLUMNS)
    if style in ("markdown", "latex"):
        return (as_markdown if style == "markdown" else as_latex)(rows, view)
    if style != "table":
        return format_rows(rows, style)
    blocks = []
    for claim, findings in sections(rows, "claim").items():
        notes = dict.fromkeys(f"Not shown: {row['note']}." for row in findings if row.get("note"))
        blocks.append([*wrapped(claim), *table(_COLUMNS, findings), *notes])
    return "\n\n".join(map("\n".join, [*blocks, wrapped(_LEGEND, indent="")]))


def _measured(row: Row) -> str:
    if row["value"] is None:
        return "undefined"
    if row["low"] is None or row["low"] == row["high"]:
        return f"{row['value']:z.2f}"
    return f"{row['value']:z.2f} ({row['low']:z.2f}, {row['high']:z.2f})"


def _claimed(row: Row) -> str:
    if row["least"] is None:
        return f"≤ {row['most']:.3g}"
    if row["most"] is None:
        return f"≥ {row['least']:.3g}"
    return f"{(row['least'] + row['most']) / 2:z.3g} ± {(row['most'] - row['least']) / 2:.3g}"


_COLUMNS = [
    Column("measure", "measure", lambda row: row["measure"], numeric=False),
    Column("value", "measured", _measured),
    Column("most", "claimed", _claimed),
    Column("verdict", "verdict", lambda row: row["verdict"]),
]
