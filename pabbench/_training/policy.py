"""Plays a function from observation to action as a learner."""

import contextlib
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from pabbench._training.observation import Interface, Observation
from pabbench.auction import PAYMENT_RULES
from pabbench.errors import InputError, Unsuitable
from pabbench.plugin import Feedback, Floats, Learner, Setting, Ticks

Policy = Callable[[Observation], ArrayLike]


class PolicyLearner(Learner):
    """Shows its `policy` the observation that an episode would, and bids the action."""

    feedback = "any"
    allows_delay = True
    policy: ClassVar[Policy]
    trained_for: ClassVar[Interface | None] = None

    def __init__(self, setting: Setting, rng: np.random.Generator) -> None:
        super().__init__(setting, rng)
        offered = Interface.of(setting)
        self._interface = wanted = self.trained_for or offered
        # A policy can do without what it was not trained with.
        names = offered.feature_names if wanted.feature_names else ()
        if replace(offered, feedback=wanted.feedback, feature_names=names) != wanted:
            raise Unsuitable(f"was trained for {wanted}")
        self._round = 0
        self._features: Floats = np.empty(0)
        self._last: Feedback | None = None

    def observe_features(self, features: Floats) -> None:
        self._features = features

    def bid(self, values: Floats) -> Ticks:
        seen = self._interface.observation(
            self.setting, self._round, values, self._features, self._last
        )
        self._round += 1
        action = type(self).policy(seen)
        with contextlib.suppress(TypeError, ValueError):
            if np.ndim(action) == 1:
                return np.sort(np.asarray(action))[::-1]
        raise InputError(f"an action is a list with a tick for each unit, not {action!r:.80}")

    def observe(self, feedback: Feedback) -> None:
        self._last = feedback


def learner_class(
    policy: Policy,
    name: str,
    module: str,
    trained_for: Interface | None = None,
    payments: Iterable[str] = PAYMENT_RULES,
) -> type[Learner]:
    """Make the learner's class as if `module` had defined it."""
    body = {
        "__module__": module,
        "__doc__": getattr(policy, "__doc__", None) or "A policy from observation to action.",
        "policy": staticmethod(policy),
        "trained_for": trained_for,
        "payments": tuple(sorted(payments)),
    }
    if trained_for is not None:
        body["feedback"] = "full" if trained_for.feedback == "full" else "bandit"
        body["needs_cutoff"] = trained_for.feedback == "cutoff"
    return type(name, (PolicyLearner,), body)
