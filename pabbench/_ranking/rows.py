"""Ranks learners: in each scenario, pair by pair, across tracks, and in markets."""

from collections.abc import Callable

from pabbench._messages import unknown_name
from pabbench._ranking.contest import Row, contests, contests_and_total
from pabbench._ranking.markets import payoffs, revenue
from pabbench._ranking.scenarios import combined, comparisons, leaderboard, ranking
from pabbench._ranking.tracks import track_ranking
from pabbench._store.frames import StoredRun
from pabbench.errors import InputError

__all__ = ["Row", "combined", "leaderboard", "rows_of"]


def rows_of(run: StoredRun, show: str) -> list[Row]:
    """What `pabbench leaderboard --show` prints."""
    tables: dict[str, Callable[[], list[Row]]] = {
        "scenarios": lambda: [row for c in contests_and_total(run) for row in ranking(c)],
        "pairs": lambda: [row for c in contests_and_total(run) for row in comparisons(c)],
        "tracks": lambda: track_ranking(contests(run), run.record.rank_by),
        "payoffs": lambda: payoffs(run, contests(run)),
        "revenue": lambda: revenue(run, contests(run)),
    }
    if show not in tables:
        raise InputError(unknown_name("table", show, tables))
    return tables[show]()
