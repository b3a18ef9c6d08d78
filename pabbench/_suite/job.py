"""A job is one seed of one line-up in one scenario."""

import hashlib
import json
from dataclasses import dataclass, field

import numpy as np

from pabbench._plugins.registry import Origin
from pabbench._suite.model import Choice, Scenario

REFERENCE = Choice("reference", "reference", "(reference)", {})  # the adversary's own
# Against reacting rivals that have no reference, the best of these stands in.
SHADERS = [Choice("learner", "shade", "shade", {"factor": tenths / 10}) for tenths in range(11)]


@dataclass(frozen=True)
class Job:
    """One seed of one scenario, with a learner in each seat. With none, it plays the reference."""

    scenario: Scenario
    learners: tuple[Choice, ...]
    seed: int
    key: str = ""  # its recipe: a digest of what the suite asks for, apart from labels
    sources: dict[str, str] = field(default_factory=dict)  # digests that a cluster's must match
    trace: bool = False
    next_bid: bool = False
    origins: tuple[Origin, ...] = ()  # where its plugins come from

    @property
    def choices(self) -> list[Choice]:
        """Every plugin that takes part."""
        values = [seat.values for seat in self.scenario.seats]
        return [*values, *filter(None, [self.scenario.adversary]), *self.learners]

    @property
    def labels(self) -> list[str]:
        return [learner.label for learner in self.learners]

    @property
    def name(self) -> str:
        return f"{self.scenario.name}/{'+'.join(self.labels) or REFERENCE.label}/{self.seed}"

    def rng(self, *stream: str | int) -> np.random.Generator:
        """A random stream that depends on the scenario's name, the seed and nothing else."""
        identity = json.dumps([self.scenario.name, self.seed, *stream]).encode()
        return np.random.default_rng(int.from_bytes(hashlib.sha256(identity).digest()))
