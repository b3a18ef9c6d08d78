"""Two variants of `LevelModel` that use a reading of the features, and the choice among them."""

import math
from collections.abc import Sequence

import numpy as np

from pabbench import Auction, Floats
from pabbench_learners._parts.planner import NEGLIGIBLE
from pabbench_learners.forecasting._bounds import Bounds
from pabbench_learners.forecasting._calibration import Calibration
from pabbench_learners.forecasting._level_model import LevelModel, Round
from pabbench_learners.forecasting._level_moves import LEVELS
from pabbench_learners.forecasting._reading import Reader

_LEAST_EXPLAINED = 0.04  # Readings must explain this share of the variance of prices.
_FIRST_WEIGHT = 0.1  # A model enters a trial with this weight.
_LEAST_WEIGHT = 1e-4  # Below this weight, a variant leaves a trial.
_TRIAL = 48  # rounds
_EARLY = 240  # No trial ends before this round, since a season takes that long to learn.
_ONES = np.ones(LEVELS)


class SignalModel(LevelModel):
    """Takes the reading for a noisy measurement of the price, as a forecast of prices is.

    The reading updates the posterior of the level by Bayes' rule. Only results decide among the
    ways in which the level may move.
    """

    # These are the latest weighing's belief and round, and its result, which `_learn` often needs.
    _weighed: tuple[Floats, Round, Floats, Floats] | None = None

    def _belief_in_last_of(self, rounds: Sequence[Round], lag: int) -> Floats:
        belief, reached = self._belief, 0
        for later, known in enumerate(rounds, start=lag + 1 - len(rounds)):
            if later > reached:
                belief, reached = self._moves.after(belief, later - reached), later
            if known.calibration:
                belief, _ = self._weigh(belief, known, known.calibration, later)
        return belief

    def _learn(
        self, known: Round, bounds: Bounds, signal: Floats | None = None
    ) -> tuple[float, float, float]:
        if known.calibration:
            self._belief, signal = self._weigh(self._belief, known, known.calibration, 0)
        return super()._learn(known, bounds, signal)

    def _weigh(
        self, belief: Floats, known: Round, calibration: Calibration, lag: int
    ) -> tuple[Floats, Floats]:
        """Return a belief about a round given that round's reading too, and its likelihood."""
        if not (self._weighed and self._weighed[0] is belief and self._weighed[1] is known):
            likelihood = calibration.likelihood(known.reading, self._shift(known, lag))
            weighed = belief * likelihood
            # Each motion keeps its mass.
            weighed *= (belief.dot(_ONES) / (belief.dot(likelihood) + 1e-300))[:, np.newaxis]
            self._weighed = belief, known, weighed, likelihood
        return self._weighed[2:]


class CauseModel(LevelModel):
    """Takes the features for a cause of the price, as the weather is.

    It adds γ × the reading to the price, and fits γ by online Newton steps.
    """

    _gamma, _precision = 0.8, 10.0
    usual_reading = 0.0  # This reading adds nothing to the price.

    def _cause(self, known: Round) -> float:
        return self._gamma * self._deviation(known)

    def _deviation(self, known: Round) -> float:
        return 0.0 if math.isnan(known.reading) else known.reading - self.usual_reading

    def _learn(
        self, known: Round, bounds: Bounds, signal: Floats | None = None
    ) -> tuple[float, float, float]:
        chance, price, score = super()._learn(known, bounds, signal)
        gamma_score = score * self._deviation(known)
        self._precision = max(0.99 * self._precision, 10.0) + gamma_score**2
        self._gamma += gamma_score / self._precision
        return chance, price, score


class InformedModels:
    """Chooses among the plain model and its two variants, by the chances that they gave results.

    Running them all would take too long, so they meet in trials, in which they are weighed by
    Bayes' rule. Once the features seem to tell something, the variants enter a trial as copies of
    the leading model. After 48 rounds, but not before round 240, the heaviest model goes on alone
    until the run has doubled in length.
    """

    def __init__(self, auction: Auction) -> None:
        self.weights: dict[LevelModel, float] = {LevelModel(auction): 1.0}
        self._reader = Reader(trusted=1)
        self._calibration: Calibration | None = None
        self._round, self._trial_ends = 0, _EARLY

    @property
    def leader(self) -> LevelModel:
        return max(self.weights, key=self.weights.__getitem__)

    def describe(self, value: float, features: list[float]) -> Round:
        """Return a round with these values and features, and with what the features tell."""
        # The bidder's own values may say as much about the rivals as any feature does.
        features = [value, *features]
        if self._calibration is None or math.isnan(reading := self._reader.read(features)):
            return Round(value, features)
        return Round(value, features, reading, self._calibration)

    def add_forecast(self, table: Floats, rounds: Sequence[Round], lag: int, tilt: float) -> None:
        """Add the models' win rates to a table. `tilt` is in standard deviations of the noise."""
        for model, weight in self.weights.items():
            if weight > NEGLIGIBLE:
                model.add_forecast(table, rounds, lag, tilt, weight)

    def observe(self, known: Round, bounds: Bounds | None) -> None:
        """Pass a result to the models, and teach the reader the price that they infer from it."""
        self._round += 1
        if len(self.weights) == 1:
            [model] = self.weights
            _, price = model.observe(known, bounds)
        else:
            price = self._observe_in_trial(known, bounds)
        if self._round == self._trial_ends:
            self.weights = {self.leader: 1.0}
        if bounds is None or known.features is None:
            return
        self._reader.add(known.features, price)
        if self._reader.refit_if_due():
            self._recalibrate()

    def _observe_in_trial(self, known: Round, bounds: Bounds | None) -> float:
        """Update every model and its weight, and return their mean estimate of the price."""
        results = {model: model.observe(known, bounds) for model in self.weights}
        odds = {model: self.weights[model] * chance for model, (chance, _) in results.items()}
        evidence = sum(odds.values())
        price = sum([odds[model] * estimate for model, (_, estimate) in results.items()]) / evidence
        least = _LEAST_WEIGHT * evidence
        # A season that is yet to be found may beat the readings, so the plain model stays a while.
        plain = [model for model in odds if type(model) is LevelModel and self._round < _EARLY]
        self._weigh_by(
            {model: max(odd, least) for model, odd in odds.items() if odd > least or model in plain}
        )
        return price

    def _weigh_by(self, odds: dict[LevelModel, float]) -> None:
        total = sum(odds.values())
        self.weights = {model: odd / total for model, odd in odds.items()}

    def _recalibrate(self) -> None:
        self._calibration = None
        if not self._reader.has_terms:
            return
        readings, prices = self._reader.history()
        is_read = ~np.isnan(readings)
        if is_read.any() and readings[is_read].var() > _LEAST_EXPLAINED * prices.var():
            self._calibration = Calibration(readings[is_read], prices[is_read])
            if self._round < _EARLY or self._round >= 2 * self._trial_ends:
                self._start_trial(usual_reading=float(readings[is_read].mean()))

    def _start_trial(self, usual_reading: float) -> None:
        self._trial_ends = max(self._round + _TRIAL, _EARLY)
        leader, odds = self.leader, dict(self.weights)
        for kind in LevelModel, SignalModel, CauseModel:
            if not any(type(model) is kind for model in self.weights):
                model = kind.like(leader)
                if isinstance(model, CauseModel):
                    model.usual_reading = usual_reading
                odds[model] = _FIRST_WEIGHT
        self._weigh_by(odds)
