"""Gathers the ways in which a stored run is shown, so that `Results` has one thing to ask."""

from functools import cached_property

from pabbench._ranking.leaderboard import Leaderboard
from pabbench._report.gallery import Gallery
from pabbench._report.page import Page, leaderboard_page
from pabbench._store.frames import StoredRun


class Presentation:
    """Shows a run of a suite. Another kind of run overrides these three parts."""

    def __init__(self, run: StoredRun) -> None:
        self.run = run

    @cached_property
    def leaderboard(self) -> Leaderboard:
        return Leaderboard(self.run)

    def gallery(self) -> Gallery:
        return Gallery(self.run, self.leaderboard.contests)

    def page(self) -> Page:
        return leaderboard_page(self.gallery())
