"""Steps many episodes in one call, as `gymnasium.make_vec` offers them."""

from collections.abc import Iterable, Sequence
from typing import Any

import gymnasium
import numpy as np
from gymnasium.utils import seeding
from gymnasium.vector.utils import batch_space
from numpy.typing import NDArray

from pabbench import _core
from pabbench._clearing import grid_of
from pabbench._game.episode import Episode
from pabbench._plugins.registry import PathLike
from pabbench._suite.files import SuiteSource
from pabbench._training.observation import Observation
from pabbench._training.scenarios import DEFAULT_SUITE, Curriculum, OneScenario, Picklable
from pabbench._training.spaces import check_render_mode, new_seed, spaces_of, warn_of_unused_options
from pabbench.errors import InputError
from pabbench.plugin import Floats, Ticks

MAX_ENVIRONMENTS = 65_536
_Flags = NDArray[np.bool_]


class AuctionVectorEnv(Picklable, gymnasium.vector.VectorEnv[Observation, Ticks, Any]):
    """Gives the same episodes as Gymnasium's SyncVectorEnv over `num_envs` copies of AuctionEnv.

    The step after an episode's last one starts the next episode, and ignores its action.
    """

    def __init__(
        self,
        num_envs: int = 1,
        scenario: OneScenario | Sequence[OneScenario] | None = None,
        suite: SuiteSource = DEFAULT_SUITE,
        plugins: Iterable[PathLike] = (),
        render_mode: str | None = None,
    ) -> None:
        check_render_mode(render_mode)
        if not isinstance(num_envs, int | np.integer) or not 1 <= num_envs <= MAX_ENVIRONMENTS:
            raise InputError(f"num_envs must lie in 1..{MAX_ENVIRONMENTS:,}, not {num_envs!r:.80}")
        self._curriculum = Curriculum(scenario, suite, plugins)
        self.num_envs = int(num_envs)
        # Gymnasium 1.0 restarts in this way only, and has no name for it.
        modes = getattr(gymnasium.vector, "AutoresetMode", None)
        self.metadata = {"autoreset_mode": modes.NEXT_STEP} if modes else {}
        spaces = spaces_of(self._curriculum.interface)
        self.single_observation_space, self.single_action_space = spaces
        self.observation_space, self.action_space = (batch_space(s, self.num_envs) for s in spaces)
        self._generators = [seeding.np_random()[0] for _ in range(self.num_envs)]
        self._episodes: dict[int, Episode] = {}
        self._grid = grid_of(self._curriculum.scenarios[0].seats[0].setting.auction)
        self._rows = np.zeros((self.num_envs, self._curriculum.interface.width))

    def reset(
        self,
        *,
        seed: int | Sequence[int | None] | None = None,
        options: dict[str, Any] | None = None,
    ) -> tuple[Observation, dict[str, Any]]:
        """Start every episode, or those in the option `reset_mask`. Copy i gets `seed` + i."""
        options = dict(options or {})
        chosen = np.asarray(options.pop("reset_mask", [True] * self.num_envs), dtype=bool)
        warn_of_unused_options(options)
        seeds = self._seeds_from(seed)
        if chosen.shape != (self.num_envs,) or not (self._episodes or chosen.all()):
            raise InputError("reset_mask needs a flag for each environment, and an earlier reset()")
        infos: dict[str, Any] = {}
        for index in np.flatnonzero(chosen).tolist():
            infos = self._add_info(infos, self._start(index, seeds[index]), index)
        return self._observation(), infos

    def step(self, actions: Ticks) -> tuple[Observation, Floats, _Flags, _Flags, dict[str, Any]]:
        """Play one round in each environment, with a row of `actions` for each."""
        if not self._episodes:
            raise InputError("no episode is under way: call reset() first")
        steppers = tuple(episode.stepper for episode in self._episodes.values())
        rewards, blocked, waiting = _core.step_together(steppers, self._grid, actions, self._rows)
        finished, played = np.zeros(self.num_envs, bool), np.ones(self.num_envs, bool)
        infos: dict[str, Any] = {}
        for index in waiting:
            if steppers[index] is None:
                info, played[index] = self._start(index, None), False
            else:
                self._rows[index], info = self._episodes[index].go_on()
                finished[index] = bool(info)
            infos = self._add_info(infos, info, index)
        if played.any():
            infos |= {"blocked": blocked, "_blocked": played}
        return self._observation(), rewards, finished, np.zeros(self.num_envs, bool), infos

    def _seeds_from(self, seed: int | Sequence[int | None] | None) -> Sequence[int | None]:
        if seed is None:
            return [None] * self.num_envs
        if isinstance(seed, int | np.integer):
            return range(seed, seed + self.num_envs)
        if len(seed) != self.num_envs:
            raise InputError(f"give one seed, or one for each of {self.num_envs} environments")
        return seed

    def _start(self, index: int, seed: int | None) -> dict[str, Any]:
        if seed is None:
            seed = new_seed(self._generators[index])
        else:
            self._generators[index] = seeding.np_random(seed)[0]
        episode, info = self._curriculum.start(seed)
        self._episodes[index], self._rows[index] = episode, episode.observation()
        return info

    def _observation(self) -> Observation:
        parts = self._curriculum.interface.parts
        return {name: self._rows[:, part].copy() for name, part in parts.items()}
