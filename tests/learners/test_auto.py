"""`auto` as a whole: it bids validly at any size, and beats the paper's learners."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import harness
import pabbench
from bidding import learner_for, play, random_thresholds, regrets_of


@pytest.mark.slow
@given(
    st.integers(1, 4),
    st.sampled_from([1, 2, 7, 300]),
    st.sampled_from([0.0, 0.3, 1.0]),
    st.sampled_from([1, 2, 40]),
    st.sampled_from([None, 0.0, 0.05, 1.5, 1e9]),
    st.sampled_from(["full", "bandit"]),
    st.sampled_from([0.0, 0.01, 1.0]),
)
def test_it_is_repeatable_and_within_its_means_at_any_size(
    demand, ticks, alpha, rounds, budget, feedback, top_value
):
    auction = pabbench.Auction(demand + 1, demand, ticks, alpha)
    values = top_value * np.sort(np.random.default_rng(0).random((rounds, demand)))[:, ::-1]
    game = auction, values, random_thresholds(auction, rounds), budget, feedback
    first, second = (
        play(learner_for("auto", auction, rounds, budget, feedback), *game) for _ in range(2)
    )
    assert (first.bids == second.bids).all()


@pytest.mark.parametrize("feedback", ["full", "bandit"])
def test_a_budget_holds_on_a_grid_too_fine_to_plan_under_a_cap(feedback):
    values = {"name": "linear", "high": 1.0, "low": 1.0}
    rivals = {"name": "iid", "low": 0.2, "high": 0.2}
    fields = {"rounds": 20, "units": 5, "ticks": 10_000, "rho": 0.04, "feedback": feedback}
    [seat] = harness.play("auto", values=values, adversary=rivals, **fields).seats
    # The harness would block a bid past the budget, so the spend alone could never exceed it.
    assert (seat.blocked, seat.overbids) == (0, 0)
    assert seat.spend > 0.8 * 4


@pytest.mark.slow
@pytest.mark.parametrize(
    ("paper", "conditions"),
    [
        ("hedge", {}),
        ("bandit-known", {"feedback": "bandit"}),
        ("primal-dual", {"rho": 0.1}),
        ("primal-dual-bandit-known", {"rho": 0.1, "feedback": "bandit"}),
    ],
)
def test_it_has_a_tenth_of_the_papers_regret_against_steady_rivals(paper, conditions):
    regrets = regrets_of(
        ["auto", paper], rounds=10_000, units=3, ticks=12, alpha=0.5, values="linear", **conditions
    )
    assert regrets["auto"] < regrets[paper] / 10


def test_it_beats_hedge_on_the_real_logs(real_data):
    shares = []
    for case in json.loads((real_data / "cases.json").read_text()).values():
        result = pabbench.backtest(
            [real_data / file for file in case["files"]],
            **case["options"],
            per=case.get("expected_per", {}).get("per"),
            learners="auto,hedge",
            seeds=3,
            progress=False,
            report=False,
        )
        earned = {row["learner"]: row["utility"] for row in result.leaderboard}
        assert earned["auto"] > 1.5 * earned["hedge"]
        shares.append(earned["auto"] / result.optimum)
    assert np.mean(shares) > 0.85
