"""The team of planners for a uniform price and full feedback."""

import math
from bisect import bisect
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from pabbench import Feedback, Floats, Setting, Ticks
from pabbench_learners._parts.experts import ExpertWeights, FlipFlopRate
from pabbench_learners._parts.hindsight import HindsightBids, chance_of_scoring
from pabbench_learners._parts.outstanding import Outstanding
from pabbench_learners._parts.planner import FullHistory, best_scoring
from pabbench_learners._uniform.response import Responder, forecasters_setting
from pabbench_learners.forecasting.ensemble import Ensemble


class _ScoredBids(NamedTuple):
    """The four bids of a scored round, their terms, and the chance that the round was scored."""

    bids: list[Ticks]
    values: Floats
    multiplier: float
    chance: float


class UniformFullTeam(FullHistory):
    """Chooses among four bids by what each has earned so far.

    1. Have `Ensemble` forecast the win rates, work out the payments that follow from them, and
       take the best response.
    2. Take also the truthful bid, and the two bids of `HindsightBids`.
    3. Play one of the four at random, by weights that FlipFlop updates in a sample of the rounds.
    """

    allows_delay = True
    payments = ("last-accepted", "first-rejected")

    def __init__(self, setting: Setting, rng: np.random.Generator) -> None:
        super().__init__(setting, rng)
        auction = setting.auction
        self._ensemble = _ForecastingEnsemble(forecasters_setting(setting), rng)
        self._has_extra_unit = self._ensemble.setting.auction.demand > auction.demand
        self._responder, self._hindsight = Responder(auction), HindsightBids(setting, rng)
        # Over a few rounds a lead is mostly noise, so the first two bids are given a head start.
        # They are often the same bid, and the first then leads alone, which saves time.
        head_start = auction.demand * math.log(setting.rounds + 1)
        self._bidders = ExpertWeights([head_start + 1, head_start, 0.0, 0.0], FlipFlopRate)
        self._outstanding: Outstanding[_ScoredBids | None] = Outstanding(setting.delay)

    def observe_features(self, features: Floats) -> None:
        self._ensemble.observe_features(features)

    def plan(self, values: Floats, price: float, max_spend: int | None) -> Ticks:
        self._ensemble.plan(self._with_extra_unit(values), price, None)
        rates, payments = self._tables_from(self._ensemble.latest)
        scores = self._responder.scores(rates, payments, values, price)
        bids = [best_scoring(scores, values, max_spend)]
        weights, chance = self._bidders.weights, chance_of_scoring(self.seen, self.setting.rounds)
        is_scored = self.rng.random() < chance
        chosen = bisect(list(accumulate(weights[:-1])), self.rng.random())
        if is_scored or chosen:
            bids.append(self._responder.truthful_bid(values, price, max_spend))
        if is_scored or chosen > 1:
            bids += self._hindsight.propose(
                self.win_rates(), self.seen, values, price, max_spend, self.payment_rates()
            )
        self._outstanding.add(_ScoredBids(bids, values, price, chance) if is_scored else None)
        return bids[chosen]

    def forecast(self, values: Floats) -> Floats:
        return self._ensemble.forecast(self._with_extra_unit(values))[: len(values)]

    def forecast_payments(self, values: Floats) -> Floats:
        """Return the table of payments that goes with `forecast`."""
        return self._tables_from(self._ensemble.forecast(self._with_extra_unit(values)))[1]

    def observe(self, feedback: Feedback) -> None:
        super().observe(feedback)
        if scored := self._outstanding.settle():
            self._score(scored, feedback)
        if self._has_extra_unit:
            assert feedback.rivals is not None
            assert feedback.thresholds is not None
            thresholds = self._ensemble.setting.auction.thresholds(feedback.rivals)
            # In a market the order of the seats decides ties, which only the given ones allow for.
            last = max(thresholds[-1], feedback.thresholds[-1])
            feedback = feedback._replace(thresholds=np.append(feedback.thresholds, last))
        self._ensemble.observe(feedback)

    def _with_extra_unit(self, values: Floats) -> Floats:
        return np.append(values, values[-1]) if self._has_extra_unit else values

    def _tables_from(self, rates: Floats) -> tuple[Floats, Floats]:
        """Return the win rates and the payments of the bidder's own units."""
        auction = self.setting.auction
        return rates[: auction.demand], auction.expected_payments(rates)

    def _score(self, scored: _ScoredBids, feedback: Feedback) -> None:
        assert feedback.thresholds is not None
        bids = np.array(scored.bids)
        table = self.setting.auction.payment_table(feedback.thresholds, feedback.rivals)
        paid = table[np.arange(len(table)), bids].sum(axis=1)
        gains = (bids >= feedback.thresholds) @ scored.values - scored.multiplier * paid
        # A scored round stands for the unscored ones, or the head start would last too long.
        self._bidders.reward((gains / scored.chance).tolist())


class _ForecastingEnsemble(Ensemble):
    """An ensemble that keeps the forecast behind its latest plan, so that it is made only once."""

    latest: Floats

    def forecast(self, values: Floats) -> Floats:
        self.latest = super().forecast(values)
        return self.latest
