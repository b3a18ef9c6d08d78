"""The paper's three exponential-weights algorithms.

Each plays alone, or as the primal half of the budget algorithm. In that case `dual_limit` is 1/ρ,
which widens the range of the weights, and the algorithm may also abstain (the null action).
"""

import contextlib
import math
from abc import ABC, abstractmethod
from collections import deque
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, TypeAlias

import msgspec
import numpy as np

import pabbench
from pabbench import Feedback, Floats, Setting, Ticks, dag
from pabbench_learners._parts.planner import earnings

Exploration: TypeAlias = Annotated[float, msgspec.Meta(gt=0, le=1)]

_MOST_LISTED_EDGES = 2**20


@dataclass(frozen=True)
class Rates:
    """Holds the user's changes to the paper's rates. `Hedge` and `BanditUnknown` explain each."""

    eta: float | None = None
    rate_scale: float = 1.0
    anytime: bool = True
    delta: float | None = None


class Primal(ABC):
    """Holds what the three algorithms share: the range of the weights and the round's number."""

    def __init__(
        self, setting: Setting, rng: np.random.Generator, rates: Rates, dual_limit: float | None
    ) -> None:
        self.setting, self.auction, self.rng, self.rates = setting, setting.auction, rng, rates
        self.may_abstain = dual_limit is not None
        self.top_price = self.auction.alpha + (dual_limit or 0.0)
        self.weight_range = 1.0 + self.top_price
        # log(1/ε) is 0 on a one-tick grid, which would stop all learning.
        self.log_ticks = math.log(max(self.auction.ticks, 2))
        self.round = 1  # This is the round whose result comes next, counted from 1.
        self.start()

    @abstractmethod
    def start(self) -> None:
        """Set up the tables from which the weights for every value vector are worked out."""

    @abstractmethod
    def bid(self, values: Floats) -> Ticks | None: ...

    @abstractmethod
    def update(self, feedback: Feedback, price: float) -> None:
        """Add the round's weights, with payments multiplied by `price`, which is α + λ."""

    def learn(self, feedback: Feedback, dual: float = 0.0) -> None:
        """Learn from a round in which the budget's shadow price was `dual`."""
        self.update(feedback, self.auction.alpha + dual)
        self.round += 1

    def decaying_rate(self, first: float) -> float:
        """Return this round's learning rate, given the paper's rate for the first round."""
        horizon = self.round if self.rates.anytime else self.setting.rounds
        return self.rates.eta or self.rates.rate_scale * first / math.sqrt(horizon)


class FullInformation(Primal):
    """Algorithms 1 and 3 of the paper.

    An edge's weight depends only on its unit and its bid, so a table of wins and a table of
    charges serve every value vector. Under a uniform price, which the paper does not treat, a table
    of payments takes the place of the charges.
    """

    _paid: Floats | None = None

    def start(self) -> None:
        self._wins = np.zeros((self.auction.demand, self.auction.ticks + 1))
        # Under a budget α + λ changes, so each win is also counted at that round's α + λ.
        self._charges = np.zeros_like(self._wins) if self.may_abstain else self._wins
        if self.auction.payment != "as-bid":
            self._paid = np.zeros_like(self._wins)
        self._first_rate = math.sqrt(self.log_ticks / self.auction.demand)

    @cached_property
    def _multiplier(self) -> float:
        """The factor on the charges. Under a budget they include α + λ already."""
        return 1.0 if self.may_abstain else self.auction.alpha

    def scores(self, values: Floats) -> Floats:
        """Return the log-weight of each unit and price. The null action's log-weight is 0."""
        rate = self.decaying_rate(self._first_rate) / self.weight_range
        if self._paid is not None:
            return earnings(self._wins, values, 1.0, rate, self._paid)
        return dag.unit_scores(self._wins, self._charges, values, rate, self._multiplier)

    def abstention_chance(self, scores: Floats, values: Floats) -> float:
        # The bid of all zeros never scores below 0, so this exponent is never positive.
        odds = math.exp(-dag.log_partition(scores, values))
        return odds / (1.0 + odds)

    def bid(self, values: Floats) -> Ticks | None:
        scores = self.scores(values)
        if self.may_abstain and self.rng.random() < self.abstention_chance(scores, values):
            return None
        return dag.sample(scores, values, self.rng)

    def update(self, feedback: Feedback, price: float) -> None:
        assert feedback.thresholds is not None
        dag.add_wins(self._wins, feedback.thresholds)
        if self._paid is not None:
            self._paid += price * self.auction.payment_table(feedback.thresholds, feedback.rivals)
        elif self.may_abstain:
            dag.add_wins(self._charges, feedback.thresholds, price)


class Bandit(Primal):
    """Keeps an importance-weighted estimate for each edge of the super DAG.

    An estimate is a slope times the unit's value plus an intercept, so it serves every value
    vector. A round touches only `demand` edges. If the graph has far more edges than a run can
    touch, a `SparseDag` keeps the estimates. Otherwise the arrays `slope` and `intercept` do.
    """

    offset: float  # Adding this to a unit's utility gives the paper's gain, or minus its loss.
    graph: dag.SuperDag | dag.SparseDag

    def start(self) -> None:
        shape = self.auction.demand, self.auction.ticks, self.may_abstain
        try:
            self.graph = _graph_for(*shape, self.setting.rounds)
        except pabbench.InputError as too_large:
            raise pabbench.Unsuitable(str(too_large)) from None
        if isinstance(self.graph, dag.SuperDag):
            self.slope = np.zeros(self.graph.edge_count)
            self.intercept = np.zeros(self.graph.edge_count)

    def __getattr__(self, name: str) -> Floats:
        """Build the whole array `slope` or `intercept` of a sparse graph, when it is asked for."""
        if name not in ("slope", "intercept") or not isinstance(self.graph, dag.SparseDag):
            raise AttributeError(name)
        edges, slope, intercept = self.graph.touched()
        listed = np.zeros(self.graph.edge_count)
        listed[edges] = slope if name == "slope" else intercept
        return listed

    @abstractmethod
    def rate(self) -> float: ...

    @abstractmethod
    def chances(self, path: Ticks) -> Floats:
        """Return the probabilities that the estimator divides by, for the edges just played."""

    def marginals(self, values: Floats) -> Floats:
        """Return the probability of every edge, for a bidder with these values."""
        graph = self.graph
        if isinstance(graph, dag.SparseDag):
            graph = dag.SuperDag(self.auction.demand, self.auction.ticks, self.may_abstain)
        return graph.push(self.slope, self.intercept, values, self.rate())[1]

    def push(self, values: Floats) -> None:
        """Push the weights for these values. `draw` and `chances_now` then refer to them."""
        if isinstance(self.graph, dag.SparseDag):
            self.graph.push(values, self.rate())
        else:
            self._marginals = self.marginals(values)

    def draw(self) -> Ticks | None:
        if isinstance(self.graph, dag.SparseDag):
            return self.graph.sample(self.rng)
        return self.graph.sample(self._marginals, self.rng)

    def chances_now(self, path: Ticks) -> Floats:
        """Return the probability of each edge of a path, for the values last pushed."""
        if isinstance(self.graph, dag.SparseDag):
            return self.graph.chances(path)
        return self._marginals[path]

    def update(self, feedback: Feedback, price: float) -> None:
        if feedback.bid is None and not self.may_abstain:
            return  # The bid was blocked by a budget that this learner knows nothing of.
        path = self.graph.path(feedback.bid)
        importance = 1.0 / (self.chances(path) * self.weight_range)
        if feedback.bid is None:
            slope, intercept = np.zeros(1), importance * self.offset * self.auction.demand
        else:
            won = np.arange(self.auction.demand) < feedback.units
            cost = feedback.bid * won * (price / self.auction.ticks)
            slope, intercept = importance * won, importance * (self.offset - cost)
        if isinstance(self.graph, dag.SparseDag):
            self.graph.add(path, slope, intercept)
        else:
            self.slope[path] += slope
            self.intercept[path] += intercept


def _graph_for(
    demand: int, ticks: int, null_edge: bool, rounds: int
) -> dag.SuperDag | dag.SparseDag:
    """Return a dense graph if a run could touch most of its edges, or else a sparse one."""
    try:
        graph = dag.SuperDag(demand, ticks, null_edge)
    except pabbench.InputError:
        return dag.SparseDag(demand, ticks, null_edge)
    if graph.edge_count > min(rounds * demand, _MOST_LISTED_EDGES):
        # On a coarse grid the sparse graph may be the one that is too large, for its nodes.
        with contextlib.suppress(pabbench.InputError):
            return dag.SparseDag(demand, ticks, null_edge)
    return graph


class KnownDistribution(Bandit):
    """Divides each loss by q(e), the edge's probability over all value vectors.

    Under a delay the weights move on before a result is in, so q(e) is worked out when the bid is
    drawn, and kept until then.
    """

    offset = -1.0

    def start(self) -> None:
        super().start()
        self._outstanding: deque[Floats] = deque()

    def rate(self) -> float:
        first = math.sqrt(self.log_ticks / self.auction.ticks**3) / self.auction.demand
        return self.decaying_rate(first)

    def bid(self, values: Floats) -> Ticks | None:
        self._values = values.tolist()
        self.push(values)
        bid = self.draw()
        if self.setting.delay:
            self._outstanding.append(self._mean_chances(self.graph.path(bid)))
        return bid

    def update(self, feedback: Feedback, price: float) -> None:
        super().update(feedback, price)
        if self.setting.delay:
            self._outstanding.popleft()

    def chances(self, path: Ticks) -> Floats:
        return self._outstanding[0] if self.setting.delay else self._mean_chances(path)

    def _mean_chances(self, path: Ticks) -> Floats:
        assert self.setting.distribution is not None
        chances, as_played = np.zeros(len(path)), self.chances_now(path)
        for vector, probability in zip(*self.setting.distribution, strict=True):
            if vector.tolist() == self._values:
                chances += probability * as_played
            else:
                self.push(vector)
                chances += probability * self.chances_now(path)
        return chances


class UnknownDistribution(Bandit):
    """Sometimes plays a path of the edge cover, which may overbid, so that every edge is tried."""

    def start(self) -> None:
        super().start()
        self.offset = self.top_price
        self.cover = dag.PathCover(self.graph)
        demand, edges = self.auction.demand, self.graph.edge_count
        papers_delta = dag.exploring_share(demand, self.auction.ticks, edges, self.setting.rounds)
        self.delta = self.rates.delta or papers_delta
        self._rate = self.rates.eta or self.rates.rate_scale * self.delta**2 / (demand * edges)

    def rate(self) -> float:
        return self._rate

    def bid(self, values: Floats) -> Ticks | None:
        # At δ = 1 the weights are never played from, so the push is spared.
        if self.delta < 1:
            self.push(values)
        if self.rng.random() < self.delta:
            return self.cover[int(self.rng.integers(len(self.cover)))]
        return self.draw()

    def chances(self, path: Ticks) -> Floats:
        exploring = self.delta * self.cover.shares(path)
        return (
            exploring + (1 - self.delta) * self.chances_now(path) if self.delta < 1 else exploring
        )
