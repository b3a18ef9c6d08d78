"""The `learner` parameter of a learner that wraps a planner."""

from typing import Literal, TypeAlias

import numpy as np

import pabbench
from pabbench import Planner, Setting
from pabbench_learners.forecasting.drift import DriftOptimist
from pabbench_learners.forecasting.optimist import Optimist
from pabbench_learners.forecasting.tracker import Tracker
from pabbench_learners.literature.exp3 import Exp3
from pabbench_learners.literature.leaders import AdaHedge, FlipFlop, FollowTheLeader

# A suite gives the name of any registered planner, and the harness turns that into its class.
PlannerChoice: TypeAlias = type[Planner]

# `Pacer` also understands these names when it is called from Python, without the harness.
PlannerName: TypeAlias = Literal[
    "ftl", "adahedge", "flipflop", "tracker", "exp3", "optimist", "optimist-drift"
]
PLANNERS: dict[str, type[Planner]] = {
    "ftl": FollowTheLeader,
    "adahedge": AdaHedge,
    "flipflop": FlipFlop,
    "tracker": Tracker,
    "exp3": Exp3,
    "optimist": Optimist,
    "optimist-drift": DriftOptimist,
}


def planner_from(
    choice: PlannerChoice | Planner, setting: Setting, rng: np.random.Generator
) -> Planner:
    """Build the chosen planner, unless it is built already. It must suit the feedback."""
    planner_class = type(choice) if isinstance(choice, Planner) else choice
    if planner_class.feedback == "full" and setting.feedback != "full":
        raise pabbench.Unsuitable(f"{planner_class.__name__.lower()} needs full feedback")
    return choice if isinstance(choice, Planner) else choice(setting, rng)
