"""A learner and an adversary that do nothing, so that a run shows the harness's own cost."""

import numpy as np

import pabbench


class Idle(pabbench.Learner):
    def bid(self, values: pabbench.Floats) -> None:
        return None


class IdleRivals(pabbench.Adversary):
    """These rivals never change their bids, but count as adaptive because they define `observe`."""

    def __init__(self, setting: pabbench.Setting, rng: np.random.Generator) -> None:
        self._bids = rng.random(setting.auction.units)

    def rivals(self) -> pabbench.Floats:
        return self._bids

    def observe(self, bid: pabbench.Ticks | None, outcome: pabbench.Outcome) -> None:
        pass


@pabbench.hookimpl
def pabbench_learners() -> dict[str, type[pabbench.Learner]]:
    return {"idle": Idle}


@pabbench.hookimpl
def pabbench_adversaries() -> dict[str, type[pabbench.Adversary]]:
    return {"idle": IdleRivals}
