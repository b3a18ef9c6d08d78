"""The `learner` parameter of a learner that wraps a planner."""

import inspect
from functools import cache
from typing import Literal, TypeAlias

import numpy as np

import pabbench
from pabbench import Floats, Planner, Setting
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
    """Build the chosen planner, unless it is built already. It must suit the scenario."""
    planner_class = type(choice) if isinstance(choice, Planner) else choice
    name = planner_class.__name__.lower()
    needs_cutoff = planner_class.needs_cutoff is True
    asks_only_for_cutoff = needs_cutoff and _owner(planner_class, "feedback") is pabbench.Learner
    if setting.feedback != "full":
        if planner_class.feedback == "full" and not asks_only_for_cutoff:
            raise pabbench.Unsuitable(f"{name} needs full feedback")
        if needs_cutoff and not setting.shows_cutoff:
            raise pabbench.Unsuitable(f"{name} needs the cut-off")
    if not _supports(planner_class, setting.auction.payment):
        raise pabbench.Unsuitable(f"{name} does not support {setting.auction.payment} payment")
    return choice if isinstance(choice, Planner) else choice(setting, rng)


def can_wait(planner: Planner) -> bool:
    """Tell whether a planner may be asked for plans while results are outstanding."""
    if _never_observes(type(planner)):
        return True
    is_promised = _owner(type(planner), "allows_delay").allows_delay is True
    return (
        is_promised
        and bool(planner.allows_delay)
        and _is_own_promise(type(planner), "allows_delay")
    )


def _supports(planner: type[Planner], payment: str) -> bool:
    if _never_observes(planner):
        return True
    return payment in (planner.payments if _is_own_promise(planner, "payments") else ("as-bid",))


def _never_observes(planner: type[Planner]) -> bool:
    return _owner(planner, "observe") is pabbench.Learner


def _is_own_promise(planner: type[Planner], attribute: str) -> bool:
    """Tell whether an attribute was set by the package that wrote the planner's play.

    This is the harness's rule for learners. A class cannot make a promise for a subclass in
    another package that has its own `bid`, `plan` or `observe`.
    """
    classes, promiser = planner.__mro__, _owner(planner, attribute)
    return all(
        _package_of(later) == _package_of(promiser)
        for later in classes[: classes.index(promiser)]
        if vars(later).keys() & {"bid", "plan", "observe"}
    )


def pass_features(planner: Planner, features: Floats) -> None:
    """Show a planner the features, unless its `observe_features` means something else."""
    if _takes_features(type(planner)):
        planner.observe_features(features)


@cache
def _takes_features(planner: type[Planner]) -> bool:
    try:
        inspect.signature(planner.observe_features).bind("self", "features")
    except (TypeError, ValueError):
        return False
    return True


def _owner(planner: type[Planner], attribute: str) -> type[Planner]:
    return next(each for each in planner.__mro__ if attribute in vars(each))


def _package_of(planner: type) -> str:
    return planner.__module__.partition(".")[0]
