"""Two variants of `LevelModel` that use a reading of the features, and the choice among them."""

import copy
import math
from collections.abc import Sequence
from typing import Self

import numpy as np

from pabbench import Floats, dag
from pabbench_learners.forecasting._bounds import Bounds
from pabbench_learners.forecasting._level_model import LevelModel, Round
from pabbench_learners.forecasting._noise_fit import LEVELS
from pabbench_learners.forecasting._reading import Reader

_SUBSTEPS = 4  # A reading's likelihood is worked out at this many prices between two levels.
_PRICES = np.arange(-LEVELS // 2, 3 * LEVELS // 2, 1 / _SUBSTEPS)
_LEVEL_PLACES = _SUBSTEPS * (np.arange(LEVELS) + LEVELS // 2)  # These are indices of _PRICES.
_DEGREES = 8  # A reading's error has Student's distribution, with this many degrees of freedom.
_READINGS_USED = 4  # A forecast under a delay uses the readings of this many rounds.
_LEAST_EXPLAINED = (
    0.04  # Readings that explain less of the prices' variance are not worth the time.
)
_FIRST_WEIGHT = 0.1  # A new variant starts with this weight.
_LEAST_WEIGHT = 1e-4  # Each model gets this weight back in every round, so that it can recover.
_PATIENCE = 15.0  # A variant is dropped when its deficit grows past this.


class _Variant(LevelModel):
    @classmethod
    def like(cls, model: LevelModel) -> Self:
        """Return a model of this class that starts from all that `model` has learnt."""
        variant = cls.__new__(cls)
        vars(variant).update(copy.deepcopy(vars(model)))
        return variant


class SignalModel(_Variant):
    """Takes the reading for a noisy measurement of the price, as a forecast of prices is.

    The reading updates the posterior of the level by Bayes' rule. Only results decide among the
    ways in which the level may move.
    """

    def _belief_in_last_of(self, rounds: Sequence[Round]) -> Floats:
        belief, first = self._belief.copy(), max(len(rounds) - _READINGS_USED, 0)
        if first:
            self._move_on(belief, first)
        for lag in range(first, len(rounds)):
            if lag > first:
                dag.diffuse(belief, self._steps, self._jumps, self._visited)
            self._weigh(belief, rounds[lag], lag)
        return belief

    def observe(self, known: Round, bounds: Bounds | None) -> tuple[float, float]:
        self._weigh(self._belief, known, 0)
        return super().observe(known, bounds)

    def _weigh(self, belief: Floats, known: Round, lag: int) -> None:
        if known.likelihood is None:
            return
        value_effect, number = self._value_effect(known), self._round + lag
        shifts = [
            [[round(_SUBSTEPS * (fit.shift(number) + fit.beta * value_effect))]]
            for fit in self._fits
        ]
        likelihood = known.likelihood.take(_LEVEL_PLACES + shifts, mode="clip")
        masses = belief.sum(axis=2, keepdims=True)
        belief *= likelihood
        belief *= masses / (belief.sum(axis=2, keepdims=True) + 1e-300)


class CauseModel(_Variant):
    """Takes the features for a cause of the price, as the weather is.

    It adds γ × the reading to the price, and fits γ by online Newton steps.
    """

    _gamma, _precision = 0.8, 10.0
    usual_reading = 0.0  # This reading adds nothing to the price.

    def _feature_effect(self, known: Round) -> float:
        return self._gamma * self._deviation(known)

    def _deviation(self, known: Round) -> float:
        return 0.0 if math.isnan(known.reading) else known.reading - self.usual_reading

    def _learn(self, known: Round, bounds: Bounds) -> tuple[float, float, float]:
        chance, price, score = super()._learn(known, bounds)
        gamma_score = score * self._deviation(known)
        self._precision = max(0.99 * self._precision, 10.0) + gamma_score**2
        self._gamma += gamma_score / self._precision
        return chance, price, score


class Calibration:
    """The distribution of the reading at each price, as a smooth curve with a varying spread."""

    def __init__(self, readings: Floats, prices: Floats) -> None:
        centred = prices - prices.mean()
        slope = (centred @ readings) / (centred @ centred + 1e-9)
        errors = readings - readings.mean() - slope * centred
        # Near prices correct the straight line. Where they are few, the line and its spread stand.
        knots = np.linspace(prices.min(), prices.max() + 1e-9, 16)
        bandwidth = 0.35 * prices.std() + 1e-9
        nearness = np.exp(-0.5 * ((knots[:, np.newaxis] - prices) / bandwidth) ** 2)
        bends = nearness @ errors / (nearness.sum(axis=1) + 3)
        squares = (errors - np.interp(prices, knots, bends)) ** 2
        variances = (nearness @ squares + 20 * squares.mean()) / (nearness.sum(axis=1) + 20)
        line = readings.mean() + slope * (_PRICES - prices.mean())
        self._means = line + np.interp(_PRICES, knots, bends)
        self._sharpness = 1 / np.sqrt(np.interp(_PRICES, knots, variances) + 0.05)

    def likelihood(self, reading: float) -> Floats:
        """Return the reading's likelihood at each of `_PRICES`, up to a constant factor."""
        z = (reading - self._means) * self._sharpness
        found: Floats = self._sharpness * (1 + z * z / _DEGREES) ** (-(_DEGREES + 1) / 2)
        return found


class InformedModels:
    """Weighs the plain model against its two variants, by the chances that they gave the results.

    The variants start as copies of the plain model once the features seem to tell something. One
    that falls far behind is dropped to save time, and starts afresh at the reader's next fit.
    """

    def __init__(self, plain: LevelModel) -> None:
        self.weights: dict[LevelModel, float] = {plain: 1.0}
        self._plain = plain
        # A model's deficit is how far its log-likelihood has lately fallen behind the mixture's.
        self._deficits: dict[LevelModel, float] = {}
        self._reader = Reader()
        self._calibration: Calibration | None = None

    def describe(self, value: float, features: list[float]) -> Round:
        """Return a round with these values and features, and with what the features tell."""
        if self._calibration is None or math.isnan(reading := self._reader.read(features)):
            return Round(value, features)
        return Round(value, features, reading, self._calibration.likelihood(reading))

    def observe(self, known: Round, bounds: Bounds | None) -> None:
        """Pass a result to the models, and teach the reader the price that they infer from it."""
        if len(self.weights) == 1:
            _, price = self._plain.observe(known, bounds)
        else:
            price = self._observe_in_each(known, bounds)
        if bounds is None or known.features is None:
            return
        if self._reader.add(known.features, price):
            self._recalibrate()

    def _observe_in_each(self, known: Round, bounds: Bounds | None) -> float:
        """Update every model and its weight, and return their mean estimate of the price."""
        results = {model: model.observe(known, bounds) for model in self.weights}
        odds = {model: self.weights[model] * chance for model, (chance, _) in results.items()}
        evidence = sum(odds.values())
        price = sum([odds[model] * estimate for model, (_, estimate) in results.items()]) / evidence
        for model, (chance, _) in results.items():
            self.weights[model] = odds[model] / evidence + _LEAST_WEIGHT
            deficit = max(self._deficits.get(model, 0.0) + math.log(evidence / chance), 0.0)
            self._deficits[model] = deficit
            if deficit > _PATIENCE and model is not self._plain:
                del self.weights[model], self._deficits[model]
        self._normalise()
        return price

    def _normalise(self) -> None:
        total = sum(self.weights.values())
        self.weights = {model: weight / total for model, weight in self.weights.items()}

    def _recalibrate(self) -> None:
        readings, prices = self._reader.history()
        is_read = ~np.isnan(readings)
        if not is_read.any() or readings[is_read].var() <= _LEAST_EXPLAINED * prices.var():
            self._calibration, self.weights, self._deficits = None, {self._plain: 1.0}, {}
            return
        self._calibration = Calibration(readings[is_read], prices[is_read])
        running = {type(model) for model in self.weights}
        if SignalModel not in running:
            self.weights[SignalModel.like(self._plain)] = _FIRST_WEIGHT
        if CauseModel not in running:
            cause = CauseModel.like(self._plain)
            cause.usual_reading = float(readings[is_read].mean())
            self.weights[cause] = _FIRST_WEIGHT
        self._normalise()
