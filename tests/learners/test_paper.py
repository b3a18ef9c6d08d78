"""The paper's learners are compared with plain exponential weights over a list of all bids."""

import copy
import itertools
import math
from collections import defaultdict, deque

import numpy as np
import pytest

import harness
import oracles
import pabbench
from pabbench import Auction, Feedback, Setting, ValueDistribution, dag

M, N, ALPHA, T, RHO = 2, 4, 0.6, 400, 0.15
AUCTION = Auction(3, M, N, ALPHA)
CONTEXTS = ValueDistribution(np.array([[0.9, 0.6], [0.55, 0.2], [1, 1]]), np.array([0.5, 0.3, 0.2]))
REGISTRY = pabbench.Registry()
UNBUDGETED = ["hedge", "bandit-known", "bandit-unknown"]
BUDGETED = ["primal-dual", "primal-dual-bandit-known", "primal-dual-bandit-unknown"]


def edges_of(bid):
    return [None] if bid is None else [(j, *bid[:j][-1:], sum(bid[:j]), bid[j]) for j in range(M)]


class Listed:
    """Follows the paper word for word, with a weight for each context and edge."""

    def __init__(self, name, cover, rate_scale, anytime=True):
        self.budgeted, self.unknown = name in BUDGETED, name.endswith("unknown")
        self.full = "bandit" not in name
        self.cover, self.scale, self.anytime = cover, rate_scale, anytime
        self.limit = 1 / RHO if self.budgeted else 0
        self.null = [None] if self.budgeted else []
        self.edges = {e for bid in oracles.all_bids(M, N) + self.null for e in edges_of(bid)}
        self.delta = min(1, (M * len(self.edges) * math.log(N) / T) ** (1 / 3))
        self.sums = [defaultdict(float) for _ in CONTEXTS.vectors]
        self.t, self.dual = 1, 0.0

    def eta(self):
        t = self.t if self.anytime else T
        if self.unknown:
            return self.scale * self.delta**2 / (M * len(self.edges))
        if self.full:
            return self.scale * math.sqrt(math.log(N) / (M * t))
        return self.scale * math.sqrt(math.log(N) / N**3 / t) / M

    def distribution(self, context):
        bids = oracles.nob_bids(CONTEXTS.vectors[context], N) + self.null
        totals = np.array([sum(self.sums[context][e] for e in edges_of(bid)) for bid in bids])
        weights = oracles.softmax(self.eta() * (totals if self.unknown else -totals))
        chances = defaultdict(float, zip(bids, weights, strict=True))
        if self.unknown:
            chances = defaultdict(float, {b: (1 - self.delta) * p for b, p in chances.items()})
            for bid in self.cover:
                chances[bid] += self.delta / len(self.cover)
        return chances

    def weight(self, context, edge, thresholds, dual):
        """Return an edge's loss, or its gain for the algorithm with an unknown distribution."""
        units, utility = M, 0.0
        if edge is not None:
            unit, bid = edge[0], edge[-1]
            surplus = CONTEXTS.vectors[context][unit] - (ALPHA + dual) * bid / N
            units, utility = 1, surplus * (bid >= thresholds[unit])
        raw = units * (ALPHA + self.limit) + utility if self.unknown else units - utility
        return raw / (1 + ALPHA + self.limit)

    def terms(self, context):
        """Return the chance of each edge and the dual price, as they are at a bid."""
        mix = np.eye(3)[context] if self.unknown else CONTEXTS.probabilities
        chance = defaultdict(float)
        for other, share in enumerate(mix):
            for strategy, p in self.distribution(other).items():
                for edge in edges_of(strategy):
                    chance[edge] += share * p
        return chance, self.dual

    def update(self, terms, bid, thresholds, payment):
        chance, dual = terms
        for other, edge in itertools.product(range(3), self.edges if self.full else edges_of(bid)):
            seen = 1 if self.full else chance[edge]
            self.sums[other][edge] += self.weight(other, edge, thresholds, dual) / seen
        step = (payment - RHO * M) / (RHO * M * math.sqrt(self.t))
        self.dual, self.t = min(max(self.dual + step, 0), self.limit), self.t + 1


def build(name, delay=0, **parameters):
    budget = RHO * M * T if name in BUDGETED else None
    setting = Setting(AUCTION, T, budget, "full", CONTEXTS, delay=delay)
    learner = REGISTRY.find("learner", name)(setting, np.random.default_rng(0), **parameters)
    cover = [bid if bid is None else tuple(bid) for bid in getattr(learner.primal, "cover", [])]
    return learner, Listed(name, cover, **parameters)


def distribution_of(learner, values):
    primal, chances = learner.primal, defaultdict(float)
    if not hasattr(primal, "graph"):
        scores = primal.scores(values)
        away = primal.abstention_chance(scores, values) if primal.may_abstain else 0
        for bid in oracles.nob_bids(values, N):
            log_chance = scores[range(M), bid].sum() - dag.log_partition(scores, values)
            chances[bid] = (1 - away) * math.exp(log_chance)
        return chances | {None: away}
    # With two units, a bid's last edge belongs to no other bid.
    flow, delta = primal.marginals(values), getattr(primal, "delta", 0)
    if delta:
        flow = (1 - delta) * flow + delta * primal.cover.marginals()
    for bid in oracles.all_bids(M, N) + [None] * primal.may_abstain:
        chances[bid] = flow[primal.graph.path(bid)[-1]]
    return chances


def feedback_for(values, bid, rivals, full):
    outcome = AUCTION.clear(values, bid, rivals)
    bid, thresholds = None if bid is None else np.array(bid), AUCTION.thresholds(rivals)
    return Feedback(bid, *outcome[:1], *outcome[2:], 100.0, thresholds if full else None)


def train(learner, oracle, rounds, each_round=lambda: None):
    rng, outstanding = np.random.default_rng(1), deque()
    for _ in range(rounds):
        each_round()
        context, rivals = rng.choice(3, p=CONTEXTS.probabilities), 0.8 * rng.random(3)
        bid = learner.bid(CONTEXTS.vectors[context])
        feedback = feedback_for(CONTEXTS.vectors[context], bid, rivals, oracle.full)
        outstanding.append((feedback, oracle.terms(context), AUCTION.thresholds(rivals)))
        if len(outstanding) > learner.primal.setting.delay:
            feedback, terms, thresholds = outstanding.popleft()
            learner.observe(feedback)
            played = None if feedback.bid is None else tuple(feedback.bid)
            oracle.update(terms, played, thresholds, feedback.payment)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "parameters"),
    [(name, {"rate_scale": scale}) for name in UNBUDGETED + BUDGETED for scale in (1, 8)]
    + [(name, {"rate_scale": 1, "anytime": False}) for name in ("hedge", "bandit-known")]
    + [(name, {"rate_scale": 8, "delay": 3}) for name in UNBUDGETED[:2] + BUDGETED[:2]],
)
def test_each_rounds_distribution_is_the_papers(name, parameters):
    learner, oracle = build(name, **parameters)
    duals = []

    def compare():
        for context, values in enumerate(CONTEXTS.vectors):
            found, expected = distribution_of(learner, values), oracle.distribution(context)
            for bid in found.keys() | expected.keys():
                assert found[bid] == pytest.approx(expected[bid], abs=1e-9)
        duals.append(getattr(learner, "dual", 0))
        assert duals[-1] == pytest.approx(oracle.dual)

    train(learner, oracle, 30, compare)
    assert (max(duals) > 0) == oracle.budgeted
    if "delay" not in parameters:  # So many outstanding bids would use up the budget.
        draws = [learner.bid(CONTEXTS.vectors[0]) for _ in range(4000)]
        oracles.assert_drawn_from(draws, oracle.distribution(0))


@pytest.mark.parametrize("name", UNBUDGETED[1:] + BUDGETED[1:])
def test_the_estimators_are_unbiased(name):
    """Sums the change in every edge's weight over all contexts and bids, by their probability."""
    learner, oracle = build(name, rate_scale=3)
    train(learner, oracle, 12)
    primal, rivals = learner.primal, [0.6, 0.4, 0.2]
    before = np.array([primal.slope, primal.intercept])
    expected_change = np.zeros_like(before)
    for context, values in enumerate(CONTEXTS.vectors):
        for bid, chance in oracle.distribution(context).items():
            twin = copy.copy(learner)
            twin.primal = copy.copy(primal)
            twin.primal.slope, twin.primal.intercept = after = before.copy()
            twin.bid(values)
            twin.observe(feedback_for(values, bid, rivals, full=False))
            expected_change += CONTEXTS.probabilities[context] * chance * (after - before)

    for context, values in enumerate(CONTEXTS.vectors):
        for bid in oracles.all_bids(M, N) + oracle.null:
            for unit, (index, edge) in enumerate(
                zip(primal.graph.path(bid), edges_of(bid), strict=True)
            ):
                estimate = expected_change[:, index] @ [values[unit], 1]
                truth = oracle.weight(context, edge, AUCTION.thresholds(rivals), oracle.dual)
                assert estimate == pytest.approx(truth if oracle.unknown else -truth)


@pytest.mark.parametrize("name", UNBUDGETED + BUDGETED)
@pytest.mark.parametrize(("alpha", "rho"), [(0.0, 0.05), (1.0, 0.3), (0.5, 0.0)])
def test_budgets_hold_and_only_exploration_overbids(name, alpha, rho):
    [seat] = harness.play(name, rounds=300, alpha=alpha, rho=rho).seats
    assert seat.spend <= rho * 2 * 300
    assert (seat.overbids > 0) == (name.endswith("unknown") and rho > 0)
    assert name in UNBUDGETED or seat.blocked == 0


def test_the_unknown_distribution_learner_seeks_gains_not_losses():
    learner = {"name": "bandit-unknown", "delta": 0.2, "eta": 0.01}
    rivals = {"name": "iid", "low": 0.3, "high": 0.3}
    [seat] = harness.play(learner, rounds=3000, units=1, values="linear", adversary=rivals).seats
    assert seat.utility > 0.7 * seat.optimum


def test_a_super_dag_past_the_limit_is_skipped():
    result = harness.play("bandit-unknown", units=20, ticks=500, values="linear")
    assert (result.status, "memory limit" in result.reason) == ("skipped", True)


@pytest.mark.parametrize(("name", "bid"), [("truthful", [7, 3]), ("shade", [4, 2])])
def test_fixed_baselines_round_down(name, bid):
    values = {"name": "finite", "vectors": [[0.7, 0.39]]}
    assert harness.trace_of(harness.play(name, ticks=10, values=values))["bid"][0].tolist() == bid


def test_random_is_uniform_over_nob_bids():
    bids = harness.trace_of(harness.play("random", rounds=3000, values="linear"))["bid"]
    allowed = oracles.nob_bids([0.9, 0.1], 6)
    oracles.assert_drawn_from(bids.tolist(), dict.fromkeys(allowed, 1 / len(allowed)))
