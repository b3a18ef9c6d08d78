"""Learning rates that tune themselves, and exponential weights over a few experts.

The rates are those of de Rooij, van Erven, Grünwald and Koolen, "Follow the Leader If You Can,
Hedge If You Must" (JMLR 15, 2014). Both are driven by each round's mixability gap: how far the
learner's expected gain fell short of the rise in the soft maximum of all total gains.
"""

import math
from collections.abc import Sequence
from functools import cached_property

_ROUNDING = 1e-9  # A total gap below this is floating-point error.


class AdaHedgeRate:
    """A learning rate of log(number of experts) over the sum of the mixability gaps.

    The rate is infinite, which means following the leader, until a gap first arises.
    """

    def __init__(self, log_experts: float) -> None:
        self.rate = math.inf
        self._log_experts = log_experts
        self._gap = 0.0

    def add_gap(self, gap: float) -> None:
        self._gap += max(gap, 0.0)
        self.rate = self._hedging_rate()

    def _hedging_rate(self) -> float:
        return self._log_experts / self._gap if self._gap > _ROUNDING else math.inf


class FlipFlopRate(AdaHedgeRate):
    """Takes turns at following the leader and at AdaHedge, keeping their total gaps in step."""

    _PHI, _ALPHA = 2.37, 1.243  # The authors chose these, to make both of their factors 5.64.

    def __init__(self, log_experts: float) -> None:
        super().__init__(log_experts)
        self._following = True
        self._following_gap = 0.0

    def add_gap(self, gap: float) -> None:
        if self._following:
            self._following_gap += max(gap, 0.0)
            self._following = self._following_gap <= self._PHI / self._ALPHA * self._gap
        else:
            self._gap += max(gap, 0.0)
            self._following = self._gap > self._ALPHA * self._following_gap
        self.rate = math.inf if self._following else self._hedging_rate()


class ExpertWeights:
    """Keeps `weights` for a few experts, which grow exponentially with their total gains.

    The totals start at `head_starts`, `tuning` sets the learning rate, and `prior` multiplies the
    weights. The class uses plain lists, because NumPy is slower at this size.
    """

    def __init__(
        self, head_starts: Sequence[float], tuning: type[AdaHedgeRate], prior: Sequence[float] = ()
    ) -> None:
        self._totals = list(head_starts)
        if prior:
            self._prior = list(prior)
        self._tuning = tuning(math.log(len(head_starts)))
        self._weigh()

    @cached_property
    def _prior(self) -> list[float]:
        """The experts start equal, unless the constructor was given a prior."""
        return [1.0] * len(self._totals)

    def reward(self, gains: Sequence[float]) -> None:
        """Add one round's gain to each expert's total, and update the rate and the weights."""
        expected = sum([weight * gain for weight, gain in zip(self.weights, gains, strict=True)])
        self._totals = [total + gain for total, gain in zip(self._totals, gains, strict=True)]
        before, rate = self._soft_maximum, self._tuning.rate
        self._weigh()
        self._tuning.add_gap(self._soft_maximum - before - expected)
        if self._tuning.rate != rate:
            self._weigh()

    def _weigh(self) -> None:
        best, rate = max(self._totals), self._tuning.rate
        experts = zip(self._prior, self._totals, strict=True)
        if rate == math.inf:
            odds = [prior * (total == best) for prior, total in experts]
        else:
            odds = [prior * math.exp(rate * (total - best)) for prior, total in experts]
        mass = sum(odds)
        self.weights = [share / mass for share in odds]
        self._soft_maximum = best + math.log(mass) / rate
