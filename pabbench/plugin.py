"""What a plugin implements, and what it is handed."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Literal, NamedTuple, TypeAlias

import numpy as np
import pluggy
from numpy.typing import ArrayLike, NDArray

from pabbench.auction import Auction, Outcome

Floats: TypeAlias = NDArray[np.float64]
Ticks: TypeAlias = NDArray[np.int64]
Bid: TypeAlias = ArrayLike | None
FeedbackModel: TypeAlias = Literal["full", "bandit"]

hookimpl = pluggy.HookimplMarker("pabbench")


class ValueDistribution(NamedTuple):
    """A finite distribution: a row of `vectors` for each of the `probabilities`.

    >>> known = ValueDistribution(np.array([[1.0, 0.5], [0.5, 0.0]]), np.array([0.5, 0.5]))
    >>> (known.probabilities @ known.vectors).tolist()
    [0.75, 0.25]
    """

    vectors: Floats
    probabilities: Floats


@dataclass(frozen=True)
class Setting:
    """What is known before the first round. Money is on the scale of the values.

    >>> setting = Setting(Auction(units=2, demand=2, ticks=10), rounds=100, budget=25.0)
    >>> setting.budget / setting.rounds  # what it may spend a round
    0.25
    """

    auction: Auction
    rounds: int
    budget: float | None = None
    feedback: FeedbackModel = "full"
    distribution: ValueDistribution | None = None  # only for a learner that needs it


class Feedback(NamedTuple):
    """What a learner sees after a round.

    >>> from pabbench.testing import bids_against
    >>> class Telling(Learner):
    ...     def bid(self, values):
    ...         return [5]
    ...
    ...     def observe(self, feedback):
    ...         print(feedback.units, feedback.payment, feedback.thresholds)
    >>> bids = bids_against(Telling, [0.25, 0.75])
    1 0.5 [3]
    0 0.0 [8]
    """

    bid: Ticks | None  # as played: None after an abstention, or a bid that the budget blocked
    units: int
    payment: float
    utility: float
    remaining_budget: float | None
    thresholds: Ticks | None  # least winning tick per unit; None under bandit feedback


class Plugin:
    """Constructor arguments after `setting` and `rng` are parameters that a suite may set."""

    def __init__(self, setting: Setting, rng: np.random.Generator) -> None:
        self.setting = setting
        self.rng = rng

    @classmethod
    def example(cls, setting: Setting) -> dict[str, Any]:
        """The parameters that `pabbench check` uses. Override it if some have no default."""
        return {}


class Learner(Plugin):
    """A bidding strategy. It is skipped wherever its declared needs are not met.

    >>> from pabbench.testing import bids_against
    >>> class LastPrice(Learner):
    ...     last = [0]
    ...
    ...     def bid(self, values):
    ...         return self.last
    ...
    ...     def observe(self, feedback):
    ...         self.last = feedback.thresholds
    >>> bids_against(LastPrice, [0.25, 0.55, 0.35])
    [0, 3, 6]
    """

    # "full" needs thresholds, "bandit" never gets them, "any" gets what the scenario has.
    feedback: ClassVar[str] = "full"
    needs_distribution: ClassVar[bool] = False
    needs_budget: ClassVar[bool] = False

    def bid(self, values: Floats) -> Bid:
        """Non-increasing ticks, one for each value, or None to abstain."""
        raise NotImplementedError(f"{type(self).__name__} must define bid(values)")

    def observe(self, feedback: Feedback) -> None:
        """Learn from the round just played."""

    def diagnostics(self) -> Mapping[str, float]:
        """Named numbers about its own state, such as {"dual": 0.3}, stored at each checkpoint."""
        return {}


class Planner(Learner, ABC):
    """A learner that can weigh payments by any multiplier, which is all that pacing needs.

    The multiplier, called `price` here, is α + λ, where λ is the budget's shadow price. A pacer
    sets λ from the planner's win rates, calls `plan` in place of `bid`, and passes every `observe`
    on.

    >>> from pabbench import dag
    >>> class Flat(Planner):
    ...     def win_rates(self):
    ...         return np.linspace(0, 1, 11)[np.newaxis]
    ...
    ...     def plan(self, values, price, max_spend):
    ...         scores = dag.unit_scores(self.win_rates(), self.win_rates(), values, price=price)
    ...         return dag.best_bid(scores, values, max_spend=max_spend)
    >>> planner = Flat(Setting(Auction(1, 1, 10), rounds=1), np.random.default_rng(0))
    >>> [planner.plan([1.0], price, None).tolist() for price in (1.0, 2.5)]
    [[5], [2]]
    """

    @abstractmethod
    def plan(self, values: Floats, price: float, max_spend: int | None) -> Ticks:
        """A NOB bid of at most `max_spend` ticks, for value minus `price` times payment."""

    @abstractmethod
    def win_rates(self) -> Floats:
        """The long-run chance that k ticks win unit j, at [j, k]."""

    def forecast(self, values: Floats) -> Floats:
        """The same chances for the coming round alone, in which the bidder has these values."""
        return self.win_rates()

    def bid(self, values: Floats) -> Ticks:
        return self.plan(values, self.setting.auction.alpha_above_floor, None)


class Source(Plugin):
    """A plugin that makes up a scenario: its rivals or its values.

    A constructor that takes `shared_rng` gets a second generator, which starts from the same state
    for the scenario's valuation and its adversary. No learner gets one.
    """

    # An optional class method, prepare(cls, setting, <parameters>), that returns the constructor's
    # arguments. It runs once, before any job: the place to read files, or to raise InputError.
    prepare: ClassVar[Callable[..., dict[str, Any]]]


class Adversary(Source):
    """The other bidders. Define `rivals`, or `draw` to make many rounds at once.

    >>> class Steady(Adversary):
    ...     def draw(self, rounds):
    ...         return np.full((rounds, self.setting.auction.units), 0.4)
    >>> Steady(Setting(Auction(2, 2, 10), rounds=5), np.random.default_rng(0)).rivals().tolist()
    [0.4, 0.4]
    """

    def rivals(self) -> ArrayLike:
        """The next round's rival bids: non-negative floats, in any order and number."""
        row: Floats = self.draw(1)[0]
        return row

    def draw(self, rounds: int) -> Floats:
        """The rival bids of the next `rounds` rounds, a row each."""
        raise NotImplementedError(f"{type(self).__name__} must define rivals() or draw(rounds)")

    def observe(self, bid: Ticks | None, outcome: Outcome) -> None:
        """See the learner's round. Overriding this makes the adversary adaptive."""

    def reference(self, setting: Setting, rng: np.random.Generator) -> Learner | None:
        """A bidder that knows this instance's model, to measure learners by; None if there is none.

        It is asked for before the first round, and must not look at the noise to come.
        """
        return None


class Valuation(Source):
    """A distribution of value vectors. Define `values`, or `draw` to make many at once.

    >>> class Halving(Valuation):
    ...     def values(self):
    ...         return [0.5**unit for unit in range(self.setting.auction.demand)]
    >>> Halving(Setting(Auction(3, 3, 10), rounds=5), np.random.default_rng(0)).values()
    [1.0, 0.5, 0.25]
    """

    def values(self) -> ArrayLike:
        """The next round's values: `demand` non-increasing floats in [0, 1]."""
        row: Floats = self.draw(1)[0]
        return row

    def draw(self, rounds: int) -> Floats:
        """The values of the next `rounds` rounds, a row each."""
        raise NotImplementedError(f"{type(self).__name__} must define values() or draw(rounds)")

    def distribution(self) -> ValueDistribution | None:
        """The whole distribution, if it is finite."""
        return None
