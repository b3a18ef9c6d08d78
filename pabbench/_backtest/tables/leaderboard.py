"""The ordinary leaderboard of a backtest's folder, with the sum of its products added."""

from collections.abc import Sequence
from functools import cached_property

from pabbench._backtest.ranking.contest import BacktestContest, product_contests, sum_of
from pabbench._backtest.stored.replays import StoredBacktest
from pabbench._backtest.tables.verdict import verdict_on
from pabbench._ranking.leaderboard import Leaderboard
from pabbench._ranking.rows import Row
from pabbench._ranking.tables.columns import Column, View
from pabbench._ranking.tables.verdicts import Verdict
from pabbench._ranking.tables.views import VIEWS
from pabbench._store.frames import StoredRun


class BacktestLeaderboard(Leaderboard):
    """Each scenario is a product. `stored` is None if single auctions were not stored."""

    def __init__(self, run: StoredRun, stored: StoredBacktest | None) -> None:
        super().__init__(run)
        self.stored = stored

    @cached_property
    def contests(self) -> list[BacktestContest]:
        return product_contests(self.run, self.stored)

    @cached_property
    def listed(self) -> list[BacktestContest]:
        """The products, and then their sum if there are several."""
        products = self.contests
        return [*products, sum_of(products)] if len(products) > 1 else products

    @property
    def total(self) -> BacktestContest:
        """The contest over the whole log."""
        return self.listed[-1]

    def view(self, show: str) -> View:
        if show != "scenarios":
            return super().view(show)
        return products_view(self.stored.words.best) if self.stored else products_view()

    def verdicts(self) -> list[Verdict]:
        return [verdict_on(sum_of(self.contests))]

    def footnote(self) -> str:
        """A backtest has no suite and no published rows to tell of."""
        return ""

    def for_notebook(self) -> str:
        return self.scenarios_for_notebook()


def products_view(best: str = "best fixed bid") -> View:
    """Returns the ordinary table of scenarios, in which the optimum is called `best`."""
    ordinary = VIEWS["scenarios"]

    def columns(rows: Sequence[Row]) -> list[Column]:
        return [
            column._replace(heading="best fixed") if column.key == "optimum" else column
            for column in ordinary.columns(rows)
        ]

    legend = (
        f"Means over seeds, ranked by utility. The {best} is chosen in hindsight. Share, regret "
        "and its interval over seeds are measured from it."
    )
    return ordinary._replace(columns=columns, legend=legend)
