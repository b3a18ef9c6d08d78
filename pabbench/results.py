"""A finished run, from Python."""

import os
from collections.abc import Sequence
from pathlib import Path

from pabbench._ranking.rows import Row, rows_of
from pabbench._ranking.tables.formatting import format_leaderboard
from pabbench._ranking.tables.notebook import as_html, paragraph, shown
from pabbench._ranking.tables.verdicts import provenance
from pabbench._ranking.tables.views import VIEWS
from pabbench._store.frames import StoredRun


class Results(StoredRun):
    """The data frames of a run, and its leaderboard. Printing it shows the ranked table.

    >>> from pabbench import run
    >>> scenario = {"name": "tiny", "rounds": 20, "units": 1, "ticks": 10}
    >>> suite = {"seeds": 1, "scenarios": [scenario]}
    >>> results = run(suite, learners="truthful,shade", report=False)
    >>> [(row["rank"], row["learner"]) for row in results.leaderboard()]
    [(1, 'shade'), (2, 'truthful')]
    """

    def leaderboard(self) -> list[Row]:
        """A row for each scenario and learner, as in `--format json`."""
        return rows_of(self, "scenarios")

    def pairs(self) -> list[Row]:
        """The paired comparison of every two ranked learners in each scenario."""
        return rows_of(self, "pairs")

    def tracks(self) -> list[Row]:
        """The ranking across scenarios: a row for each track and learner."""
        return rows_of(self, "tracks")

    def payoffs(self) -> list[Row]:
        """Each market's payoff matrix: a row for each learner and opponent."""
        return rows_of(self, "payoffs")

    def revenue(self) -> list[Row]:
        """Each market's revenue, welfare and mean price: a row for each group that met."""
        return rows_of(self, "revenue")

    def format(self, style: str = "table", show: str = "scenarios") -> str:
        """As `pabbench leaderboard --format STYLE --show SHOW` prints it."""
        return format_leaderboard(self, style, show)

    def report(self, path: str | os.PathLike[str] | None = None) -> Path:
        """Write the HTML report, by default to report.html in the results folder."""
        from pabbench._report.page import write_report

        return write_report(self, self.folder / "report.html" if path is None else Path(path))

    def figures(
        self,
        folder: str | os.PathLike[str],
        formats: str | Sequence[str] = "pdf",
        *,
        only: str = "*",
        learners: str | Sequence[str] | None = None,
    ) -> list[Path]:
        """Draw the report's figures into `folder`, as pdf, svg or png files.

        `only` is a glob on their names, such as `overview` or `*-regret`. Figures of lines show
        these `learners`, or else the best of each scenario.
        """
        from pabbench._report.figures import export_figures

        return export_figures(self, Path(folder), formats, only, learners)

    def export(
        self, folder: str | os.PathLike[str] | None = None, style: str = "csv"
    ) -> list[Path]:
        """Write the stored tables as "csv" or "parquet" files, by default beside the results."""
        from pabbench._store.export import export

        return export(self, Path(folder or self.folder), style)

    @property
    def failed(self) -> bool:
        """Whether any job failed, or has not run."""
        return bool(self.reference_failures) or bool((self.totals["status"] == "failed").any())

    def __str__(self) -> str:
        return self.format()

    def _repr_html_(self) -> str:
        """In Jupyter: the tracks, and under them, folded if there are tracks, the scenarios."""
        scenarios, source = (
            as_html(self.leaderboard(), VIEWS["scenarios"]),
            paragraph(provenance(self)),
        )
        if len(self.scenarios) == 1 or self.record.is_backtest:
            return shown(scenarios, source)
        folded = f"<details><summary>Each scenario</summary>{scenarios}</details>"
        return shown(as_html(self.tracks(), VIEWS["tracks"]), folded, source)


def load(folder: str | os.PathLike[str], run: int | None = None) -> Results:
    """The latest run in a results folder, or the one numbered `run`.

    >>> from pabbench import run
    >>> scenario = {"name": "tiny", "rounds": 20, "units": 1, "ticks": 10}
    >>> suite = {"seeds": 1, "scenarios": [scenario]}
    >>> _ = run(suite, "mine", learners="shade", report=False)
    >>> list(load("mine").scenarios)
    ['tiny']
    """
    return Results(Path(folder).absolute(), run)
