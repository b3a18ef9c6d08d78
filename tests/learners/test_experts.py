"""Exponential weights over a few experts, at the rates of AdaHedge and FlipFlop."""

import math

import numpy as np
import pytest
from scipy.special import logsumexp

from pabbench_learners._parts.experts import AdaHedgeRate, ExpertWeights, FlipFlopRate


def regret_of(experts, gains):
    earned = 0.0
    for row in gains:
        earned += np.dot(experts.weights, row)
        experts.reward(row.tolist())
    return gains.sum(axis=0).max() - earned


def alternating(rounds):
    """Return gains for two experts, such that the leader so far loses every round."""
    gains = np.tile([[0.0, 1.0], [1.0, 0.0]], (rounds // 2, 1))
    return np.vstack([[0.5, 0.0], gains])


def test_the_weights_are_those_of_adahedge_by_its_definition():
    gains = np.random.default_rng(0).normal(size=(200, 4))
    experts = ExpertWeights([0.0] * 4, AdaHedgeRate)
    experts.reward(gains[0].tolist())
    gap = gains[0].max() - gains[0].mean()
    for seen, row in enumerate(gains[1:], start=1):
        rate = math.log(4) / gap
        totals = gains[:seen].sum(axis=0)
        weights = np.exp(rate * totals - logsumexp(rate * totals))
        assert experts.weights == pytest.approx(weights)
        gap += logsumexp(rate * row, b=weights) / rate - weights @ row
        experts.reward(row.tolist())


@pytest.mark.parametrize(("tuning", "factor"), [(AdaHedgeRate, 1), (FlipFlopRate, 2.82)])
def test_regret_is_of_order_root_t_where_the_leader_fails(tuning, factor):
    regret = regret_of(ExpertWeights([0.0, 0.0], tuning), alternating(4000))
    assert 0 < regret < factor * math.sqrt(4000 * math.log(2))


def test_flipflop_keeps_to_the_leader_where_adahedge_wavers():
    # The second expert always leads by a little, so following it costs nothing.
    gains = np.vstack([[0.0, 1.5], np.tile([[1.0, 0.0], [0.0, 1.0]], (2000, 1))])
    assert regret_of(ExpertWeights([0.0, 0.0], FlipFlopRate), gains) < 2
    assert regret_of(ExpertWeights([0.0, 0.0], AdaHedgeRate), gains) > 20


def test_a_head_start_must_be_made_up_first():
    experts = ExpertWeights([2.5, 0.0], FlipFlopRate)
    for _ in range(2):
        experts.reward([0.0, 1.0])
        assert experts.weights == [1.0, 0.0]
    experts.reward([0.0, 1.0])
    assert experts.weights[1] > 0.5
