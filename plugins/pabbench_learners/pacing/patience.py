"""Holds back where winning drives the rivals' prices up."""

import math

import numpy as np

from pabbench import Feedback, Floats, Planner, Setting, Ticks
from pabbench_learners._parts.planner import gain_of, log_bid_count
from pabbench_learners.forecasting.ensemble import Ensemble
from pabbench_learners.forecasting.levels import LevelFilter
from pabbench_learners.pacing._choice import PlannerChoice, planner_from

_BLOCK = 8  # rounds that make one observation
_MEMORIES = np.array([4.0, 8.0, 16.0, 32.0, 64.0])  # rounds for which rivals may remember a win
_LEAST_BLOCKS, _LEAST_FIT, _MOST_IMPACT = 6, 0.35, 3.0
_DITHER = 0.2


class Patient(Planner):
    """Takes a tax off every value: what winning a unit will cost it in higher prices later.

    1. Regress the log price on running means of the share of its demand that it has won.
    2. If one of them explains much, with a slope κ above 0, then winning one more unit in every
       round raises all its payments by the share κ / demand. That is the tax.

    A tax on oblivious rivals lowers its wins but not their prices, which takes κ back to 0. With
    full feedback it also counts what the tax has cost. Past an allowance of the order of Hedge's
    regret, it goes on only if prices have followed coins that it tosses to vary the tax, which
    oblivious rivals do with chance 1/T (Hoeffding). So it keeps its learner's regret bound.

    It is pabbench's own. `learner` is the planner to wrap: by default `ensemble`, or `level-filter`
    under bandit feedback. Against rivals who do not react, it changes nothing:

    >>> from pabbench.testing import bids_against
    >>> bids_against(Patient, [0.35] * 300)[-5:]
    [4, 4, 4, 4, 4]
    """

    feedback = "any"

    def __init__(
        self, setting: Setting, rng: np.random.Generator, learner: PlannerChoice | None = None
    ) -> None:
        super().__init__(setting, rng)
        usual = Ensemble if setting.feedback == "full" else LevelFilter
        self._planner = planner_from(learner or usual, setting, rng)
        self._fit = _ImpactFit()
        self._coins = _CoinTest(setting.rounds) if setting.feedback == "full" else None
        auction = setting.auction
        self._allowance = auction.demand * math.sqrt(setting.rounds * log_bid_count(auction))
        self.tax = self._payment = self._block_price = 0.0
        self._round = self._block_units = 0
        self._dither = 0.0

    def plan(self, values: Floats, price: float, max_spend: int | None) -> Ticks:
        self._values, self._multiplier = values, price
        if not self.tax:
            return self._planner.plan(values, price, max_spend)
        # Higher prices matter less as the last round nears.
        felt = 1 - math.exp(-max(self.setting.rounds - self._round - 1, 0) / self._fit.memory)
        taxed = np.maximum(values - felt * price * self.tax * (1 + self._dither), 0.0)
        bid = self._planner.plan(taxed, price, max_spend)
        if self._coins:  # planned last, so that the learner learns about its true values
            self._untaxed_bid = self._planner.plan(values, price, max_spend)
        return bid

    def forecast(self, values: Floats) -> Floats:
        return self._planner.forecast(values)

    def win_rates(self) -> Floats:
        return self._planner.win_rates()

    def observe(self, feedback: Feedback) -> None:
        self._round += 1
        self._block_units += feedback.units
        paid = max(feedback.payment - self.setting.auction.floor_price * feedback.units, 0.0)
        self._payment += (paid - self._payment) / min(self._round, 64)
        if feedback.thresholds is not None:
            thresholds = feedback.thresholds.tolist()
            self._block_price += sum(thresholds)
            if self.tax and feedback.bid is not None:
                terms = (
                    self._values.tolist(),
                    self._multiplier / self.setting.auction.ticks,
                    thresholds,
                )
                self._allowance -= gain_of(self._untaxed_bid.tolist(), *terms)
                self._allowance += gain_of(feedback.bid.tolist(), *terms)
        self._planner.observe(feedback)
        if self._round % _BLOCK == 0:
            self._end_block()

    def diagnostics(self) -> dict[str, float]:
        return {**self._planner.diagnostics(), "tax": self.tax}

    def _end_block(self) -> None:
        auction = self.setting.auction
        if self._coins:
            price = self._block_price / (_BLOCK * auction.demand * (auction.ticks + 1))
        else:
            price = 1 - float(self._planner.forecast(self._values).mean())
        log_price = math.log(max(price, 0.0) + 0.02)
        impact = self._fit.add(self._block_units / (_BLOCK * auction.demand), log_price)
        self._block_units, self._block_price = 0, 0.0
        self.tax = impact * self._payment / auction.demand
        if self._coins:
            self._coins.add(self._dither / _DITHER, log_price)
            if self._allowance < 0 and not self._coins.is_passed:
                self.tax = 0.0
            tossing = self.tax and not self._coins.is_passed
            self._dither = math.copysign(_DITHER, self.rng.random() - 0.5) if tossing else 0.0


class _ImpactFit:
    """Simple regressions of a block's log price on the share won before it, one for each memory."""

    def __init__(self) -> None:
        self.memory = 1.0
        self._blocks = 0
        self._mean_price = self._price_squares = 0.0
        # For each memory: the share won lately, its mean, its squares, and its products with price.
        self._fits = [[0.0] * 4 for _ in _MEMORIES]

    def add(self, share_won: float, log_price: float) -> float:
        """The slope of the best, or 0 if none explains enough."""
        self._blocks += 1
        price_news = log_price - self._mean_price
        self._mean_price += price_news / self._blocks
        self._price_squares += price_news * (log_price - self._mean_price)
        best, slope = _LEAST_FIT + (1 - _LEAST_FIT) * _LEAST_BLOCKS / self._blocks, 0.0
        for memory, fit in zip(_MEMORIES.tolist(), self._fits, strict=True):
            lately, mean, squares, products = fit
            # Its mean over the block, during which it moves towards the block's share.
            left = math.exp(-_BLOCK / memory)
            during = share_won + (lately - share_won) * (1 - left) * memory / _BLOCK
            news = during - mean
            mean += news / self._blocks
            squares += news * (during - mean)
            products += news * (log_price - self._mean_price)
            fit[:] = share_won + (lately - share_won) * left, mean, squares, products
            explained = products**2 / (squares * self._price_squares + 1e-12)
            if products > 0 and explained > best:
                best, slope, self.memory = explained, products / squares, memory
        return min(slope, _MOST_IMPACT)


class _CoinTest:
    """Whether prices fall after the coins that raised the tax, and rise after the others."""

    def __init__(self, rounds: int) -> None:
        self.is_passed = False
        self._level = 2 * math.sqrt(math.log(rounds + 1))
        self._latest = [(0.0, 0.0), (0.0, 0.0)]  # coins and log prices
        self._sum = self._squares = 0.0

    def add(self, coin: float, log_price: float) -> None:
        (_, before), (tossed, _) = self._latest
        rise = log_price - before
        self._sum -= tossed * rise
        self._squares += (tossed * rise) ** 2
        self._latest = [self._latest[1], (coin, log_price)]
        self.is_passed = self.is_passed or self._sum > self._level * math.sqrt(self._squares)
