"""Keeps one seat's totals, the optimum at each checkpoint, and the optional trace."""

import io
from bisect import bisect
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pabbench import _core, _hindsight
from pabbench._game.dependence import RoundSample
from pabbench._game.known_optima import OptimumLookup
from pabbench._game.result import SeatResult, Series
from pabbench._game.windows import Windows
from pabbench._suite.job import KnownOptima, SolvedOptimum
from pabbench.plugin import Floats, Setting, Ticks

CHECKPOINTS_PER_DECADE = 5


def checkpoints(rounds: int) -> list[int]:
    """Return the log-spaced rounds at which curves have a point, ending with the last round."""
    steps = range(CHECKPOINTS_PER_DECADE * len(str(rounds)))
    spaced = (round(rounds * 10 ** (-step / CHECKPOINTS_PER_DECADE)) for step in steps)
    return sorted({max(1, checkpoint) for checkpoint in spaced})


class _FiniteValues:
    """Counts how often each value vector came up, so that memory does not grow with the rounds."""

    def __init__(self, demand: int) -> None:
        self._demand = demand
        self._counts: Counter[bytes] = Counter()

    def add(self, values: Floats) -> None:
        self._counts.update(values.view(f"V{8 * self._demand}").ravel().tolist())

    def drawn(self) -> tuple[Floats, Floats]:
        rows = np.frombuffer(b"".join(self._counts), np.float64).reshape(-1, self._demand)
        return rows, np.fromiter(self._counts.values(), np.float64)


class _ContinuousValues:
    """Keeps every round's value vector, since none is expected to come up twice."""

    def __init__(self, rounds: int, demand: int) -> None:
        self._rows = np.empty((rounds, demand))
        self._count = 0

    def add(self, values: Floats) -> None:
        self._rows[self._count : self._count + len(values)] = values
        self._count += len(values)

    def drawn(self) -> tuple[Floats, Floats]:
        return self._rows[: self._count], np.broadcast_to(1.0, self._count)


class Ledger:
    """The record of one seat. `finite` says that its values come from a finite distribution."""

    _keeps_notes = True

    def __init__(
        self,
        seat: _core.Seat,
        setting: Setting,
        finite: bool,
        trace: bool,
        delays: Sequence[int] = (),
        known_optima: KnownOptima | None = None,
    ) -> None:
        self._optima = OptimumLookup(known_optima, setting, finite)
        self._delays = np.array(delays if trace and delays else [setting.delay])  # for the trace
        self._seat, self._setting, auction = seat, setting, setting.auction
        self._values = (
            _FiniteValues(auction.demand)
            if finite
            else _ContinuousValues(setting.rounds, auction.demand)
        )
        self._threshold_counts = np.zeros((auction.demand, auction.ticks + 2), dtype=np.int64)
        # The sum of the rounds' tables of payments. Under pay-as-bid the thresholds tell it all.
        self._payments: Floats | None = None
        if auction.payment != "as-bid":
            self._payments = np.zeros((auction.demand, auction.ticks + 1))
        self._checkpoints = checkpoints(setting.rounds)
        self._round = self._units = 0
        self._worth = self._ticks_paid = 0.0
        self._curve: dict[str, list[float]] = {
            name: [] for name in ("round", "utility", "optimum", "spend", "units")
        }
        self._timeline = Windows(setting.rounds)
        self._sample = RoundSample(setting)
        self._trace: list[dict[str, NDArray[Any]]] | None = [] if trace else None

    def post(self, values: Floats, thresholds: Ticks, features: Floats | None = None) -> None:
        """Book the rounds that the seat has played since the last call."""
        auction, first = self._setting.auction, self._round
        drained = self._seat.drain()
        _, units, worth, paid, _, marginal = drained
        marginal = marginal.reshape(len(values), -1)  # Under pay-as-bid it has no columns.
        self._describe(values, thresholds, features, drained, marginal)
        while self._round < first + len(values):
            end = min(
                self._checkpoints[bisect(self._checkpoints, self._round)], first + len(values)
            )
            part = slice(self._round - first, end - first)
            self._values.add(values[part])
            self._optima.add(values[part], thresholds[part], marginal[part])
            self._threshold_counts += _hindsight.count_thresholds(auction, thresholds[part])
            if self._payments is not None:
                self._payments += _hindsight.sum_payments(auction, thresholds[part], marginal[part])
            self._worth += float(worth[part].sum())
            self._ticks_paid += float(paid[part].sum())
            self._units += int(units[part].sum())
            self._round = end
            if end in self._checkpoints:
                self._mark_checkpoint()

    def _describe(
        self,
        values: Floats,
        thresholds: Ticks,
        features: Floats | None,
        drained: tuple[NDArray[Any], ...],
        marginal: Floats,
    ) -> None:
        """Add the rounds to the timeline, the sample and the trace."""
        auction, first = self._setting.auction, self._round
        bids, units, worth, paid, cutoffs, _ = drained
        payment = paid / auction.ticks
        utility = _core.utility(worth, payment, auction.alpha)
        self._timeline.add(
            first,
            bid=np.where(bids[:, 0] < 0, np.nan, bids[:, 0] / auction.ticks),
            threshold=thresholds[:, 0] / auction.ticks,
            units=units.astype(np.float64),
            spend=payment,
            utility=utility,
        )
        self._sample.add(first, values, thresholds, marginal)
        if self._trace is not None:
            columns = {"values": values, "bid": bids, "thresholds": thresholds, "units": units}
            columns |= {"payment": payment, "utility": utility}
            if self._setting.shows_cutoff:
                columns["cutoff"] = cutoffs
            if marginal.size:
                columns["marginal_rivals"] = marginal
            if features is not None and features.size:
                columns["features"] = features
            if self._setting.delay:
                columns["delay"] = self._delays[
                    (first + np.arange(len(values))) % len(self._delays)
                ]
            self._trace.append(columns)

    def _mark_checkpoint(self) -> None:
        """Score the run as if it ended here."""
        auction = self._setting.auction
        spend = self._ticks_paid / auction.ticks
        optimum, self._notes = self._optima.optimum(self._solve)
        self._curve["round"].append(self._round)
        self._curve["utility"].append(_core.utility(self._worth, spend, auction.alpha))
        self._curve["optimum"].append(optimum)
        self._curve["spend"].append(spend)
        self._curve["units"].append(self._units)

    def _solve(self) -> SolvedOptimum:
        """Find the optimum of the rounds so far, with their share of the budget."""
        auction, budget = self._setting.auction, self._setting.budget
        if budget is not None:
            budget *= self._round / self._setting.rounds
        rates = _hindsight.win_rates(self._threshold_counts)
        payments = None if self._payments is None else self._payments / self._round
        best, units = _hindsight.solve_with_units(
            auction, rates, *self._values.drawn(), budget, payments
        )
        if self._round < self._setting.rounds or not self._keeps_notes:
            return best.utility, {}
        return best.utility, {
            "optimum_replayed": self._sample.replay(rates, best.affordable_dual, payments),
            "optimum_totals": {"spend": best.spend, "units": units},
        }

    def close(self) -> SeatResult:
        """Return the seat's result, once every round has been booked."""
        curve: Series = {name: list(column) for name, column in self._curve.items()}
        return SeatResult(
            utility=self._curve["utility"][-1],
            optimum=self._curve["optimum"][-1],
            spend=self._curve["spend"][-1],
            units=self._units,
            overbids=self._seat.overbids,
            blocked=self._seat.blocked,
            seconds=self._seat.seconds,
            next_bid=None,
            curve=curve,
            timeline=self._timeline.means(),
            trace=_packed(self._trace) if self._trace else None,
            notes=dict(self._notes),
        )


class TotalsLedger(Ledger):
    """A ledger that gives the same totals as any other, but spends no time on anything else."""

    _keeps_notes = False

    def _describe(self, *rounds: Any) -> None:
        pass

    def _mark_checkpoint(self) -> None:
        if self._round == self._setting.rounds:
            super()._mark_checkpoint()


def _packed(chunks: list[dict[str, NDArray[Any]]]) -> bytes:
    archive = io.BytesIO()
    columns: dict[str, Any] = {
        name: np.concatenate([chunk[name] for chunk in chunks]) for name in chunks[0]
    }
    np.savez_compressed(archive, **columns)
    return archive.getvalue()
