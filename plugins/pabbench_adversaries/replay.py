"""An adversary that replays recorded rival bids or prices, and a valuation that replays values."""

import logging
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

import pabbench
from pabbench import Floats, InputError, NonNegative, Positive, Setting, Share, ValueDistribution
from pabbench_adversaries.valuations import Finite

_UNBEATABLE = 2.0  # No bid of the learner's can exceed 1.


class Replay(pabbench.Adversary):
    """The rivals' bids are replayed from a bid log, or from numbers that the suite lists.

    Give exactly one of `file`, `files`, `prices`, `rivals` and `thresholds`. The first three are in
    money, and two of `floor`, `ceiling` and `tick` place that money on the scenario's grid.

    Parameters
    ----------
    file, files
        A bid log, or several files that make up one log.
    prices
        The clearing price of each auction.
    rivals
        A row of rival bids for each round, on the scale of the values. The constructor itself takes
        only these rows, as an array with NaN wherever a round has fewer rivals.
    thresholds
        A row for each round, which gives the least tick that wins each unit.
    side
        Whether the learner is to "buy" or to "sell".
    lot
        The quantity in the log that counts as one unit.
    floor, ceiling
        The lowest and the highest price of the grid. They are 0 and 1 unless they are given or
        follow from `tick`.
    tick
        The step between two prices of the grid.
    repeat
        Whether to start again from the first auction when there are more rounds than auctions.
    log_options
        The options of `pabbench.read_log` that describe the file, such as `auction` and `price`.
    features
        The columns of the log that the learners are shown before each round. The constructor itself
        takes a dict with an array for each name.
    origin
        Only the constructor takes this text, and ignores it. A backtest sets it to tell apart the
        jobs of logs that give the same rows.
    """

    _features: Floats = np.empty((1, 0))

    @classmethod
    def prepare(
        cls,
        setting: Setting,
        file: Path | None = None,
        files: list[Path] | None = None,
        prices: list[float] | None = None,
        rivals: list[list[NonNegative]] | None = None,
        thresholds: list[list[int]] | None = None,
        side: Literal["buy", "sell"] = "buy",
        lot: Positive = 1,
        floor: float | None = None,
        ceiling: float | None = None,
        tick: Positive | None = None,
        repeat: bool = False,
        **log_options: Any,
    ) -> dict[str, Any]:
        """Turn the parameters that the class describes into a row of rival bids for each round."""
        if sum(given is not None for given in (file, files, prices, rivals, thresholds)) != 1:
            raise InputError("give one of `file`, `files`, `prices`, `rivals` and `thresholds`")
        source = file or files
        if source is None and log_options:
            raise InputError(f"unknown parameter {min(log_options)!r} for a replay without a file")
        features: dict[str, Floats] = {}
        if thresholds is not None:
            rows = _from_thresholds(setting.auction, thresholds)
        elif rivals is not None:
            rows = np.full((len(rivals), max(map(len, rivals), default=0)), np.nan)
            for row, bids in zip(rows, rivals, strict=True):
                row[: len(bids)] = bids
        else:
            if log_options.get("per"):
                raise InputError("a scenario is one series: pick a product with `where`, not `per`")
            for option in {"scale", "relative_to"} & set(log_options):
                raise InputError(f"`{option}` is for a backtest: a scenario has its own values")
            log = pabbench.read_log(source or prices or [], **log_options)
            for warning in [*log.warnings, *_leaks(log, setting)]:
                logging.getLogger("pabbench").warning(f"Warning: {warning}")
            features = {name: log.known[name].to_numpy()[: setting.rounds] for name in log.features}
            to_beat = log.prices_to_beat(side, lot, setting.auction.units)[: setting.rounds]
            rows = _on_scale(to_beat, side, *_span(setting, to_beat, floor, ceiling, tick))
        if len(rows) < (1 if repeat else setting.rounds):
            raise InputError(
                f"there are {len(rows):,} auctions to replay but {setting.rounds:,} rounds; "
                "lower `rounds`, or set repeat = true"
            )
        return {"rivals": rows[: setting.rounds]} | ({"features": features} if features else {})

    @classmethod
    def example(cls, setting: Setting) -> dict[str, Any]:
        return {"prices": [0.32, 0.5, 0.18, 0.41, 0.77], "repeat": True}

    def __init__(
        self,
        setting: Setting,
        rng: np.random.Generator,
        rivals: Floats,
        features: Mapping[str, Floats] | None = None,
        origin: str = "",
    ) -> None:
        super().__init__(setting, rng)
        if features:
            self.feature_names = tuple(features)
            self._features = np.column_stack(list(features.values()))
        self._rows = rivals
        self._present = ~np.isnan(rivals)
        self._round = 0

    def rivals(self) -> Floats:
        index = self._round % len(self._rows)
        self._round += 1
        row: Floats = self._rows[index][self._present[index]]
        return row

    def features(self, rounds: int) -> Floats:
        index = (self._round - 1) % len(self._features)  # `rivals` makes one round at a time
        return self._features[index : index + 1]


class ReplayedValues(pabbench.Valuation):
    """The values are replayed from a list, which starts again when it runs out.

    Parameters
    ----------
    vectors
        A value vector for each round in turn. Each has one value from 0 to 1 for each unit
        demanded, highest first.
    """

    @classmethod
    def prepare(cls, setting: Setting, vectors: list[list[Share]]) -> dict[str, Any]:
        """Check the vectors that the class describes."""
        return {"vectors": Finite.prepare(setting, vectors)["vectors"]}

    @classmethod
    def example(cls, setting: Setting) -> dict[str, Any]:
        return {"vectors": [[value] * setting.auction.demand for value in (0.9, 0.4, 0.7)]}

    def __init__(self, setting: Setting, rng: np.random.Generator, vectors: ArrayLike) -> None:
        super().__init__(setting, rng)
        self._vectors = np.asarray(vectors, dtype=np.float64)
        self._round = 0

    def draw(self, rounds: int) -> Floats:
        self._round += rounds
        return self._vectors.take(range(self._round - rounds, self._round), axis=0, mode="wrap")

    def distribution(self) -> ValueDistribution:
        vectors, counts = np.unique(self._vectors, axis=0, return_counts=True)
        return ValueDistribution(vectors, counts / counts.sum())


def _leaks(log: "pabbench.BidLog", setting: Setting) -> list[str]:
    """Warn if the scenario would show a result before the rest of its closing has been bid."""
    most = int(np.bincount(log.auctions["closing"].to_numpy()).max())
    if most <= setting.delay + 1:
        return []
    return [
        f"up to {most} of the log's auctions close together, so a learner may see results that no "
        f'bidder had. Give the scenario `delay = {most - 1}`, or the replay `closes = "each"`'
    ]


def _from_thresholds(auction: pabbench.Auction, thresholds: list[list[int]]) -> Floats:
    """Return rivals half a tick below each threshold, so that the tie rule plays no part."""
    shaped = all(len(row) == auction.demand for row in thresholds)
    table = np.array(thresholds if shaped else [], dtype=np.float64).reshape(-1, auction.demand)
    if not shaped or (np.diff(table, prepend=0, append=auction.ticks + 1) < 0).any():
        raise InputError(
            f"each row of `thresholds` needs {auction.demand} non-decreasing ticks "
            f"from 0 to {auction.ticks + 1}"
        )
    rivals = np.where(table > 0, (table - 0.5) / auction.ticks, np.nan)
    return np.pad(
        rivals, [(0, 0), (0, auction.units - auction.demand)], constant_values=_UNBEATABLE
    )


def _span(
    setting: Setting, prices: Floats, floor: float | None, ceiling: float | None, tick: float | None
) -> tuple[float, float]:
    """Return the lowest and the highest price of the grid, in the log's money."""
    if tick is not None:
        width = tick * setting.auction.ticks
        if ceiling is None:
            ceiling = (floor or 0.0) + width
        elif floor is None:
            floor = ceiling - width
        elif not np.isclose(ceiling - floor, width):
            raise InputError(f"`floor` to `ceiling` is not {setting.auction.ticks} ticks of {tick}")
    finite = prices[np.isfinite(prices)]
    if ceiling is None and finite.size and np.median(finite) > 1:
        raise InputError("bids run from 0 to 1 but these prices do not: give `ceiling` or `tick`")
    floor, ceiling = floor or 0.0, 1.0 if ceiling is None else ceiling
    if floor >= ceiling:
        raise InputError(f"`ceiling` ({ceiling}) must lie above `floor` ({floor})")
    return floor, ceiling


def _on_scale(prices: Floats, side: str, floor: float, ceiling: float) -> Floats:
    """Return the prices as rival bids from 0 to 1. For a seller, a lower price is a higher bid."""
    shares = (prices - floor if side == "buy" else ceiling - prices) / (ceiling - floor)
    # A rival off the bottom of the grid loses even to a bid of 0, so it counts as absent.
    return np.where(shares < -1e-12, np.nan, shares.clip(0, _UNBEATABLE))
