"""The `learner` parameter of a learner that wraps another."""

from typing import TypeAlias

import numpy as np

import pabbench
from pabbench import Planner, Setting

# In a suite it is the name of any registered planner, which the harness turns into its class.
PlannerChoice: TypeAlias = type[Planner]


def planner_from(choice: PlannerChoice, setting: Setting, rng: np.random.Generator) -> Planner:
    if choice.feedback == "full" and setting.feedback != "full":
        raise pabbench.Unsuitable(f"{choice.__name__.lower()} needs full feedback")
    return choice(setting, rng)
