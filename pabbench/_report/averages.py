"""Averages the stored series over seeds, reading one job at a time to save memory."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Self

import numpy as np

from pabbench._game.ledger import checkpoints
from pabbench._ranking.contest import Contest
from pabbench._ranking.markets import ranked_markets
from pabbench._ranking.statistics import critical_value
from pabbench._store.frames import Columns, StoredRun
from pabbench._store.yardsticks import REFERENCE_LABEL, utility_curves
from pabbench.plugin import Floats


class Average:
    """Keeps a running mean and variance for each point of each series (Welford's method).

    A gap, which is a NaN, is passed over.
    """

    def __init__(self) -> None:
        self._names: list[str] = []

    @classmethod
    def of_tables(cls, tables: Columns) -> Self:
        """Averages series that have no gaps all at once. Each table has a row for each seed."""
        average, stacked = cls(), np.array(list(tables.values()))
        average._names, average._mean = list(tables), stacked.mean(axis=1)
        average._count = np.full(average._mean.shape, float(stacked.shape[1]))
        average._squares = stacked.var(axis=1) * average._count
        return average

    def add(self, columns: Columns) -> None:
        table = np.array(list(columns.values()))
        if not self._names:
            self._names = list(columns)
            self._count, self._mean, self._squares = np.zeros((3, *table.shape))
        present = ~np.isnan(table)
        self._count += present
        step = np.where(present, table - self._mean, 0)
        self._mean += step / np.maximum(self._count, 1)
        self._squares += step**2 * (1 - 1 / np.maximum(self._count, 1))

    def __contains__(self, name: str) -> bool:
        return name in self._names

    def __getitem__(self, name: str) -> Floats:
        row = self._names.index(name)
        return np.where(self._count[row] > 0, self._mean[row], np.nan)

    def margin(self, name: str) -> Floats | None:
        """Returns half the width of Student's 95% interval, for a series without gaps."""
        row = self._names.index(name)
        count = self._count[row, 0]
        if count < 2:
            return None
        error: Floats = np.sqrt(self._squares[row] / (count - 1) / count)
        return critical_value(count - 1) * error

    def running_total(self, name: str) -> Floats:
        """Turns a series of means per round into the total at the end of each window."""
        return np.cumsum(self[name] * np.diff(self["round"], prepend=0))


Averages = dict[str, dict[str, Average]]  # by scenario, then learner


def series_averages(run: StoredRun, kind: str, contests: Iterable[Contest], best: int) -> Averages:
    """Averages the "curve" or "timeline" of the `best` so many learners of each contest."""
    found = {c.name: {learner: Average() for learner in c.learners[:best]} for c in contests}
    for (scenario, learner, _), columns in run.series(kind, found):
        if learner in found[scenario]:
            found[scenario][learner].add(columns)
    return found


def curve_averages(run: StoredRun, drawn: Mapping[str, Sequence[str]]) -> Averages:
    """Averages the regret of the learners that are `drawn` in each scenario.

    Where a reference was played, "behind" is how much more than the learner it has earned.
    """
    found: Averages = {}
    for name, curves in utility_curves(run, drawn):
        found[name] = {}
        rounds = np.array(checkpoints(run.scenarios[name].rounds), np.float64)
        for learner in drawn[name]:
            utility, optimum = curves[learner]
            tables = {"round": np.broadcast_to(rounds, utility.shape), "regret": optimum - utility}
            if REFERENCE_LABEL in curves:
                tables["behind"] = curves[REFERENCE_LABEL].utility - utility
            found[name][learner] = Average.of_tables(tables)
    return found


def diagnostic_averages(run: StoredRun) -> dict[str, Averages]:
    """Averages the diagnostics, by scenario, then by their name, and then by learner."""
    found: dict[str, Averages] = defaultdict(lambda: defaultdict(lambda: defaultdict(Average)))
    for (scenario, learner, _), columns in run.diagnostic_series():
        for name in columns.keys() - {"round"}:
            found[scenario][name][learner].add({"round": columns["round"], name: columns[name]})
    return found


def market_averages(run: StoredRun, contests: Sequence[Contest]) -> Averages:
    """Averages the seller's series over the jobs in which each learner had a seat."""
    found: Averages = defaultdict(lambda: defaultdict(Average))
    for scenario, lineup, columns in ranked_markets(run, contests):
        for learner in lineup:
            found[scenario][learner].add(columns)
    return found
