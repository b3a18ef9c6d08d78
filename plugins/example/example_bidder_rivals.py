"""An adversary for pabbench.

It has a module of its own, because editing a module replays every job that has loaded it.
"""

import numpy as np

import pabbench


class Wandering(pabbench.Adversary):
    """Makes rivals whose price level takes a random walk.

    Parameters
    ----------
    step
        The standard deviation of the level's move in one round.
    """

    def __init__(
        self, setting: pabbench.Setting, rng: np.random.Generator, step: pabbench.Share = 0.01
    ) -> None:
        self.units, self.rng, self.step = setting.auction.units, rng, step
        self.level = 0.5

    def rivals(self) -> pabbench.Floats:
        self.level = min(max(self.level + self.rng.normal(0, self.step), 0.1), 1.0)
        return self.rng.uniform(self.level / 2, self.level, self.units)


@pabbench.hookimpl
def pabbench_adversaries() -> dict[str, type[pabbench.Adversary]]:
    return {"example-bidder-rivals": Wandering}
