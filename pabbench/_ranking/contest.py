"""The learners of one scenario, seed by seed."""

import math
from collections import defaultdict
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from pabbench._backtest.ranking.blocks import total_intervals
from pabbench._ranking.statistics import (
    ROUNDING,
    Intervals,
    any_ahead,
    mean_intervals,
    shared_ranks,
)
from pabbench._store.frames import MEASURES, StoredRun
from pabbench._store.record import ScenarioRecord
from pabbench.plugin import Floats

Row = dict[str, Any]


class Absence(NamedTuple):
    status: str
    reason: str


@dataclass
class Contest:
    """`finished` maps the learners that completed every seed to their measures, by seed."""

    name: str
    track: str
    seeds: int
    finished: dict[str, dict[str, Floats]]
    absent: dict[str, Absence]
    reacting: bool = False
    reference_failure: str | None = None
    # By learner, where values depend on rivals: the part of the optimum that its own bids earn.
    optimum_earned: dict[str, float] = field(default_factory=dict)
    published: set[str] = field(default_factory=set)  # learners with seeds that were not run here
    # In a backtest: each learner's profit in each auction, and the auctions' places in the log.
    by_auction: dict[str, Floats] = field(default_factory=dict)
    places: list[int] = field(default_factory=list)
    products: int = 1
    foresight: float = 0.0

    @cached_property
    def learners(self) -> list[str]:
        """Those that finished, best first."""
        return sorted(self.finished, key=lambda name: (-self.mean(name, "utility"), name))

    def mean(self, learner: str, measure: str) -> float:
        return float(self.finished[learner][measure].mean())

    def table(self, measure: str) -> Floats:
        """Learners by seeds."""
        rows = [self.finished[learner][measure] for learner in self.learners]
        return np.reshape(rows, (len(rows), self.seeds))

    @cached_property
    def share_base(self) -> Floats | None:
        """By seed, what `share` is taken of; None if there was nothing to earn.

        That is the optimum, but rivals that react give each learner an optimum of its own.
        """
        return self.reference if self.reacting else self._largest_optimum()

    @property
    def yardstick(self) -> Floats | None:
        """The released name of `share_base`."""
        return self.share_base

    @cached_property
    def reference(self) -> Floats | None:
        """By seed, what the reference earned; None if that is nothing, or unknown."""
        if self.reference_failure or not self.finished:
            return None
        if not self.has_reference:
            return self._largest_optimum()
        earned = self.finished[self.learners[0]]["reference"]
        return earned if earned.mean() > ROUNDING else None

    @property
    def has_reference(self) -> bool:
        """A market has none, and nor has a run that was stored without."""
        return all("reference" in measures for measures in self.finished.values())

    def shares(self, learner: str, whole: Floats | None) -> Floats:
        """By seed. A seed with nothing to earn is measured by the mean of the others."""
        assert whole is not None
        return self.finished[learner]["utility"] / np.where(whole > ROUNDING, whole, whole.mean())

    def _largest_optimum(self) -> Floats | None:
        """Where they differ, none gains by depressing its own."""
        optima = self.table("optimum")
        if not len(optima) or optima.mean(axis=1).max() <= ROUNDING:
            return None
        largest: Floats = optima[optima.mean(axis=1).argmax()]
        return largest

    @cached_property
    def _utility(self) -> Floats:
        return self.table("utility")

    @property
    def _pairs(self) -> int:
        return math.comb(len(self.learners), 2)

    def gaps(self, better: int | slice, other: int | slice) -> Floats:
        """Pairs by seeds: how much more the learners at the `better` places earned."""
        first, second = self._utility[better], self._utility[other]
        return np.atleast_2d(
            np.where(np.isclose(first, second, ROUNDING, ROUNDING), 0, first - second)
        )

    def intervals(self, gaps: Floats) -> Intervals:
        """Wide enough to hold for every pair of learners at once."""
        return mean_intervals(gaps, self.name, self._pairs)

    def differences(self, better: int | slice, other: int | slice) -> Intervals:
        """Over auctions in a backtest, where seeds say nothing of other logs; else over seeds."""
        if not self.by_auction:
            return self.intervals(self.gaps(better, other))
        gaps = np.atleast_2d(self._profits[better] - self._profits[other])
        gaps[np.abs(gaps) <= ROUNDING * np.abs(self._profits).max()] = 0.0
        return total_intervals(gaps, self.products, self.name, self._pairs)

    @cached_property
    def _profits(self) -> Floats:
        return np.array([self.by_auction[learner] for learner in self.learners])

    def profit_intervals(self) -> Intervals:
        """Of each learner's own total in a backtest, over auctions."""
        return total_intervals(self._profits, self.products, self.name)

    def ranks(self) -> list[int]:
        def is_beaten(above: slice, place: int) -> bool:
            if self.by_auction:
                return bool((self.differences(above, place).low > ROUNDING).any())
            return any_ahead(self.gaps(above, place), self.name, self._pairs)

        return shared_ranks(len(self.learners), is_beaten)

    def lead(self) -> list[float | None]:
        """Of the first learner over the second, and its interval."""
        return [number(bound[0]) for bound in self.differences(0, 1)]


def number(value: float) -> float | None:
    """As JSON can hold it."""
    return float(value) + 0.0 if math.isfinite(value) else None


def contests(run: StoredRun) -> list[Contest]:
    """One for each scenario."""
    columns = {measure: run.totals[measure].to_numpy() for measure in (*MEASURES, "reference")}
    earned = _optimum_earned(run)
    published = run.totals["published"].to_numpy()
    statuses, reasons = run.totals["status"].to_list(), run.totals["reason"].to_list()
    found, start = [], 0
    for scenario in run.scenarios.values():
        contest = Contest(scenario.name, track_of(scenario), scenario.seeds, {}, {})
        contest.reacting = bool(scenario.reacting)
        contest.reference_failure = run.reference_failures.get(scenario.name)
        contest.optimum_earned = earned[scenario.name]
        for learner in scenario.learners:
            seeds = slice(start, start := start + scenario.seeds)
            if published[seeds].any():
                contest.published.add(learner)
            outcomes = map(Absence, statuses[seeds], reasons[seeds])
            if missed := [outcome for outcome in outcomes if outcome.status != "ok"]:
                contest.absent[learner] = _gravest(missed)
            else:
                contest.finished[learner] = {
                    name: column[seeds]
                    for name, column in columns.items()
                    if name in MEASURES or not np.isnan(column[seeds]).any()
                }
        if run.backtest:
            notes = run.backtest.products[scenario.name]
            contest.places, contest.foresight = notes.places, notes.foresight
            for learner, measures in contest.finished.items():
                replay = run.backtest.replays[scenario.name, learner]
                contest.by_auction[learner] = replay.profits
                measures["spend"] = measures["spend"] + replay.reference_spend
        found.append(contest)
    return found


def _optimum_earned(run: StoredRun) -> dict[str, dict[str, float]]:
    """By scenario and learner, where that differs from the whole both clearly and by over 2%."""
    found: dict[str, dict[str, float]] = defaultdict(dict)
    for (scenario, learner), (earned, expected, variance) in run.optimum_replays.items():
        gap = abs(earned - expected)
        if expected > ROUNDING and gap > max(4 * math.sqrt(variance), 0.02 * expected):
            found[scenario][learner] = earned / expected
    return found


def contests_and_total(run: StoredRun) -> list[Contest]:
    """Those of the scenarios, and last, for a backtest of several products, their total."""
    found = contests(run)
    return [*found, total_of(found)] if run.record.is_backtest and len(found) > 1 else found


def total_of(products: list[Contest]) -> Contest:
    """A backtest's products, added up seed by seed."""
    products = sorted(products, key=lambda product: product.name)
    name = "total"
    while any(product.name == name for product in products):
        name = f"({name})"
    total = Contest(name, products[0].track, products[0].seeds, {}, {})
    for learner in (*products[0].finished, *products[0].absent):
        if missed := [p.absent[learner] for p in products if learner in p.absent]:
            total.absent[learner] = _gravest(missed)
        else:
            total.finished[learner] = {
                measure: np.sum([p.finished[learner][measure] for p in products], axis=0)
                for measure in MEASURES
            }
    if products[0].places:
        places = np.concatenate([product.places for product in products])
        total.places, total.products = sorted(places.tolist()), len(products)
        total.foresight = math.fsum(product.foresight for product in products)
        for learner in total.finished:
            profits = np.concatenate([product.by_auction[learner] for product in products])
            total.by_auction[learner] = profits[places.argsort()]
    return total


def track_of(scenario: ScenarioRecord) -> str:
    feedback = {f"{seat.feedback} feedback" for seat in scenario.seats}
    budget = {"no budget" if seat.budget is None else "budget" for seat in scenario.seats}
    parts = [
        "mixed feedback" if len(feedback) > 1 else feedback.pop(),
        "some budgets" if len(budget) > 1 else budget.pop(),
    ]
    return ", ".join(parts if len(scenario.seats) == 1 else ["market", *parts])


def _gravest(missed: list[Absence]) -> Absence:
    return min(missed, key=lambda absence: absence.status != "failed")
