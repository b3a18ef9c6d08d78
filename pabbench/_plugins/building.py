"""Makes an instance of a plugin."""

import copy
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from pabbench._plugins.kinds import takes_shared_rng
from pabbench.plugin import Plugin, Setting


def build(
    plugin: type[Plugin],
    setting: Setting,
    arguments: Mapping[str, Any],
    rng: np.random.Generator,
    shared_rng: Callable[[], np.random.Generator],
) -> Plugin:
    """Construct a plugin from copies, so that it cannot change what another instance gets."""
    given = copy.deepcopy(dict(arguments))
    if takes_shared_rng(plugin):
        given["shared_rng"] = shared_rng()
    return plugin(copy.deepcopy(setting), rng, **given)
