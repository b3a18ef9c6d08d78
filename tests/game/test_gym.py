"""The Gymnasium environment keeps Gymnasium's rules, and plays the same game as a run."""

import copy
import warnings

import numpy as np
import pytest

import harness
import pabbench

pytestmark = pytest.mark.filterwarnings("ignore:this seed gives")

gymnasium = pytest.importorskip("gymnasium")
env_checker = pytest.importorskip("gymnasium.utils.env_checker")
as_learner = pytest.importorskip("pabbench.gym").as_learner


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
        ({"scenario": ["spikes", "bandit-daily"], "suite": "arena"}, "bandit-daily has .* bandit"),
        ({"scenario": []}, "the name of one scenario"),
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


VARIANTS = [
    {"rounds": 1030},
    {"rho": 0.1, "values": "uniform", "feedback": "bandit", "adversary": "adaptive"},
    {"feedback": "cutoff", "delay": [2, 1, 0], "adversary": Weather, "rho": 0.3},
    {"payment": "last-accepted", "rho": 0.1, "delay": 1},
    {"payment": "first-rejected", "adversary": {"name": "spikes", "noise_features": 2}},
]


def jumpy(observation):
    """An action that depends on every digit of every part of the observation."""
    parts = [observation[name] for name in sorted(observation)]
    return np.random.default_rng(np.concatenate(parts).view(np.uint64)).integers(7, size=2)


@pytest.mark.parametrize("fields", VARIANTS)
def test_a_policy_as_a_learner_sees_and_earns_just_what_it_does_in_an_episode(fields):
    env = make(scenario=harness.scenario(**fields))
    (observation, _), over, rewards = env.reset(seed=0), False, []
    while not over:
        observation, reward, over, _, info = env.step(jumpy(observation))
        rewards.append(reward)
    for trained_in in env, None:
        learner = as_learner(jumpy, trained_in)
        [seat] = harness.play("mine", classes={"mine": learner}, **fields).seats
        assert (info["utility"], info["optimum"]) == (seat.utility, seat.optimum)
        assert sum(rewards) == pytest.approx(seat.utility)


@pytest.mark.parametrize(
    ("fields", "status"),
    [
        ({"feedback": "full", "adversary": Weather}, "ok"),
        ({"feedback": "bandit"}, "skipped"),
        ({"feedback": "cutoff", "ticks": 7}, "skipped"),
        ({"feedback": "cutoff", "payment": "last-accepted"}, "skipped"),
    ],
)
def test_a_policy_is_skipped_where_it_cannot_be_shown_what_it_was_trained_on(fields, status):
    env = make(scenario=harness.scenario(feedback="cutoff"))

    def policy(observation):
        assert observation in env.observation_space
        return [1, 2]

    assert harness.play("x", classes={"x": as_learner(policy, env)}, **fields).status == status


def test_a_policy_reaches_the_workers_and_new_weights_are_played_anew():
    def earned(weights):
        learner = as_learner(lambda observation: weights, name="trained")
        totals = harness.run(harness.suite(learner, seeds=1), jobs=1).totals
        return totals.select("learner", "spend").row(0)

    assert earned(np.array([0, 0])) == ("trained", 0)
    assert earned(np.array([6, 6])) == ("trained", 120)


def same(first, second):
    return env_checker.data_equivalence(first, second, exact=True)


@pytest.mark.slow
@pytest.mark.parametrize("fields", VARIANTS)
def test_the_vector_environment_plays_the_episodes_of_single_ones(fields):
    tables = [harness.scenario(**fields | {"rounds": n, "name": f"n{n}"}) for n in (4, 7)]
    if fields.get("rounds"):
        tables[1] = harness.scenario(**fields)
    native, looped = (
        gymnasium.make_vec("pabbench.gym:pabbench/Auction-v0", 3, mode, scenario=tables)
        for mode in (None, "sync")
    )
    assert not isinstance(native, gymnasium.vector.SyncVectorEnv)
    assert same(native.reset(seed=50), looped.reset(seed=50))
    native.action_space.seed(0)
    endings = 0
    for step in range(fields.get("rounds", 0) + 25):
        if step == 2:
            native = copy.deepcopy(native)
        actions = native.action_space.sample()
        found = native.step(actions)
        assert same(found, looped.step(actions))
        assert found[0] in native.observation_space
        endings += found[2].sum()
    assert endings >= 3


def test_one_bad_action_plays_none_of_the_others():
    envs = gymnasium.make_vec("pabbench.gym:pabbench/Auction-v0", 2, scenario=harness.scenario())
    with pytest.raises(pabbench.InputError, match="reset"):
        envs.step([[1, 1], [1, 1]])
    envs.reset(seed=50)
    for actions in [[1, 1], [1, 7]], [[1, 1]], None:
        with pytest.raises(pabbench.InputError, match="a tick for each unit"):
            envs.step(actions)
    assert envs.step([[1, 1], [1, 1]])[0]["rounds_left"].tolist() == [[59 / 60]] * 2


def test_a_seed_picks_a_scenario_from_the_list_and_gives_that_scenarios_episode():
    env = make(scenario=["spikes", "daily"], suite="arena")
    names = set()
    for seed in range(100, 108):
        observation, info = env.reset(seed=seed)
        if info["scenario"] not in names:
            names.add(info["scenario"])
            alone = make(scenario=info["scenario"], suite="arena")
            assert same(observation, alone.reset(seed=seed)[0])
    assert names == {"spikes", "daily"}


def test_a_leaderboards_seed_is_warned_of_once():
    env = make().unwrapped
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        env.reset(seed=1_000_000), env.reset()
        assert not caught
        env.reset(seed=9), env.reset(seed=0)
    assert [warning.filename for warning in caught] == [__file__]
    assert "train on seeds from 1,000,000 up" in str(caught[0].message)
