"""Averages per-round figures over equal stretches of a run."""

from collections import defaultdict
from functools import partial

import numpy as np

from pabbench._game.result import Series
from pabbench.plugin import Floats

WINDOWS = 50


class Windows:
    def __init__(self, rounds: int) -> None:
        count = min(WINDOWS, rounds)
        self._ends = np.arange(1, count + 1) * rounds // count
        self._tallies: dict[str, Floats] = defaultdict(partial(np.zeros, (2, count)))

    def add(self, first_round: int, **columns: Floats) -> None:
        """Add consecutive rounds, counted from 0. NaN marks a round with nothing to average."""
        rounds = first_round + np.arange(len(next(iter(columns.values()))))
        window = self._ends.searchsorted(rounds, side="right")
        for name, column in columns.items():
            present = ~np.isnan(column)
            sums, counts = self._tallies[name]
            sums += np.bincount(window[present], column[present], len(sums))
            counts += np.bincount(window[present], minlength=len(sums))

    def means(self) -> Series:
        """Return a column of means for each name, beside the `round` that ends each window."""
        series: Series = {"round": [*self._ends.tolist()]}
        for name, tally in self._tallies.items():
            series[name] = [total / count if count else None for total, count in tally.T.tolist()]
        return series
