"""Who leads, and by how much, in words."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from pabbench._backtest.ranking.decision import lead_of
from pabbench._backtest.tables.columns import interval_text
from pabbench._ranking.contest import Contest
from pabbench._ranking.rows import Row
from pabbench._ranking.scenarios import ranking
from pabbench._ranking.tables.columns import sections
from pabbench._store.frames import StoredRun
from pabbench._text import amount_writer, counted, percent, printable

_NAMED_TIES = 4


class Verdict(NamedTuple):
    """`leader` and `finding` read as one sentence."""

    title: str
    leader: str | None
    finding: str


def track_title(row: Row) -> str:
    return f"{row['track'].capitalize()} ({counted(row['scenarios'], 'scenario')})"


def whole_of(row: Row) -> str:
    """What a track's score is a share of."""
    return "reference" if row.get("rank_by") == "mean" else "optimum"


def track_verdicts(tracks: Sequence[Row]) -> list[Verdict]:
    def points(share: float) -> str:
        return f"{100 * share:z.{2 if abs(share) < 0.001 else 1}f}"

    verdicts = []
    for track, rows in sections(tracks, "track").items():
        title = track_title(rows[0])
        if rows[0]["rank"] is None and not any(row["played"] for row in rows):
            verdicts.append(Verdict(track.capitalize(), None, "No learner has a score here."))
        elif rows[0]["rank"] is None:
            verdicts.append(Verdict(title, None, "No learner finished all of these scenarios."))
        else:
            lead = [rows[0][key] for key in ("lead", "lead_low", "lead_high")]
            finding = f"earns {percent(rows[0]['score'])} of the {whole_of(rows[0])}"
            if rows[0].get("rank_by") == "mean" and rows[0]["scenarios"] > 1:
                finding += f" ({percent(rows[0]['worst'])} at worst)"
            finding += _margin(rows, lead, points, " points")
            verdicts.append(Verdict(title, printable(rows[0]["learner"]), finding))
    return verdicts


def backtest_verdict(total: Contest) -> Verdict:
    title, rows = "Over the whole log", ranking(total)
    if not total.learners:
        return Verdict(title, None, "No learner finished.")
    amount = amount_writer([rows[0]["utility"]])
    finding = f"earns {amount(rows[0]['utility'])}"
    if rows[0]["share"] is not None:
        finding += f", {percent(rows[0]['share'])} of the optimum"
    if total.foresight > 0:
        finding += f" and {percent(rows[0]['utility'] / total.foresight)} of perfect foresight"
    if decided := lead_of(total):
        return Verdict(
            title, printable(decided["learner"]), finding + _over_auctions(decided, amount)
        )
    lead = total.lead() if len(total.learners) > 1 else []
    return Verdict(title, printable(rows[0]["learner"]), finding + _margin(rows, lead, amount, ""))


def _over_auctions(lead: Row, write: Callable[[float], str]) -> str:
    if not lead["over"]:
        return ", and no other learner is ranked."
    second = lead["over"][0]
    gap = write(second["difference"])
    distance = "level with" if gap == write(0) else f"{gap} ahead of"
    ahead = f". It is {distance} {printable(second['learner'])}"
    if second["low"] is None:
        return f"{ahead}. There are too few auctions to call any lead clear."
    ahead += f" (95% interval over auctions: {interval_text(second, write)})."
    if lead["clear"]:
        return f"{ahead} The lead is clear."
    tied = [printable(row["learner"]) for row in lead["over"] if not row["clear"]]
    return f"{ahead} The lead is not clear: on other auctions {_either(tied)} could earn as much."


def _either(names: list[str]) -> str:
    if len(names) > _NAMED_TIES:
        names = [*names[: _NAMED_TIES - 1], f"{len(names) - _NAMED_TIES + 1} more"]
    return " or ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def _margin(
    rows: Sequence[Row], lead: Sequence[float | None], write: Callable[[float], str], unit: str
) -> str:
    others = [row for row in rows[1:] if row["rank"] is not None]
    if not others:
        return ", and no other learner is ranked."
    gap, low, high = lead
    assert gap is not None
    distance = f"{write(gap)}{unit} ahead of" if write(gap) != write(0) else "level with"
    ahead = f", {distance} {printable(others[0]['learner'])}"
    tied = [printable(row["learner"]) for row in others if row["rank"] == 1]
    if low is None or high is None:
        return f"{ahead}. One seed gives no interval."
    if tied:
        return f"{ahead}. It cannot be told apart from {_either(tied)}."
    if math.isclose(low, high):
        return f"{ahead} on every seed."
    return f"{ahead} (95% interval {write(low)} to {write(high)})."


def provenance(run: StoredRun) -> str:
    """Which suite this is, and which rows were not played here."""
    sentences = [f"The suite is {run.record.name}."]
    if merged := run.record.notes.get("merged"):
        sentences.append("The results are merged from several folders, so no timings are compared.")
    if run.published:
        played = set(run.totals.filter(status="ok", published=False)["learner"])
        published = {learner for _, learner, _ in run.published}
        groups = {
            "Published with pabbench, and so without timings": published - played,
            "Partly published": published & played,
            "Run by their authors" if merged else "Run here": played - published,
        }
        sentences += [
            f"{title}: {', '.join(sorted(names))}." for title, names in groups.items() if names
        ]
    return printable(" ".join(sentences))
