"""Writes the parts of the short text that ends a run: the tracks, and then what was entered."""

from collections.abc import Container, Mapping, Sequence

from pabbench._ranking.contest import Contest, remarks
from pabbench._ranking.entrants import Entrant
from pabbench._ranking.rows import Row
from pabbench._ranking.tables.columns import Column, as_sentence, filled_columns, sections
from pabbench._ranking.tables.entrants import (
    SHORTFALLS,
    placing_columns,
    yardstick_notes,
)
from pabbench._ranking.tables.terminal import as_terminal, table, wrapped
from pabbench._ranking.tables.views import VIEWS, field_column, text_column
from pabbench._text import counted, listed, percent, printable

MOST_LINES = 100
_WEAKEST = 3
_MOST_OTHER_ENTRANTS = 10
_TRACKS = VIEWS["tracks"]._replace(
    columns=lambda rows: [each for each in VIEWS["tracks"].columns(rows) if each.key != "published"]
)


def track_tables(tracks: Sequence[Row], best: int, entrants: Container[str]) -> str:
    """Writes the `best` so many learners of each track, and the `entrants`."""
    blocks = []
    for rows in sections(tracks, "track").values():
        ranked = [row for row in rows if row["rank"]]
        kept = [
            row for place, row in enumerate(ranked) if place < best or row["learner"] in entrants
        ]
        # The entrants' notes come at the end of the text.
        kept = [row | {"note": None} if row["learner"] in entrants else row for row in kept]
        failed = [row for row in rows if row["status"] == "failed"]
        lines = [as_terminal(kept + failed[:best] or rows[:1], _TRACKS)]
        if more := len(ranked) - len(kept):
            lines.append(f"  and {counted(more, 'more learner')}")
        blocks.append("\n".join(lines))
    return "\n\n".join(blocks)


def leaders_table(tracks: Sequence[Row]) -> str:
    """Writes one line for each track, for a run that has too many for a table each."""
    rows = [rows[0] for rows in sections(tracks, "track").values() if rows[0]["rank"]]
    columns = [text_column("track"), text_column("learner", "leader")]
    return "\n".join(table([*columns, field_column("score", percent)], rows))


def entrant_text(entrant: Entrant) -> str:
    """Writes the entrant's ranks, its gaps to the leaders and its weakest scenarios."""
    lines = _heading(f"Where {printable(entrant.name)} stands")
    ranked = [row for row in entrant.tracks if row["rank"]]
    columns = [each for each in placing_columns() if any(map(each.write, ranked))]
    lines += table(columns, ranked, keep_columns=True)
    if any(row["other"] for row in ranked):
        lines += wrapped(
            "A shared rank has =. The gap is in points, to the leader or else the runner-up. W-T-L "
            "counts the scenarios won, tied and lost against that learner.",
            indent="",
        )
    unranked = [row for row in entrant.tracks if row["status"] == "skipped"]
    for reason, rows in sections(unranked, "reason").items():
        tracks = listed([repr(row["track"]) for row in rows])
        lines += wrapped(printable(f"Not ranked in {tracks}: {reason}."))
    for sentence in map(as_sentence, entrant.notes):
        lines += wrapped(sentence)
    if weakest := entrant.scenarios[:_WEAKEST]:
        columns = [each for each in filled_columns(SHORTFALLS, weakest) if each.key != "leader"]
        columns[0] = columns[0]._replace(heading="weakest scenarios")
        lines += ["", *table(columns, weakest)]
        for sentence in SHORTFALLS.legend, *yardstick_notes(weakest):
            lines += wrapped(sentence, indent="")
    return "\n".join(lines)


def other_entrants_text(
    tracks: Sequence[Row], contests: Sequence[Contest], names: Sequence[str]
) -> str:
    """Writes one line for each further entrant, with its rank in each track."""
    titles = list(sections(tracks, "track"))
    ranks = {(row["learner"], row["track"]): row["rank"] for row in tracks}

    def write_ranks(row: Row) -> str:
        return ", ".join(str(ranks.get((row["learner"], title)) or "-") for title in titles)

    columns = [text_column("learner"), Column("ranks", "rank in each track", write_ranks, False)]
    rows = [{"learner": name} for name in names[:_MOST_OTHER_ENTRANTS]]
    lines = [*_heading("The other entrants"), *table(columns, rows)]
    if more := len(names) - len(rows):
        lines.append(f"  and {more:,} more")
    notes = [note for name in names for note in remarks(contests, name)]
    for note in notes[:_MOST_OTHER_ENTRANTS]:
        lines += wrapped(as_sentence(note))
    return "\n".join(lines)


def rivals_text(entered: Mapping[str, Sequence[str]], contests: Sequence[Contest]) -> str:
    """Writes how the learners fared in the scenarios of the adversaries that were entered."""
    names, rows = {name for scenarios in entered.values() for name in scenarios}, []
    for contest in (contest for contest in contests if contest.name in names):
        row: Row = {"scenario": contest.name, "leader": "(none finished)"}
        if contest.learners:
            row["leader"] = contest.learners[0]
        if contest.reference is not None:
            shares = contest.table("utility").mean(axis=1) / contest.reference.mean()
            row |= {"best": shares[0], "mean": shares.mean(), "worst": shares[-1]}
        rows.append(row)
    columns = [text_column("scenario"), text_column("leader")]
    columns += [field_column(key, percent) for key in ("best", "mean", "worst")]
    return "\n".join(
        [
            *_heading(printable(f"Against {listed(list(entered))}")),
            *table(columns, rows),
            "Best, mean and worst are over the learners, as shares of the reference.",
        ]
    )


def _heading(title: str) -> list[str]:
    lines = wrapped(title)
    return [*lines, "-" * max(map(len, lines))]
