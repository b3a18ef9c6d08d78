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


class Weather(pabbench.Adversary):
    """Its features are its next price and a gap. It is adaptive, so it draws round by round."""

    feature_names = ("price", "gap")

    def rivals(self):
        self.price = self.rng.integers(1, 7) / 6
        return [self.price] * 2

    def features(self, rounds):
        return [[self.price, np.nan]]

    def observe(self, bid, outcome):
        pass


def test_features_come_before_the_action_and_rewards_and_cutoffs_come_late():
    fields = {"adversary": Weather, "feedback": "cutoff", "delay": 2, "rounds": 8}
    env = make(scenario=harness.scenario(values={"name": "finite", "vectors": [[1, 1]]}, **fields))
    observation, _ = env.reset(seed=0)
    prices, rewards, cutoffs = [], [], []
    for _ in range(8):
        assert observation in env.observation_space
        assert observation["missing"].tolist() == [0, 1]
        prices.append(observation["features"][0])
        observation, reward, _, _, info = env.step([round(6 * prices[-1])] * 2)
        rewards.append(reward)
        cutoffs.append(observation["cutoff"][0])
    earned = [2 * (1 - price) for price in prices]
    assert rewards == pytest.approx([0, 0, *earned[:5], sum(earned[5:])])
    assert cutoffs == pytest.approx([0, 0, *prices[:5], prices[-1]])
    assert info["utility"] == pytest.approx(sum(rewards))
