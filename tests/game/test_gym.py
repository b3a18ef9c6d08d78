"""The Gymnasium environment keeps Gymnasium's rules, and plays the same game as a run."""

import numpy as np
import pytest

import harness
import pabbench

gymnasium = pytest.importorskip("gymnasium")
env_checker = pytest.importorskip("gymnasium.utils.env_checker")


def make(**options):
    return gymnasium.make("pabbench.gym:pabbench/Auction-v0", **options)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"scenario": harness.scenario(feedback="bandit", rho=0.1, adversary="adaptive")},
        {"scenario": harness.scenario(rho=0, values="uniform")},
        {"suite": harness.suite("hedge", "shade", seats=2), "scenario": "small"},
    ],
)
def test_gymnasiums_own_checker_passes(options):
    env = make(**options).unwrapped
    env_checker.check_env(env)
    assert ("thresholds" in env.observation_space.spaces) != ("bandit" in str(options))


def test_an_episode_equals_the_same_seed_on_a_leaderboard():
    fields = {"rho": 0.2, "values": "uniform", "rounds": 1100}
    [seat] = harness.play("truthful", **fields).seats
    env = make(scenario=harness.scenario(**fields))
    (observation, _), over, rewards = env.reset(seed=0), False, []
    while not over:
        rising = np.floor(observation["values"] * 6).astype(int)[::-1]
        observation, reward, over, _, info = env.step(rising)
        assert observation in env.observation_space
        rewards.append(reward)
    assert (info["utility"], info["optimum"]) == (seat.utility, seat.optimum)
    assert sum(rewards) == pytest.approx(seat.utility)
    with pytest.raises(pabbench.InputError, match="reset"):
        env.step(rising)


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"scenario": ["spikes", "daily"], "suite": "arena"}, "the name of one scenario"),
        ({"scenario": 3}, "the name of one scenario"),
        ({"scenario": harness.scenario(alpha={"sweep": [0, 1]})}, "sweeps over 2"),
        ({"suite": ["arena", "quick"]}, "a suite is a built-in name"),
        ({"plugins": [pabbench.Learner]}, "plugins must be Python files"),
    ],
)
def test_what_names_no_single_scenario_is_refused(options, complaint):
    with pytest.raises(pabbench.InputError, match=complaint):
        make(**options)


def test_no_argument_is_ignored_in_silence():
    with pytest.warns(UserWarning, match="`suite` is not used"):
        env = make(scenario=harness.scenario(), suite="arena").unwrapped
    with pytest.warns(UserWarning, match="no options"):
        env.reset(options={"scenario": "daily"})
    for action in None, 3, [[1, 1]], [1, None]:
        with pytest.raises(pabbench.InputError, match="a tick for each unit"):
            env.step(action)
