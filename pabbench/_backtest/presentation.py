"""Shows a stored backtest. This is the only module of backtests that `Results` imports."""

from functools import cached_property

from pabbench._backtest.report.gallery import BacktestGallery
from pabbench._backtest.report.page import backtest_page
from pabbench._backtest.report.totals_page import totals_page
from pabbench._backtest.stored.money import with_money
from pabbench._backtest.stored.replays import StoredBacktest
from pabbench._backtest.tables.leaderboard import BacktestLeaderboard
from pabbench._report.page import Page
from pabbench._report.presentation import Presentation

__all__ = ["BacktestPresentation", "StoredBacktest", "with_money"]


class BacktestPresentation(Presentation):
    """Shows a run whose scenarios are the products of a log."""

    @cached_property
    def stored(self) -> StoredBacktest | None:
        """The single auctions, or None if the backtest was stored without them."""
        return StoredBacktest(self.run) if "backtest" in self.run.record.notes else None

    @cached_property
    def leaderboard(self) -> BacktestLeaderboard:
        return BacktestLeaderboard(self.run, self.stored)

    def gallery(self) -> BacktestGallery:
        return BacktestGallery(self.leaderboard)

    def page(self) -> Page:
        gallery = self.gallery()
        return backtest_page(self.stored, gallery) if self.stored else totals_page(gallery)
