"""A stored backtest auction by auction: its log's calendar, and what each learner did."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple

import msgspec
import numpy as np

from pabbench._store.record import RunRecord
from pabbench.errors import InputError
from pabbench.plugin import Floats, Ticks


class ProductNotes(msgspec.Struct):
    """Each list but `best_bid` has an entry for each of the product's auctions."""

    places: list[int]  # among the auctions of all products
    days: list[date] | None
    prices_to_beat: list[float | None]  # for the first lot
    references: list[float] | None  # what the prices are spreads over
    next_reference: float | None
    best_bid: list[float] | None
    best_profits: list[float]
    own_profits: list[float] | None
    foresight: float


class Words(msgspec.Struct):
    """What this bidder calls things."""

    bid: str  # or offer
    price: str  # or yield, or spread
    gain: str
    spend: str
    relative_to: str | None


class BacktestNotes(msgspec.Struct):
    products: dict[str, ProductNotes]
    words: Words
    warnings: list[str]
    log_name: str


class PlayedProduct(NamedTuple):
    """One learner in one product. `bids` and `thresholds` are the first seed's, in ticks."""

    profits: Floats  # a mean over seeds
    reference_spend: Floats  # by seed: what the lots won cost, besides their spreads
    bids: Ticks
    thresholds: Ticks


class StoredBacktest:
    def __init__(
        self,
        folder: Path,
        record: RunRecord,
        finished: Iterable[tuple[str, str, int]],
        traces: Callable[[str, str, int], list[dict[str, Any]]],
    ) -> None:
        assert record.money is not None
        self._money, self._traces, self._folder = record.money, traces, folder
        try:
            notes = msgspec.convert(record.notes["backtest"], BacktestNotes)
        except msgspec.ValidationError as error:
            raise InputError(f"{folder} is damaged: its backtest ({error})") from None
        self.products, self.words, self.warnings = notes.products, notes.words, notes.warnings
        self.log_name = notes.log_name
        rounds = {scenario.name: {scenario.rounds} for scenario in record.scenarios}
        if rounds != {name: _lengths(product) for name, product in self.products.items()}:
            raise InputError(f"{folder} is damaged: its backtest has other auctions than its run")
        seeds: dict[tuple[str, str], list[int]] = defaultdict(list)
        for product, learner, seed in finished:
            seeds[product, learner].append(seed)
        self.replays = {entry: self._replay(*entry, seeds[entry]) for entry in seeds}

    def _replay(self, product: str, learner: str, seeds: list[int]) -> PlayedProduct:
        notes = self.products[product]
        references = np.array(notes.references or [0.0] * len(notes.places))
        total, spends = np.zeros(len(references)), []
        try:
            for seed in reversed(seeds):
                (trace,) = self._traces(product, learner, seed)
                total += trace["utility"]
                spends.append(self._money.size(product) * trace["units"] @ references)
            bids, thresholds = np.array([trace["bid"], trace["thresholds"]], dtype=np.int32)
        except (KeyError, ValueError) as error:
            raise InputError(f"{self._folder} is damaged: a trace of {learner} ({error})") from None
        profits = self._money.gain(product, total / len(seeds))
        return PlayedProduct(profits, np.array(spends[::-1]), bids, thresholds)


def _lengths(product: ProductNotes) -> set[int]:
    series = product.places, product.days, product.prices_to_beat, product.references
    return {len(s) for s in (*series, product.best_profits, product.own_profits) if s is not None}
