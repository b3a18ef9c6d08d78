"""Reads a stored backtest auction by auction: its log's calendar, and what each learner did."""

from collections import defaultdict
from typing import NamedTuple

import msgspec
import numpy as np

from pabbench._backtest.stored.notes import BacktestNotes, ProductNotes
from pabbench._store.frames import StoredRun
from pabbench.errors import InputError
from pabbench.plugin import Floats, Ticks


class PlayedProduct(NamedTuple):
    """What one learner did in one product. `bids` and `thresholds` are the first seed's ticks."""

    profits: Floats  # in each auction, as a mean over seeds
    reference_spend: Floats  # by seed: what the lots won cost, besides their spreads
    bids: Ticks
    thresholds: Ticks


class StoredBacktest:
    """Holds a backtest's notes, and in `replays` what each (product, learner) did."""

    def __init__(self, run: StoredRun) -> None:
        self.run = run
        try:
            notes = msgspec.convert(run.record.notes["backtest"], BacktestNotes)
        except msgspec.ValidationError as error:
            raise InputError(f"{run.folder} is damaged: its backtest ({error})") from None
        self.products, self.words, self.warnings = notes.products, notes.words, notes.warnings
        self.log_name = notes.log_name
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
        except (KeyError, ValueError) as error:
            raise InputError(
                f"{self.run.folder} is damaged: a trace of {learner} ({error})"
            ) from None
        profits = money.gain(product, total / len(seeds))
        return PlayedProduct(profits, np.array(spends[::-1]), bids, thresholds)


def _lengths(product: ProductNotes) -> set[int]:
    series = product.places, product.days, product.prices_to_beat, product.references
    return {len(s) for s in (*series, product.best_profits, product.own_profits) if s is not None}
