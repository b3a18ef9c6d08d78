"""Lets a learner's class do its slow preparations once in a process, before any round is timed."""

import contextlib
import inspect
import random
from collections.abc import Iterable
from weakref import WeakSet

import numpy as np

from pabbench._plugins.kinds import overrides
from pabbench.plugin import Learner, Plugin

_warm: WeakSet[type[Plugin]] = WeakSet()


def warm_up(plugin: type[Plugin]) -> None:
    """Call a learner's `warm_up`, unless this process, or the one that forked it, has done so."""
    if plugin in _warm or not (issubclass(plugin, Learner) and _defines_warm_up(plugin)):
        return
    # A job must draw the same numbers whether or not it is the one that warms up.
    states = random.getstate(), np.random.get_state()
    plugin.warm_up()
    random.setstate(states[0])
    np.random.set_state(states[1])
    _warm.add(plugin)


def warm_up_for_forks(plugins: Iterable[type[Plugin]]) -> None:
    """Warm up ahead of the jobs. Where that fails, each job tries again and reports the error."""
    for plugin in plugins:
        with contextlib.suppress(Exception, SystemExit):
            warm_up(plugin)


def _defines_warm_up(learner: type[Learner]) -> bool:
    """Tell the class method from an attribute that merely shares its name."""
    return (
        overrides(learner, Learner, "warm_up")
        and isinstance(inspect.getattr_static(learner, "warm_up"), classmethod | staticmethod)
        and not inspect.signature(learner.warm_up).parameters
    )
