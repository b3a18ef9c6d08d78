"""A run's leaderboard: each of its tables as rows, as text and for a notebook."""

from collections.abc import Callable, Sequence
from functools import cached_property

from pabbench._messages import unknown_name
from pabbench._ranking.contest import Contest, contests
from pabbench._ranking.markets import payoffs, revenue
from pabbench._ranking.rows import Row
from pabbench._ranking.scenarios import comparisons, ranking
from pabbench._ranking.tables.formatting import format_rows
from pabbench._ranking.tables.notebook import as_html, paragraph, shown
from pabbench._ranking.tables.terminal import as_terminal, wrapped
from pabbench._ranking.tables.verdicts import Verdict, provenance, track_verdicts
from pabbench._ranking.tables.views import VIEWS, describe_scenario
from pabbench._ranking.tracks import track_ranking
from pabbench._store.frames import StoredRun
from pabbench.errors import InputError


class Leaderboard:
    """Ranks one stored run. Wherever `show` appears, it names a table, as `--show` does."""

    def __init__(self, run: StoredRun) -> None:
        self.run = run

    @cached_property
    def contests(self) -> Sequence[Contest]:
        """The contest of each scenario."""
        return contests(self.run)

    @property
    def listed(self) -> Sequence[Contest]:
        """The contests that the tables of scenarios and of pairs list."""
        return self.contests

    def rows(self, show: str) -> list[Row]:
        tables: dict[str, Callable[[], list[Row]]] = {
            "scenarios": lambda: [row for contest in self.listed for row in ranking(contest)],
            "pairs": lambda: [row for contest in self.listed for row in comparisons(contest)],
            "tracks": lambda: track_ranking(self.contests, self.run.record.rank_by),
            "payoffs": lambda: payoffs(self.run, self.contests),
            "revenue": lambda: revenue(self.run, self.contests),
        }
        if show not in tables:
            raise InputError(unknown_name("table", show, tables))
        return tables[show]()

    def verdicts(self) -> list[Verdict]:
        """Says who leads each track."""
        return track_verdicts(self.rows("tracks"))

    def footnote(self) -> str:
        """The sentences that end the text for a terminal."""
        return provenance(self.run)

    def format(self, style: str, show: str, with_footnote: bool = True) -> str:
        """Writes one table. For a terminal it also gets its legend, and the leaders."""
        rows = self.rows(show)
        if style != "table":
            return format_rows(rows, style, show)
        if not rows:
            needs = "two ranked learners in a " + ("scenario" if show == "pairs" else "market")
            return f"Nothing to show: this table needs {needs}."
        captions = {name: describe_scenario(each) for name, each in self.run.scenarios.items()}
        blocks = [as_terminal(rows, VIEWS[show], None if show == "tracks" else captions)]
        blocks.append("\n".join(wrapped(VIEWS[show].legend, indent="")))
        if show == "scenarios":
            if self.run.record.rank_by == "mean":
                blocks.append(self.format(style, "tracks", with_footnote=False))
            blocks.append(self._leaders())
        if with_footnote and (footnote := self.footnote()):
            blocks.append("\n".join(wrapped(footnote, indent="")))
        return "\n\n".join(blocks)

    def for_notebook(self) -> str:
        """Writes the tracks as HTML, with the scenarios folded away below them."""
        if len(self.run.scenarios) == 1:
            return self.scenarios_for_notebook()
        tracks, scenarios = (as_html(self.rows(s), VIEWS[s]) for s in ("tracks", "scenarios"))
        folded = f"<details><summary>Each scenario</summary>{scenarios}</details>"
        return shown(tracks, folded, paragraph(provenance(self.run)))

    def scenarios_for_notebook(self) -> str:
        scenarios = as_html(self.rows("scenarios"), VIEWS["scenarios"])
        return shown(scenarios, paragraph(provenance(self.run)))

    def _leaders(self) -> str:
        lines = ["Leaders", "-------"]
        for title, leader, finding in self.verdicts():
            lines += [title, *wrapped(f"{leader or ''} {finding}", "  ")]
        return "\n".join(lines)
