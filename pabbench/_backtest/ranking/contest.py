"""The learners of one product, or of all products together, auction by auction."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property

import numpy as np

from pabbench._backtest.ranking.blocks import total_intervals
from pabbench._backtest.stored.notes import BacktestNotes
from pabbench._backtest.stored.replays import StoredBacktest
from pabbench._ranking.contest import Contest, contests, gravest
from pabbench._ranking.statistics import ROUNDING, Intervals
from pabbench._store.frames import MEASURES, StoredRun
from pabbench.plugin import Floats


@dataclass
class BacktestContest(Contest):
    """Compares learners over auctions, because seeds say nothing about other logs.

    A backtest that was stored without its auctions has nothing in `by_auction`. Its learners are
    compared over seeds, as in any other contest.
    """

    by_auction: dict[str, Floats] = field(default_factory=dict)  # each learner's profits
    places: list[int] = field(default_factory=list)  # each auction's position in the log
    products: int = 1  # those that close together count as one
    foresight: float = 0.0
    closings: list[int] = field(default_factory=list)  # of each auction; none in an older backtest
    notes: BacktestNotes | None = None

    def differences(self, better: int | slice, other: int | slice) -> Intervals:
        if not self.by_auction:
            return super().differences(better, other)
        gaps = np.atleast_2d(self._profits[better] - self._profits[other])
        gaps[np.abs(gaps) <= ROUNDING * np.abs(self._profits).max()] = 0.0
        return total_intervals(gaps, self.products, self.name, self.pair_count)

    def is_beaten(self, above: slice, place: int) -> bool:
        if not self.by_auction:
            return super().is_beaten(above, place)
        return bool((self.differences(above, place).low > ROUNDING).any())

    def profit_intervals(self) -> Intervals:
        """Estimates how far each learner's own total could move on other auctions."""
        return total_intervals(self._profits, self.products, self.name)

    def further_figures(self, place: int) -> dict[str, float]:
        if not self.by_auction:
            return {}
        _, low, high = self._profit_intervals
        return {"utility_low": low[place], "utility_high": high[place]}

    @property
    def ranking_note(self) -> str | None:
        return None if self.by_auction else super().ranking_note

    @property
    def pairs_note(self) -> str | None:
        if not self.by_auction:
            return super().pairs_note
        return "in a backtest the intervals are over auctions, not seeds"

    @cached_property
    def _profits(self) -> Floats:
        """Each learner's profit at each closing, whose auctions go well or badly together."""
        profits = np.array([self.by_auction[learner] for learner in self.learners])
        if not self.closings:
            return profits
        firsts = np.unique(self.closings, return_index=True)[1]
        return np.add.reduceat(profits, firsts, axis=1)

    @cached_property
    def _profit_intervals(self) -> Intervals:
        return self.profit_intervals()


def product_contests(run: StoredRun, stored: StoredBacktest | None) -> list[BacktestContest]:
    """Makes the contest of each product, with its auctions if they were `stored`."""
    products = [
        BacktestContest(**{each.name: getattr(contest, each.name) for each in fields(contest)})
        for contest in contests(run)
    ]
    if stored is None:
        return products
    for product in products:
        notes = stored.products[product.name]
        product.places, product.foresight = notes.places, notes.foresight
        product.closings, product.notes = notes.closings or [], stored.notes
        for learner, measures in product.finished.items():
            replay = stored.replays[product.name, learner]
            product.by_auction[learner] = replay.profits
            measures["spend"] = measures["spend"] + replay.reference_spend
    return products


def sum_of(products: Sequence[BacktestContest]) -> BacktestContest:
    """Adds up the products seed by seed. Only a learner that finished them all has a total."""
    products = sorted(products, key=lambda product: product.name)
    name = "total"
    while any(product.name == name for product in products):
        name = f"({name})"
    total = BacktestContest(name, products[0].track, products[0].seeds, {}, {})
    for learner in (*products[0].finished, *products[0].absent):
        if missed := [p.absent[learner] for p in products if learner in p.absent]:
            total.absent[learner] = gravest(missed)
        else:
            total.finished[learner] = {
                measure: np.sum([p.finished[learner][measure] for p in products], axis=0)
                for measure in MEASURES
            }
    if products[0].places:
        places = np.concatenate([product.places for product in products])
        total.places, total.products = sorted(places.tolist()), len(products)
        total.closings = sorted(closing for product in products for closing in product.closings)
        counts = [len(set(product.closings)) for product in products]
        if (distinct := len(set(total.closings))) < sum(counts):
            total.products = distinct // max(counts)
        total.notes = products[0].notes
        total.foresight = math.fsum(product.foresight for product in products)
        for learner in total.finished:
            profits = np.concatenate([product.by_auction[learner] for product in products])
            total.by_auction[learner] = profits[places.argsort()]
    return total
