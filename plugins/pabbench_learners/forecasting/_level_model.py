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
from pabbench_learners.forecasting._level_curve import LevelCurve
from pabbench_learners.forecasting._level_history import LevelHistory, Result
from pabbench_learners.forecasting._level_moves import LEVELS, MOTIONS, LevelMoves
from pabbench_learners.forecasting._level_terms import LevelTerms, is_worth_following
from pabbench_learners.forecasting._scale import LogitScale
from pabbench_learners.forecasting._season import find_period

_OUTLIERS = 0.04  # In this share of rounds, any result at all is taken to be possible.
_SEASON_HISTORY = 4096  # rounds
_TWO_PASSES_UNTIL = 400  # Until this round the model is far from fitted, and a pass is quick.
_NO_BOUNDS = Bounds(0, None, 0, None)


class Round(NamedTuple):
    """What is known about a round before its result."""

    value: float  # This is the sum of the bidder's values.
    features: list[float] | None = None
    reading: float = math.nan
    calibration: Calibration | None = None  # This says how to take the reading, if there is one.


class LevelModel:
    """Keeps the posterior of the level, and learns its `LevelTerms`, `LevelMoves` and `LevelCurve`.

    This is steps 1 and 2 of `LevelFilter`. Prices are measured in steps of the grid of levels.
    """

    _valued: tuple[Round | None, float] = None, 0.0  # This is a round and its `_value_effect`.

    def __init__(self, auction: Auction) -> None:
        self._scale = LogitScale(auction.ticks, low_weight=1.0, low_offset=0.05)
        thresholds = self._scale.of_thresholds()
        levels = np.linspace(thresholds[0] - 0.1, thresholds[-1] + 0.1, LEVELS)
        self._level_prices = np.interp(levels, thresholds, np.linspace(0, 1, len(thresholds)))
        self._spacing = float(levels[1] - levels[0])
        self._positions = (self._scale.of_bids() - levels[0]) / self._spacing
        self._demand = auction.demand
        units = min(auction.demand + 1, auction.units)  # A cut-off may price one more unit.

        # Before any evidence, prices are about equally likely, and high ones a little more so.
        prior = (np.gradient(self._level_prices) + 1e-3) * np.exp(self._level_prices / 2)
        prior /= prior.sum()
        self._belief = np.tile(prior / MOTIONS, (MOTIONS, 1))  # for the round after the last result
        self._terms, self._moves = LevelTerms(auction.demand), LevelMoves(prior)
        self._history = LevelHistory()
        self._curve = LevelCurve(self._positions, auction.demand, units)

        self._estimates: deque[float] = deque(maxlen=_SEASON_HISTORY)  # a price for each past round
        self._round = self._revised_at = self._season_sought_at = 0
        self._mean_value = self._last_noise = 0.0
        self._work_out_constants()

    @classmethod
    def like(cls, model: "LevelModel") -> Self:
        """Return a model of this class that starts from all that `model` has learnt."""
        other = cls.__new__(cls)
        vars(other).update({name: copy.copy(part) for name, part in vars(model).items()})
        other._terms, other._history = copy.deepcopy(model._terms), model._history.copy()
        return other

    def resume(self, old: dict[str, Any]) -> None:
        """Take over the level and the season from a pickle of commit 0d9b54a."""
        fit, terms = max(old["_fits"], key=lambda fit: fit.weight), self._terms
        self._belief[:] = old["_belief"][old["_fits"].index(fit)].sum(axis=0) / MOTIONS
        terms.constant, terms.slope, terms.beta = fit.constant, fit.slope, fit.beta
        terms.start_season(list(fit.season), began=0)
        self._round = self._revised_at = old["_round"]
        self._mean_value = old["_mean_value"]
        self._estimates.extend(old["_estimates"])
        self._work_out_constants()

    def prediction(self, coming: Round, lag: int) -> tuple[float, float]:
        """Return the mean of a coming price, and the variance of its noise."""
        level = float(self._belief_in_last_of([coming], lag).sum(axis=0) @ np.arange(LEVELS))
        return level + self._shift(coming, lag), self._terms.noise**2

    def add_forecast(
        self, table: Floats, rounds: Sequence[Round], lag: int, tilt: float, weight: float
    ) -> None:
        """Add the win rates of a round that has `lag` outstanding rounds before it to a table.

        `rounds` ends with that round, and may begin with the latest outstanding ones. All prices
        are shifted by `tilt` standard deviations of the noise.
        """
        shift = self._shift(rounds[-1], lag) + tilt * self._terms.noise
        self._add_rates(table, self._belief_in_last_of(rounds, lag), shift, weight)

    def add_long_run_rates(self, table: Floats) -> None:
        self._add_rates(table, self._moves.visited[np.newaxis], self._terms.constant, 1.0)

    def _add_rates(self, table: Floats, belief: Floats, shift: float, weight: float) -> None:
        # Every unit has cut points of its own, so the table is passed as one long row.
        row = table.reshape(1, -1)
        dag.add_chances_below(row, belief, self._own_cuts, self._terms.scale, shift, 0.0, weight)

    def _belief_in_last_of(self, rounds: Sequence[Round], lag: int) -> Floats:
        return self._moves.after(self._belief, lag) if lag else self._belief

    def _shift(self, known: Round, lag: int) -> float:
        """Return all that is added to the level, after `lag` outstanding rounds."""
        terms = self._terms
        rebound: float = terms.rebound ** (lag + 1) * self._last_noise
        return terms.at(self._round + lag) + rebound + self._effects(known)

    def _effects(self, known: Round) -> float:
        """Return what the bidder's values and the features add to the price."""
        return self._terms.beta * self._value_effect(known) + self._cause(known)

    def _cause(self, known: Round) -> float:
        return 0.0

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
        self._belief = self._moves.after(self._belief, 1)
        self._round += 1
        self._mean_value += (known.value - self._mean_value) / self._round
        if self._round - self._revised_at >= 8 + min(self._round // 4, 512):
            self._revise()
        return chance, price

    def _learn(
        self, known: Round, bounds: Bounds, signal: Floats | None = None
    ) -> tuple[float, float, float]:
        """Update the posterior, and return the result's chance, price and score."""
        terms, shift = self._terms, self._shift(known, 0)
        lost_unit, loser, won_unit, winner = bounds
        low, high = -math.inf, math.inf
        if loser is None:
            lost_unit, loser = 0, -1
        else:
            low = self._cuts.item(lost_unit, loser) - shift
        if winner is None:
            won_unit, winner = 0, -1
        else:
            high = max(self._cuts.item(won_unit, winner) - shift, low)
        floor = _OUTLIERS * self._chance_of_outlier(bounds)
        season = terms.season[self._round % len(terms.season)]
        added = season, self._cause(known), self._value_effect(known), self._last_noise
        self._history.add(Result(lost_unit, won_unit, loser, winner, floor, *added), signal)

        chance, at_low, at_high, level = dag.condition_on_interval(
            self._belief, low, high, terms.scale, floor
        )
        # The mean of the new noise is its variance times the score (Tweedie's formula).
        score = at_low - at_high
        self._last_noise = terms.rebound * self._last_noise + terms.noise**2 * score
        self._estimates.append(terms.constant + season + level + self._last_noise)
        terms.follow_season(self._round, score, chance)
        return chance, self._estimates[-1] + self._effects(known), score

    def _chance_of_outlier(self, bounds: Bounds) -> float:
        """Return the chance of these bounds in a round that the model does not describe."""
        if bounds.loser is None or bounds.winner is None:
            return 0.5
        if bounds.lost_unit == bounds.won_unit:
            width: float = self._positions.item(bounds.winner) - self._positions.item(bounds.loser)
            return width / LEVELS
        return 0.5 / self._demand

    def _revise(self) -> None:
        """Update what changes slowly, and so need not be worked out in every round."""
        if self._round > self._season_sought_at * 1.35 + 10:
            self._seek_season()
        for _ in range(2 if self._round < _TWO_PASSES_UNTIL else 1):
            self._history.improve(self._moves, self._curve, self._terms, self._round)
        # Each unlikely motion gets a little weight back, so that it can recover later.
        share = 0.3 * (self._round - self._revised_at) / (self._round + 20) ** 1.3
        self._belief += share * (self._belief.mean(axis=0) - self._belief)
        self._revised_at = self._round
        self._work_out_constants()

    def _work_out_constants(self) -> None:
        """Work out what stays the same until the next revision."""
        self._cuts = self._curve.cut_points - self._terms.slope * self._curve.ranks[:, np.newaxis]
        self._own_cuts = self._cuts[: self._demand].ravel()
        usual_level = float(self._moves.visited @ np.arange(LEVELS))
        self._usual_price = self._level_prices.item(round(usual_level))
        self._usual_point = self._scale.of_share(self._usual_price)

    def _seek_season(self) -> None:
        self._season_sought_at = self._round
        estimates = np.array(self._estimates)
        period = find_period(estimates)
        if period > 1 and not is_worth_following(estimates, period):
            period = 1
        if period != len(self._terms.season):
            phases = np.arange(self._round - len(estimates), self._round) % period
            means = np.bincount(phases, estimates - estimates.mean()) / np.bincount(phases)
            self._terms.start_season(means.tolist(), began=0)
