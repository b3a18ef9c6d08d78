"""Offers any scenario as a Gymnasium environment, and a trained policy as a learner.

It needs the `gym` extra.
"""

import inspect
from collections.abc import Iterable, Sequence
from typing import Any

from pabbench._game.episode import Episode
from pabbench._plugins.registry import PathLike
from pabbench._suite.files import SuiteSource
from pabbench._training.observation import Observation
from pabbench._training.policy import Policy, learner_class
from pabbench._training.scenarios import DEFAULT_SUITE, Curriculum, OneScenario, Picklable
from pabbench.errors import InputError
from pabbench.plugin import Floats, Learner, Ticks

try:
    import gymnasium
except ImportError as error:
    raise ImportError(f"pabbench.gym needs pabbench's `gym` extra: {error}") from error

from pabbench._training.spaces import check_render_mode, new_seed, spaces_of, warn_of_unused_options


class AuctionEnv(Picklable, gymnasium.Env[Any, Ticks]):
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
        first scenario. Given a list of those, each episode's seed picks one of them. They must
        agree in demand, ticks, feedback and features.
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
    >>> observation, _ = env.reset(seed=1_000_000)
    >>> observation, reward, finished, _, _ = env.step([4])
    >>> observation["won"].tolist(), finished
    ([1.0], False)
    """

    def __init__(
        self,
        scenario: OneScenario | Sequence[OneScenario] | None = None,
        suite: SuiteSource = DEFAULT_SUITE,
        plugins: Iterable[PathLike] = (),
        render_mode: str | None = None,
    ) -> None:
        check_render_mode(render_mode)
        self._curriculum = Curriculum(scenario, suite, plugins)
        self._episode: Episode | None = None
        self.observation_space, self.action_space = spaces_of(self._curriculum.interface)

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        """Start an episode, and return its first observation and a dict.

        The dict names the `scenario` if the environment was given a list, and is otherwise empty.

        Parameters
        ----------
        seed
            The episode meets the same values and rivals as this seed does on a leaderboard, so
            train on seeds from 1,000,000 up. None draws a new seed.
        options
            Gymnasium requires this argument. The environment has no options.
        """
        warn_of_unused_options(options)
        super().reset(seed=seed)
        seed = new_seed(self.np_random) if seed is None else seed
        self._episode, info = self._curriculum.start(seed)
        return self._in_parts(self._episode.observation()), info

    def step(self, action: Ticks) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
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
        episode = self._episode
        if episode is None or episode.stepper is None:
            raise InputError("no episode is under way: call reset() first")
        row, reward, blocked = episode.stepper.step(action)
        info: dict[str, Any] = {"blocked": blocked}
        if row is None:
            row, totals = episode.go_on()
            info |= totals
        return self._in_parts(row), reward, episode.stepper is None, False, info

    def _in_parts(self, row: Floats) -> Observation:
        return {name: row[part] for name, part in self._curriculum.interface.parts.items()}


def as_learner(policy: Policy, env: Any = None, name: str | None = None) -> type[Learner]:
    """Turn a function from observation to action into a learner that can be ranked.

    The learner is shown the observations that `AuctionEnv` makes, and bids the actions.

    Parameters
    ----------
    policy
        It takes one observation, and returns a tick for each unit, in any order. If it needs
        chance, it may use NumPy's global generator, which each job seeds.
    env
        The single or vector environment that the policy was trained in. The learner is then skipped
        where the demand, the ticks or the payment rule differ, or where a part of the observation
        cannot be given. Without it, the learner plays everywhere, and sees what each scenario has.
    name
        The name of the class, and so of its row on a leaderboard. The default is the function's.

    Examples
    --------
    >>> from pabbench.testing import bids_against
    >>> def repeat_the_price(observation):
    ...     return (observation["thresholds"] * 11).round().astype(int)
    >>> bids_against(as_learner(repeat_the_price), [0.25, 0.55, 0.35])
    [0, 3, 6]
    """
    if not callable(policy):
        raise InputError(f"a policy is a function from observation to action, not {policy!r:.80}")
    curriculum = getattr(getattr(env, "unwrapped", None), "_curriculum", None)
    if env is not None and curriculum is None:
        raise InputError(f"env must be one of pabbench's environments, not {env!r:.80}")
    own_name = getattr(policy, "__name__", "")
    name = name or (own_name if own_name.isidentifier() else "policy")
    caller = inspect.stack(context=0)[1].frame.f_globals.get("__name__", "__main__")
    if curriculum is None:
        return learner_class(policy, name, caller)
    payments = {scenario.seats[0].setting.auction.payment for scenario in curriculum.scenarios}
    return learner_class(policy, name, caller, curriculum.interface, payments)


gymnasium.register(
    "pabbench/Auction-v0",
    entry_point="pabbench.gym:AuctionEnv",
    vector_entry_point="pabbench._training.vector:AuctionVectorEnv",
)
