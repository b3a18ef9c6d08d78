"""The hidden Markov model of the price level on which `LevelFilter` bids."""

import copy
import math
from collections import deque
from collections.abc import Sequence
from typing import Any, NamedTuple, Self

import numpy as np

from pabbench import Auction, Floats, dag
from pabbench_learners.forecasting._bounds import Bounds
from pabbench_learners.forecasting._calibration import Calibration
from pabbench_learners.forecasting._level_curve import Interval, LevelCurve
from pabbench_learners.forecasting._level_moves import LEVELS, MOTIONS, LevelMoves
from pabbench_learners.forecasting._level_shift import LevelShift, is_worth_following
from pabbench_learners.forecasting._scale import LogitScale
from pabbench_learners.forecasting._season import find_period

_OUTLIERS = 0.04  # In this share of rounds, any result at all is taken to be possible.
_HISTORY = 4096  # rounds
_NO_BOUNDS = Bounds(0, None, 0, None)


class Round(NamedTuple):
    """What is known about a round before its result."""

    value: float  # This is the sum of the bidder's values.
    features: list[float] | None = None
    reading: float = math.nan
    calibration: Calibration | None = None  # This says how to take the reading, if there is one.


class LevelModel:
    """Keeps the posterior of the level, and learns its `LevelShift`, `LevelMoves` and `LevelCurve`.

    This is steps 1 to 3 of `LevelFilter`. Prices are measured in steps of the grid of levels.
    """

    _valued: tuple[Round | None, float] = None, 0.0  # This is a round and its `_value_effect`.
    _sloped_by = math.inf  # This is the slope in `_sloped`, the cut points of the forecasts.

    def __init__(self, auction: Auction, noise: float) -> None:
        self._scale = LogitScale(auction.ticks, low_weight=1.0, low_offset=0.05)
        thresholds = self._scale.of_thresholds()
        levels = np.linspace(thresholds[0] - 0.1, thresholds[-1] + 0.1, LEVELS)
        self._level_prices = np.interp(levels, thresholds, np.linspace(0, 1, len(thresholds)))
        self._spacing = float(levels[1] - levels[0])
        self._positions = (self._scale.of_bids() - levels[0]) / self._spacing
        # The slope is multiplied by a unit's rank, and the ranks lie evenly from -1/2 to 1/2.
        self._demand = demand = auction.demand
        units = min(demand + 1, auction.units)  # A cut-off may show the price of one more unit.
        self._ranks = (np.arange(units)[:, np.newaxis] - (demand - 1) / 2) / max(demand - 1, 1)

        # Before any evidence, prices are about equally likely, and high ones a little more so.
        prior = (np.gradient(self._level_prices) + 1e-3) * np.exp(self._level_prices / 2)
        prior /= prior.sum()
        self._belief = np.tile(prior / MOTIONS, (MOTIONS, 1))  # for the round after the last result
        self._shift, self._moves = LevelShift(noise), LevelMoves(prior)
        self._curve = LevelCurve(self._positions, units, noise)

        # These are the results since the last revision. The posteriors start one round earlier.
        self._intervals: list[Interval] = []
        self._posteriors = [self._belief.copy()]
        self._estimates: deque[float] = deque(maxlen=_HISTORY)  # One price for each past round.
        self._round = self._season_sought_at = 0
        self._mean_value = 0.0
        self._find_usual_price()

    @classmethod
    def like(cls, model: "LevelModel") -> Self:
        """Return a model of this class that starts from all that `model` has learnt."""
        other = cls.__new__(cls)
        vars(other).update({name: copy.copy(part) for name, part in vars(model).items()})
        parts = model._shift, model._moves, model._curve
        other._shift, other._moves, other._curve = copy.deepcopy(parts)
        return other

    def resume(self, old: dict[str, Any]) -> None:
        """Take over the level and the season from a pickle of commit 0d9b54a."""
        fit = max(old["_fits"], key=lambda fit: fit.weight)
        self._belief[:] = old["_belief"][old["_fits"].index(fit)].sum(axis=0) / MOTIONS
        self._shift.constant, self._shift.slope, self._shift.beta = (
            fit.constant,
            fit.slope,
            fit.beta,
        )
        self._shift.start_season(list(fit.season))
        self._round, self._mean_value = old["_round"], old["_mean_value"]
        self._estimates.extend(old["_estimates"])

    def prediction(self, coming: Round, lag: int) -> tuple[float, float]:
        """Return the mean of a coming price, and the variance of its noise."""
        level = float(self._belief_in_last_of([coming], lag).sum(axis=0) @ np.arange(LEVELS))
        return level + self._shift.at(self._round + lag) + self._effects(
            coming
        ), self._curve.noise**2

    def add_forecast(
        self, table: Floats, rounds: Sequence[Round], lag: int, tilt: float, weight: float
    ) -> None:
        """Add the win rates of a round that has `lag` outstanding rounds before it to a table.

        `rounds` ends with that round, and may begin with the latest outstanding ones. All prices
        are shifted by `tilt` standard deviations of the noise.
        """
        shift = self._shift.at(self._round + lag) + self._effects(rounds[-1])
        belief = self._belief_in_last_of(rounds, lag)
        self._add_rates(table, belief, shift + tilt * self._curve.noise, weight)

    def add_long_run_rates(self, table: Floats) -> None:
        self._add_rates(table, self._moves.visited[np.newaxis], self._shift.constant, 1.0)

    def _add_rates(self, table: Floats, belief: Floats, shift: float, weight: float) -> None:
        slope = self._shift.slope
        if abs(slope - self._sloped_by) > 0.1:  # A smaller change does not repay the time.
            sloped = (self._curve.cut_points - slope * self._ranks)[: self._demand]
            self._sloped, self._sloped_by = sloped.ravel(), slope
        # Every unit has cut points of its own, so the table is passed as one long row.
        row = table.reshape(1, -1)
        dag.add_chances_below(row, belief, self._sloped, self._curve.scale, shift, 0.0, weight)

    def _belief_in_last_of(self, rounds: Sequence[Round], lag: int) -> Floats:
        return self._moves.after(self._belief, lag) if lag else self._belief

    def _effects(self, known: Round) -> float:
        """Return what the bidder's values and the features add to the price."""
        return self._shift.beta * self._value_effect(known)

    def _value_effect(self, known: Round) -> float:
        """Return β's regressor: how far the price would move, were it proportional to values."""
        if known is not self._valued[0]:
            usual = self._mean_value + (known.value - self._mean_value) / (self._round + 1)
            moved = min(self._usual_price * (known.value / usual if usual else 1.0), 1.0)
            self._valued = known, (self._scale.of_share(moved) - self._usual_point) / self._spacing
        return self._valued[1]

    def observe(self, known: Round, bounds: Bounds | None) -> tuple[float, float]:
        """Learn from a result, and return the chance that it had and an estimate of the price."""
        chance, price, _ = self._learn(known, bounds or _NO_BOUNDS)
        self._posteriors.append(self._belief)
        self._belief = self._moves.after(self._belief, 1)
        self._round += 1
        self._mean_value += (known.value - self._mean_value) / self._round
        if len(self._intervals) >= 8 + min(self._round // 5, 80):
            self._revise()
        return chance, price

    def _learn(self, known: Round, bounds: Bounds) -> tuple[float, float, float]:
        """Update the posterior and the shift, and return the result's chance, price and score."""
        own_shift, effects = self._shift.at(self._round), self._effects(known)
        low, high, low_rank, high_rank = -math.inf, math.inf, 0.0, 0.0
        lost, won = (0, 0), (0, 0)
        if bounds.loser is not None:
            lost, low_rank = (bounds.lost_unit, bounds.loser), self._ranks.item(bounds.lost_unit)
            low = self._curve.cut_points.item(lost) - self._shift.slope * low_rank
        if bounds.winner is not None:
            won, high_rank = (bounds.won_unit, bounds.winner), self._ranks.item(bounds.won_unit)
            high = max(self._curve.cut_points.item(won) - self._shift.slope * high_rank, low)
        low, high = low - own_shift - effects, high - own_shift - effects
        floor = _OUTLIERS * self._chance_of_outlier(bounds)
        self._intervals.append(Interval(low, high, floor, *lost, *won))
        chance, at_low, at_high, level = dag.condition_on_interval(
            self._belief, low, high, self._curve.scale, floor
        )
        score, slope_score = at_low - at_high, at_low * low_rank - at_high * high_rank
        # The mean of the noise is its variance times the score (Tweedie's formula).
        self._estimates.append(own_shift + level + self._curve.noise**2 * score)
        if bounds.is_from_cutoff:
            self._shift.fade_slope(self._round)
        self._shift.step(self._round, self._value_effect(known), score, slope_score)
        self._shift.watch(self._round, -math.log(chance))
        return chance, self._estimates[-1] + effects, score

    def _chance_of_outlier(self, bounds: Bounds) -> float:
        """Return the chance of these bounds in a round that the model does not describe."""
        if bounds.loser is None or bounds.winner is None:
            return 0.5
        if bounds.lost_unit == bounds.won_unit:
            return (
                self._positions.item(bounds.winner) - self._positions.item(bounds.loser)
            ) / LEVELS
        return 0.5 / self._demand

    def _revise(self) -> None:
        """Update what changes slowly, and so need not be worked out in every round."""
        posteriors = np.array(self._posteriors)
        weights = posteriors[:, -1].sum(axis=1, keepdims=True)  # These are the learnt motion's.
        posteriors[:, -1] = weights * self._moves.learn(posteriors[:, -1] / weights)
        self._curve.learn(self._intervals, posteriors[1:].sum(axis=1))
        self._sloped_by = math.inf
        # Each unlikely motion gets a little weight back, so that it can recover later.
        share = 0.3 * len(self._intervals) / (self._round + 20) ** 1.3
        self._belief += share * (self._belief.mean(axis=0) - self._belief)
        self._intervals, self._posteriors = [], self._posteriors[-1:]
        self._find_usual_price()
        if self._round > self._season_sought_at * 1.35 + 10:
            self._seek_season()

    def _find_usual_price(self) -> None:
        self._usual_price = self._level_prices.item(round(self._moves.visited @ np.arange(LEVELS)))
        self._usual_point = self._scale.of_share(self._usual_price)

    def _seek_season(self) -> None:
        self._season_sought_at = self._round
        estimates = np.array(self._estimates)
        period = find_period(estimates)
        if period > 1 and not is_worth_following(estimates, period):
            period = 1
        if period != len(self._shift.season):
            phases = np.arange(self._round - len(estimates), self._round) % period
            means = np.bincount(phases, estimates - estimates.mean()) / np.bincount(phases)
            self._shift.start_season(means.tolist())
            self._moves.forget()  # They were moves of the level and the season together.
