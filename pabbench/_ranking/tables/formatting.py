"""A run's rankings as text."""

import json
from collections.abc import Sequence

from pabbench._messages import unknown_name
from pabbench._ranking.contest import contests, total_of
from pabbench._ranking.rows import Row, rows_of
from pabbench._ranking.tables.documents import as_csv, as_latex, as_markdown
from pabbench._ranking.tables.terminal import as_terminal, wrapped
from pabbench._ranking.tables.verdicts import backtest_verdict, provenance, track_verdicts
from pabbench._ranking.tables.views import VIEWS, describe_scenario
from pabbench._store.frames import StoredRun
from pabbench._text import spreadsheet_safe
from pabbench.errors import InputError

__all__ = ["format_leaderboard", "format_rows", "spreadsheet_safe"]


def format_rows(rows: Sequence[Row], style: str = "table", show: str = "scenarios") -> str:
    """`show` names the kind of rows, as `pabbench leaderboard --show` does."""
    if style == "json":
        return json.dumps(rows, indent=2, allow_nan=False)
    if style == "csv":
        return as_csv(rows)
    if style == "table":
        return as_terminal(rows, VIEWS[show])
    writers = {"markdown": as_markdown, "latex": as_latex}
    if style not in writers:
        raise InputError(unknown_name("format", style, ["table", "json", "csv", *writers]))
    return writers[style](rows, VIEWS[show])


def format_leaderboard(
    run: StoredRun, style: str = "table", show: str = "scenarios", *, with_provenance: bool = True
) -> str:
    rows = rows_of(run, show)
    if style != "table":
        return format_rows(rows, style, show)
    if not rows:
        needs = "two ranked learners in a " + ("scenario" if show == "pairs" else "market")
        return f"Nothing to show: this table needs {needs}."
    captions = {name: describe_scenario(scenario) for name, scenario in run.scenarios.items()}
    blocks = [as_terminal(rows, VIEWS[show], None if show == "tracks" else captions)]
    blocks.append("\n".join(wrapped(VIEWS[show].legend, indent="")))
    if show == "scenarios":
        if run.record.rank_by == "mean":
            blocks.append(format_leaderboard(run, style, "tracks", with_provenance=False))
        blocks.append(_leaders(run))
    if not run.record.is_backtest and with_provenance:
        blocks.append("\n".join(wrapped(provenance(run), indent="")))
    return "\n\n".join(blocks)


def _leaders(run: StoredRun) -> str:
    if run.record.is_backtest:
        verdicts = [backtest_verdict(total_of(contests(run)))]
    else:
        verdicts = track_verdicts(rows_of(run, "tracks"))
    lines = ["Leaders", "-------"]
    for title, leader, finding in verdicts:
        lines += [title, *wrapped(f"{leader or ''} {finding}", "  ")]
    return "\n".join(lines)
