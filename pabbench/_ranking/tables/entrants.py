"""Says where an entrant stands and why, in tables that the terminal and the page share."""

from collections.abc import Sequence

from pabbench._ranking.rows import Row
from pabbench._ranking.tables.columns import Column, View
from pabbench._ranking.tables.verdicts import Verdict, points, tally_text, track_title, whole_of
from pabbench._ranking.tables.views import field_column, text_column
from pabbench._store.yardsticks import REFERENCE_LABEL
from pabbench._text import percent, printable

PARTS = {"overpaid": "paying too much", "missed": "missing units", "unspent": "budget left over"}


def placing_verdict(placing: Row) -> Verdict:
    """Its `leader` is the entrant's rank in a track."""
    title = track_title(placing)
    if placing["rank"] is None:
        return Verdict(title, "Not ranked:", printable(f"{placing['reason']}."))
    finding = f"with {percent(placing['score'])} of the {whole_of(placing)}"
    if placing["other"] is not None:
        gap, other = points(abs(placing["gap"])), printable(placing["other"])
        side = "ahead of" if placing["gap"] > 0 else "behind the leader,"
        finding += f", level with {other}" if gap == points(0) else f", {gap} points {side} {other}"
        if placing["scenarios"] > 1:
            finding += f" ({tally_text(placing['tally'])})"
    rank = f"Rank {placing['rank']} of {placing['ranked']}" + " (shared)" * placing["is_shared"]
    return Verdict(title, rank, f"{finding}.")


def placing_columns() -> list[Column]:
    def rank(row: Row) -> str:
        return "=" * bool(row["is_shared"]) + f"{row['rank']} of {row['ranked']}"

    def gap(difference: float) -> str:
        return f"+{points(difference)}" if difference > 0 else points(difference)

    return [
        text_column("track"),
        Column("rank", "rank", rank),
        field_column("score", percent),
        field_column("gap", gap),
        text_column("other", "to"),
        field_column("tally", lambda tally: "-".join(map(str, tally)), "W-T-L"),
    ]


def _in_points(share: float) -> str:
    return f"{100 * share:z.1f}"


def shortfall_columns(rows: Sequence[Row]) -> list[Column]:
    """The first columns are those that a terminal has room for."""

    def beside(key: str, heading: str, style: str) -> Column:
        def write(row: Row) -> str:
            return f"{row[key]:{style}} / {row[f'other_{key}']:{style}}" if key in row else ""

        return Column(key, heading, write)

    return [
        text_column("scenario"),
        field_column("of_reference", percent, "of ref."),
        field_column("shortfall", _in_points, "short"),
        *(field_column(part, _in_points) for part in PARTS),
        text_column("leader"),
        field_column("leader_of_reference", percent, "leader's"),
        beside("units", "units / reference's", ",.0f"),
        beside("price", "mean price / reference's", ".3f"),
    ]


SHORTFALLS = View(
    "learner",
    shortfall_columns,
    "The shortfall, in points of the reference, is the sum of paying too much (overpaid), missing "
    "units (missed) and budget left over (unspent). A negative part is a gain. The leader is "
    "the scenario's best learner.",
)


def yardstick_notes(rows: Sequence[Row]) -> list[str]:
    """Names the scenarios whose shortfall is not measured from the reference."""
    return [
        printable(f"In {row['scenario']} the shortfall is from the leader, {row['yardstick']}.")
        for row in rows
        if row.get("yardstick", REFERENCE_LABEL) != REFERENCE_LABEL
    ]
