"""Reads a stored backtest auction by auction: its log's calendar, and what each learner did."""

from collections import defaultdict
from functools import cached_property
from typing import NamedTuple

import msgspec
import numpy as np

from pabbench._backtest.chances.shares import BidSeries
from pabbench._backtest.chances.stating import stated_chances
from pabbench._backtest.stored.coming import coming_ticks, first_seeds_bids
from pabbench._backtest.stored.notes import BacktestNotes, ComingAuction, ProductNotes
from pabbench._store.frames import StoredRun
from pabbench.errors import InputError
from pabbench.plugin import Floats, Ticks


class PlayedProduct(NamedTuple):
    """What one learner did in one product. The last three fields are of its first seed."""

    profits: Floats  # in each auction, as a mean over seeds
    reference_spend: Floats  # by seed: what the lots won cost, besides their spreads
    bids: Ticks
    thresholds: Ticks
    prices_paid: Floats  # the mean for a unit in each auction, or NaN if no lot was won


class StoredBacktest:
    """Holds a backtest's notes, and in `replays` what each (product, learner) did."""

    def __init__(self, run: StoredRun) -> None:
        self.run = run
        try:
            notes = msgspec.convert(run.record.notes["backtest"], BacktestNotes)
        except msgspec.ValidationError as error:
            raise InputError(f"{run.folder} is damaged: its backtest ({error})") from None
        self.products, self.words, self.warnings = notes.products, notes.words, notes.warnings
        self.log_name, self.notes = notes.log_name, notes
        rounds = {name: {scenario.rounds} for name, scenario in run.scenarios.items()}
        if rounds != {name: _lengths(product) for name, product in self.products.items()}:
            raise InputError(
                f"{run.folder} is damaged: its backtest has other auctions than its run"
            )
        seeds: dict[tuple[str, str], list[int]] = defaultdict(list)
        finished = run.totals.filter(status="ok").select("scenario", "learner", "seed")
        for product, learner, seed in finished.iter_rows():
            seeds[product, learner].append(seed)
        self.replays = {entry: self._replay(*entry, seeds[entry]) for entry in seeds}
        self._chances: dict[str, dict[str, Floats]] = {}

    def coming(self, product: str) -> list[ComingAuction]:
        """Lists a product's next auctions. An older backtest has one, and knows little of it."""
        notes = self.products[product]
        if notes.coming is not None:
            return notes.coming
        return [ComingAuction(reference=notes.next_reference if self.words.relative_to else 0.0)]

    def series(self, product: str, learner: str) -> BidSeries:
        """Returns the first seed's bids for the past auctions, and then for the coming ones."""
        notes, coming = self.products[product], self.coming(product)
        replay, past = self.replays[product, learner], len(notes.places)
        asked = self._coming_bids[product, learner]
        next_bids = coming_ticks(self.run, coming, asked, lots=replay.bids.shape[1])
        return BidSeries(
            np.vstack([replay.bids, next_bids], dtype=np.int32),
            replay.thresholds,
            published=np.array([*(notes.published or range(past)), *[past] * len(coming)]),
            closings=np.array([*_closings(notes), *[self._next_closing] * len(coming)]),
            places=np.array(
                [*(notes.places_in_day or [0] * past), *(each.place_in_day for each in coming)]
            ),
        )

    def chances(self, learner: str) -> dict[str, Floats]:
        """Returns the chance of each lot in `series`, by product, where the learner finished."""
        if learner not in self._chances:
            names = [name for name in self.products if (name, learner) in self.replays]
            chances = stated_chances([self.series(name, learner) for name in names])
            self._chances[learner] = dict(zip(names, chances, strict=True))
        return self._chances[learner]

    @cached_property
    def _coming_bids(self) -> dict[tuple[str, str], list[list[int] | None]]:
        return first_seeds_bids(self.run)

    @cached_property
    def _next_closing(self) -> int:
        return 1 + max(_closings(notes)[-1] for notes in self.products.values())

    def _replay(self, product: str, learner: str, seeds: list[int]) -> PlayedProduct:
        notes, money = self.products[product], self.run.record.money
        references = np.array(notes.references or [0.0] * len(notes.places))
        total, spends = np.zeros(len(references)), []
        try:
            for seed in reversed(seeds):  # so that the first seed's trace is the one left over
                (trace,) = self.run.traces(product, learner, seed)
                total += trace["utility"]
                spends.append(money.size(product) * trace["units"] @ references)
            bids, thresholds = np.array([trace["bid"], trace["thresholds"]], dtype=np.int32)
            units = np.where(trace["units"], trace["units"], np.nan)
            paid = money.spend(product, trace["payment"], units) / (money.size(product) * units)
        except (KeyError, ValueError) as error:
            raise InputError(
                f"{self.run.folder} is damaged: a trace of {learner} ({error})"
            ) from None
        profits = money.gain(product, total / len(seeds))
        return PlayedProduct(profits, np.array(spends[::-1]), bids, thresholds, paid)


def _closings(product: ProductNotes) -> list[int]:
    """In an older backtest each auction closed by itself."""
    return product.closings or product.places


def _lengths(product: ProductNotes) -> set[int]:
    series = (
        *(product.places, product.days, product.prices_to_beat, product.references),
        *(product.best_profits, product.own_profits),
        *(product.closings, product.published, product.places_in_day),
    )
    return {len(each) for each in series if each is not None}
