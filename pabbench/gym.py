"""Offers any scenario as a Gymnasium environment. It needs the `gym` extra."""

import contextlib
import os
import sys
import warnings
from collections.abc import Iterable, Mapping
from typing import Any

import cloudpickle
import numpy as np

from pabbench._game.game import Game
from pabbench._messages import unknown_name
from pabbench._plugins.files import PluginFile
from pabbench._plugins.registry import PathLike, Registered, Registry, open_registry
from pabbench._suite.files import SuiteSource
from pabbench._suite.job import Job
from pabbench._suite.model import Choice, Scenario
from pabbench._suite.parse import load_suite
from pabbench.errors import InputError
from pabbench.plugin import Feedback, Floats, Learner, Ticks

try:
    import gymnasium
    from gymnasium import spaces
except ImportError as error:
    raise ImportError(f"pabbench.gym needs pabbench's `gym` extra: {error}") from error

_Observation = dict[str, Floats]
_DEFAULT_SUITE = "quick"
_AGENT = Choice("learner", "gym-agent", "agent", {})


class _Agent(Learner):
    """Plays whatever action the environment was given."""

    feedback = "any"
    allows_delay = True
    action: Ticks
    latest: Feedback | None = None
    reward = 0.0  # from the results that have arrived since the last step began

    def bid(self, values: Floats) -> Ticks:
        return self.action

    def observe(self, feedback: Feedback) -> None:
        self.latest = feedback
        self.reward += feedback.utility


class AuctionEnv(gymnasium.Env[Any, Ticks]):
    """A Gymnasium environment in which the agent bids in one of pabbench's scenarios.

    An episode is one seed of the scenario, a step is one round, and the reward is that round's
    utility. An action is a bid in ticks for each unit, in any order. In a market, the agent has
    the first seat and the scenario's first learners have the other seats.

    An observation is a dict of arrays, all scaled to lie between 0 and 1. It has the coming round's
    `values`, the shares `rounds_left` and `budget_left`, the share of its demand that the agent
    `won` in the last round and, under full feedback, the last round's `thresholds`. A cut-off
    scenario adds the last round's `cutoff`, which is clipped at 1. If the adversary gives features,
    the coming round's are in `features`, on their own scales; one that is missing is 0 there, and 1
    in `missing`.

    Under a delay, "the last round" is the latest whose result has arrived, and a step's reward is
    the utility of the results that arrive in it. The last step brings all that are outstanding.

    Parameters
    ----------
    scenario
        The name of a scenario in `suite`, or a scenario's table as a dict. None means the suite's
        first scenario.
    suite
        A built-in suite's name, a TOML file, or a suite as a dict. It is not used if `scenario` is
        a table.
    plugins
        Python files with the plugins that are not installed.
    render_mode
        It must be None, since the environment draws nothing.

    Examples
    --------
    >>> env = AuctionEnv({"rounds": 5, "units": 1, "ticks": 4, "values": "linear"})
    >>> observation, _ = env.reset(seed=0)
    >>> observation, reward, finished, _, _ = env.step([4])
    >>> observation["won"].tolist(), finished
    ([1.0], False)
    """

    def __init__(
        self,
        scenario: str | Mapping[str, Any] | None = None,
        suite: SuiteSource = _DEFAULT_SUITE,
        plugins: Iterable[PathLike] = (),
        render_mode: str | None = None,
    ) -> None:
        if render_mode is not None:
            raise InputError(f"this environment draws nothing, so it has no mode {render_mode!r}")
        self._registry = open_registry(_files(plugins))
        self._registry.plugins["learner"][_AGENT.name] = Registered(_Agent, __name__)
        self._scenario = _chosen_scenario(scenario, suite, self._registry)
        self._setting = self._scenario.seats[0].setting
        self._game: Game | None = None

        auction = self._setting.auction
        lengths = {"values": auction.demand, "rounds_left": 1, "budget_left": 1, "won": 1}
        if self._setting.feedback == "full":
            lengths["thresholds"] = auction.demand
        if self._setting.shows_cutoff:
            lengths["cutoff"] = 1
        features = len(self._setting.feature_names)
        if features:
            lengths["missing"] = features
        boxes = {
            key: spaces.Box(0.0, 1.0, (length,), np.float64) for key, length in lengths.items()
        }
        if features:
            boxes["features"] = spaces.Box(-np.inf, np.inf, (features,), np.float64)
        self.action_space = spaces.MultiDiscrete([auction.ticks + 1] * auction.demand)
        self.observation_space = spaces.Dict(dict(boxes))

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[_Observation, dict[str, Any]]:
        """Start an episode, and return its first observation and an empty dict.

        Parameters
        ----------
        seed
            The episode meets the same values and rivals as this seed does on a leaderboard. None
            draws a new seed.
        options
            Gymnasium requires this argument. The environment has no options.
        """
        if options:
            warnings.warn(f"this environment has no options, so {options} is unused", stacklevel=2)
        super().reset(seed=seed)
        seed = int(self.np_random.integers(2**62)) if seed is None else seed
        lineup = (_AGENT, *self._scenario.learners[: len(self._scenario.seats) - 1])
        self._game = Game(Job(self._scenario, lineup, seed), self._registry.find)
        self._game.set_up()
        agent = self._game.learners[0]
        assert isinstance(agent, _Agent)
        self._agent = agent
        return self._observe(self._game), {}

    def step(self, action: Ticks) -> tuple[_Observation, float, bool, bool, dict[str, Any]]:
        """Play one round.

        Parameters
        ----------
        action
            A bid in ticks for each unit, in any order.

        Returns
        -------
        tuple
            The next observation, the round's utility, whether the episode is over, False, and a
            dict that says whether the budget `blocked` the bid. After the last round, the dict also
            has the episode's `utility`, `optimum` and `regret`.
        """
        game = self._game
        if game is None or game.round == self._setting.rounds:
            raise InputError("no episode is under way: call reset() first")
        self._agent.action, self._agent.reward = _as_bid(action), 0.0
        blocked_before = game.blocked(0)
        game.step()
        info: dict[str, Any] = {"blocked": game.blocked(0) > blocked_before}
        over = game.round == self._setting.rounds
        if over:
            result = game.finish().seats[0]
            info |= {"utility": result.utility, "optimum": result.optimum}
            info["regret"] = result.optimum - result.utility
        return self._observe(game), self._agent.reward, over, False, info

    def __getstate__(self) -> tuple[tuple[PluginFile, ...], bytes]:
        """Use cloudpickle, since plain pickle cannot find the classes that a plugin file made."""
        return self._registry.files, cloudpickle.dumps(vars(self))

    def __setstate__(self, state: tuple[tuple[PluginFile, ...], bytes]) -> None:
        files, attributes = state
        Registry([file for file in files if file.module_name not in sys.modules], entry_points=())
        vars(self).update(cloudpickle.loads(attributes))

    def _observe(self, game: Game) -> _Observation:
        """Make the observation that the class's docstring describes."""
        setting, auction, last = self._setting, self._setting.auction, self._agent.latest
        nothing = np.zeros(auction.demand)
        left = last.remaining_budget if last else setting.budget
        budget_left = 1.0 if left is None else left / (setting.budget or 1.0)
        observation = {
            "values": game.next_values(0).copy() if game.round < setting.rounds else nothing.copy(),
            "rounds_left": np.array([1 - game.round / setting.rounds]),
            "budget_left": np.array([budget_left]),
            "won": np.array([last.units / auction.demand if last else 0.0]),
        }
        if setting.feedback == "full":
            seen = nothing if last is None or last.thresholds is None else last.thresholds
            observation["thresholds"] = seen / (auction.ticks + 1)
        if setting.shows_cutoff:
            observation["cutoff"] = np.array([min(last.cutoff or 0.0, 1.0) if last else 0.0])
        if setting.feature_names:
            features = np.full(len(setting.feature_names), np.nan)
            if game.round < setting.rounds:
                features = game.next_features()
            observation["features"] = np.nan_to_num(features)
            observation["missing"] = np.isnan(features).astype(np.float64)
        return observation


def _files(plugins: object) -> list[PathLike]:
    files = plugins if isinstance(plugins, Iterable) and not isinstance(plugins, str) else [plugins]
    checked = []
    for file in files:
        if not isinstance(file, str | os.PathLike):
            raise InputError(f"plugins must be Python files, not {file!r:.80}")
        checked.append(file)
    return checked


def _chosen_scenario(scenario: object, suite: SuiteSource, registry: Registry) -> Scenario:
    if isinstance(scenario, Mapping):
        if suite != _DEFAULT_SUITE:
            warnings.warn("`suite` is not used, since `scenario` is a table", stacklevel=3)
        table = {"name": "gym", **scenario}
        points = load_suite({"learners": [_AGENT.name], "scenarios": [table]}, registry).scenarios
        if len(points) > 1:
            raise InputError(
                f"an environment plays one scenario, but this table sweeps over {len(points)}"
            )
        return points[0]
    if scenario is not None and not isinstance(scenario, str):
        raise InputError(
            "scenario must be the name of one scenario, its table as a dict, or None, "
            f"not {scenario!r:.80}"
        )
    found = {entry.name: entry for entry in load_suite(suite, registry).scenarios}
    name = next(iter(found)) if scenario is None else scenario
    if name not in found:
        raise InputError(unknown_name("scenario", name, found))
    return found[name]


def _as_bid(action: Ticks) -> Ticks:
    """Sort an action into a falling bid. The game checks its length and its ticks."""
    with contextlib.suppress(TypeError, ValueError):
        if np.ndim(action) == 1:
            return np.sort(action)[::-1]
    raise InputError(f"an action is a list with a tick for each unit, not {action!r:.80}")


gymnasium.register("pabbench/Auction-v0", entry_point="pabbench.gym:AuctionEnv")
