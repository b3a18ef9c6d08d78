"""Names the kinds of plugin, and tells which of the optional methods a class has."""

import inspect

from pabbench.plugin import Adversary, Learner, Plugin, Valuation

KINDS: dict[str, type[Plugin]] = {
    "learner": Learner,
    "adversary": Adversary,
    "valuation": Valuation,
}


def overrides(plugin: type[Plugin], base: type[Plugin], method: str) -> bool:
    """Tells whether the plugin gets `method` from a class other than `base`."""
    return next(owner for owner in plugin.__mro__ if method in vars(owner)) is not base


def defines(plugin: type[Plugin], base: type[Plugin], method: str) -> bool:
    """Tells whether the plugin overrides `method` with one that takes the same arguments.

    An attribute that merely shares the name, and has another meaning, does not count.
    """
    if not (issubclass(plugin, base) and overrides(plugin, base, method)):
        return False
    try:
        inspect.signature(getattr(plugin, method)).bind(
            *inspect.signature(getattr(base, method)).parameters
        )
    except (TypeError, ValueError):
        return False
    return True
