"""Opens a finished run from Python."""

import os
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path

from pabbench._backtest.presentation import BacktestPresentation, StoredBacktest, with_money
from pabbench._ranking.matrix import MatrixOptions, score_matrix
from pabbench._ranking.measures import checked_measure
from pabbench._ranking.rows import Row
from pabbench._ranking.tables.matrix import format_matrix
from pabbench._report.page import write_page
from pabbench._report.presentation import Presentation
from pabbench._report.suite_gallery import SuiteGallery
from pabbench._store.export import export
from pabbench._store.frames import StoredRun
from pabbench.errors import InputError


class Results(StoredRun):
    """The data frames of a run, and its leaderboard. Printing it shows the ranked table.

    `pabbench.run` and `pabbench.load` both return one. The figures of a backtest are in the
    money of its log.

    Parameters
    ----------
    folder
        The results folder.
    run
        The number of the run, from 1. The default is the latest.

    Examples
    --------
    >>> from pabbench import run
    >>> scenario = {"name": "tiny", "rounds": 20, "units": 1, "ticks": 10}
    >>> suite = {"seeds": 1, "scenarios": [scenario]}
    >>> results = run(suite, learners="truthful,shade", report=False)
    >>> [(row["rank"], row["learner"]) for row in results.leaderboard()]
    [(1, 'shade'), (2, 'truthful')]
    """

    def __init__(self, folder: str | os.PathLike[str], run: int | None = None) -> None:
        super().__init__(Path(folder), run)
        self.record = with_money(self.record, self.folder)

    @cached_property
    def _presentation(self) -> Presentation:
        """This is the one place that decides which kind of run a folder holds."""
        return BacktestPresentation(self) if self.record.is_backtest else Presentation(self)

    @property
    def backtest(self) -> StoredBacktest | None:
        """A backtest's single auctions. It is None for a suite, or if they were not stored."""
        shown = self._presentation
        return shown.stored if isinstance(shown, BacktestPresentation) else None

    def leaderboard(self) -> list[Row]:
        """Returns a row for each scenario and learner, as `--format json` prints them."""
        return self._presentation.leaderboard.rows("scenarios")

    def pairs(self) -> list[Row]:
        """Returns the paired comparison of every two ranked learners in each scenario."""
        return self._presentation.leaderboard.rows("pairs")

    def tracks(self) -> list[Row]:
        """Returns the ranking across scenarios, with a row for each track and learner."""
        return self._presentation.leaderboard.rows("tracks")

    def payoffs(self) -> list[Row]:
        """Returns each market's payoff matrix, with a row for each learner and opponent."""
        return self._presentation.leaderboard.rows("payoffs")

    def revenue(self) -> list[Row]:
        """Returns the revenue, welfare and mean price of each group that met in a market."""
        return self._presentation.leaderboard.rows("revenue")

    def formats(self) -> list[Row]:
        """Compares revenue, welfare and profit in markets that differ only in the payment rule."""
        return self._presentation.leaderboard.rows("formats")

    def matrix(
        self,
        *,
        learners: str | Sequence[str] | None = None,
        only: str | Sequence[str] | None = None,
        measure: str | None = None,
        spread: bool = False,
    ) -> list[Row]:
        """Returns a row for each scenario, with one figure under each learner's name.

        Parameters
        ----------
        learners
            The learners to keep, in this order, as a list or separated by commas. The name of a
            sweep stands for all of its settings.
        only
            A glob or a list of globs. Only the scenarios whose names match are kept.
        measure
            A column of the leaderboard, such as "regret". The default is "of_reference".
        spread
            Whether to add the standard deviation over seeds, under the learner's name and " sd".
        """
        options = MatrixOptions(learners, only, measure, spread)
        return score_matrix(self._presentation.leaderboard.listed, options).rows()

    def format(
        self,
        style: str = "table",
        show: str = "scenarios",
        *,
        learners: str | Sequence[str] | None = None,
        only: str | Sequence[str] | None = None,
        measure: str | None = None,
        spread: bool = False,
    ) -> str:
        """Returns the text that `pabbench leaderboard` prints.

        Parameters
        ----------
        style
            One of "table", "json", "csv", "markdown" and "latex".
        show
            The table to write: "scenarios", "pairs", "tracks", "matrix", "payoffs", "revenue" or
            "formats". "summary" is what `pabbench run` prints: about a hundred lines at most, which
            end with the entrant. In any style but "table" it is the same as "scenarios".
        learners, only, measure, spread
            These shape the matrix, as in `matrix`. No other table takes them.
        """
        leaderboard = self._presentation.leaderboard
        options = MatrixOptions(learners, only, measure, spread)
        if show == "matrix":
            return format_matrix(score_matrix(leaderboard.listed, options), style)
        if options != MatrixOptions():
            raise InputError(
                "--learners, --only, --measure and --spread shape the matrix: add --show matrix"
            )
        if show == "summary" and style == "table" and not self.record.is_backtest:
            return leaderboard.summary()
        return leaderboard.format(style, "scenarios" if show == "summary" else show)

    def report(self, path: str | os.PathLike[str] | None = None) -> Path:
        """Writes the HTML report, and returns its path.

        Parameters
        ----------
        path
            The file to write. The default is report.html in the results folder.
        """
        path = self.folder / "report.html" if path is None else Path(path)
        return write_page(self, self._presentation.page(), path)

    def figures(
        self,
        folder: str | os.PathLike[str],
        formats: str | Sequence[str] = "pdf",
        *,
        only: str = "*",
        learners: str | Sequence[str] | None = None,
        measure: str | None = None,
    ) -> list[Path]:
        """Draws the report's figures as files, and returns their paths.

        Parameters
        ----------
        folder
            Where the files go. It is made if need be.
        formats
            Any of "pdf", "svg" and "png", as a list or separated by commas.
        only
            A glob on the figures' names, such as `overview` or `*-regret`.
        learners
            The learners whose lines are drawn, as a list or separated by commas. The default is
            the best eight of each scenario, and the entrants. If a figure cannot show one of them,
            a warning gives the cause and the cure.
        measure
            What the figures `sweep-*` and `seeds-*` show. It is a column of the leaderboard, such
            as "regret". The default is "of_reference".
        """
        from pabbench._report.figures import draw_figures  # matplotlib is slow to import

        if measure is None:
            gallery = self._presentation.gallery()
        elif self.record.is_backtest:
            raise InputError("--measure is for the sweeps and seeds of a suite, not for a backtest")
        else:
            gallery = SuiteGallery(self._presentation.leaderboard, checked_measure(measure))
        return draw_figures(gallery, Path(folder), formats, only, learners)

    def export(
        self, folder: str | os.PathLike[str] | None = None, style: str = "csv"
    ) -> list[Path]:
        """Writes each data frame as a file, and returns the paths.

        Parameters
        ----------
        folder
            Where the files go. The default is the results folder.
        style
            Either "csv" or "parquet".
        """
        return export(self, Path(folder or self.folder), style)

    @property
    def failed(self) -> bool:
        """Whether any job failed, or has not run."""
        return bool(self.reference_failures) or bool((self.totals["status"] == "failed").any())

    def __str__(self) -> str:
        return self.format()

    def _repr_html_(self) -> str:
        return self._presentation.leaderboard.for_notebook()


def load(folder: str | os.PathLike[str], run: int | None = None) -> Results:
    """Opens a stored run of a suite or of a backtest.

    Parameters
    ----------
    folder
        The results folder.
    run
        The number of the run, from 1. The default is the latest.

    Examples
    --------
    >>> from pabbench import run
    >>> scenario = {"name": "tiny", "rounds": 20, "units": 1, "ticks": 10}
    >>> suite = {"seeds": 1, "scenarios": [scenario]}
    >>> _ = run(suite, "mine", learners="shade", report=False)
    >>> list(load("mine").scenarios)
    ['tiny']
    """
    return Results(Path(folder).absolute(), run)
