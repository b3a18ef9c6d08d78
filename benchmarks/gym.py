"""Times a step of the Gymnasium environments, in steps of Gymnasium's own CartPole.

asv tracks the figures, and `python -m benchmarks.gym` prints them. Each is over whole episodes, so
it includes the draws, the resets and the optimum in the last `info`.
"""

import time
from typing import Any, ClassVar

import gymnasium
import numpy as np

_ID = "pabbench.gym:pabbench/Auction-v0"
_SEED, _REPEATS, _TOGETHER = 1_000_000, 3, 256
SCENARIOS = {"calm": "quick", "spikes": "arena", "budget-spikes": "arena", "adaptive": "quick"}


def seconds_alone(env: gymnasium.Env[Any, Any], steps: int = 12_000) -> float:
    env.action_space.seed(0)
    actions = [env.action_space.sample() for _ in range(100)]
    start = time.perf_counter()
    env.reset(seed=_SEED)
    for step in range(steps):
        if any(env.step(actions[step % 100])[2:4]):
            env.reset()
    return (time.perf_counter() - start) / steps


def seconds_together(envs: gymnasium.vector.VectorEnv[Any, Any, Any]) -> float:
    envs.action_space.seed(0)
    actions = envs.action_space.sample()
    start, steps, finished = time.perf_counter(), 0, np.zeros(1, bool)
    envs.reset(seed=_SEED)
    while not finished.all():
        finished = envs.step(actions)[2]
        steps += envs.num_envs
    return (time.perf_counter() - start) / steps


class Steps:
    params: ClassVar = [list(SCENARIOS)]
    param_names: ClassVar = ["scenario"]
    unit = "CartPole steps"

    def setup(self, scenario: str) -> None:
        self.options: dict[str, Any] = {"scenario": scenario, "suite": SCENARIOS[scenario]}
        self.cartpole = min(seconds_alone(gymnasium.make("CartPole-v1")) for _ in range(_REPEATS))

    def track_alone(self, scenario: str) -> float:
        env = gymnasium.make(_ID, **self.options)
        return min(seconds_alone(env) for _ in range(_REPEATS)) / self.cartpole

    def track_one_of_many(self, scenario: str) -> float:
        return seconds_together(gymnasium.make_vec(_ID, _TOGETHER, **self.options)) / self.cartpole


if __name__ == "__main__":
    steps = Steps()
    for name in SCENARIOS:
        steps.setup(name)
        print(
            f"{name}: {steps.track_alone(name):.2f} alone, {steps.track_one_of_many(name):.2f} as "
            f"one of {_TOGETHER}, where CartPole takes {1e6 * steps.cartpole:.1f} µs"
        )
