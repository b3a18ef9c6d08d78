"""The kinds of plugin, and which of their optional methods a class has."""

import inspect

from pabbench.plugin import Adversary, Learner, Plugin, Valuation

KINDS: dict[str, type[Plugin]] = {
    "learner": Learner,
    "adversary": Adversary,
    "valuation": Valuation,
}


def overrides(plugin: type[Plugin], base: type[Plugin], method: str) -> bool:
    return next(owner for owner in plugin.__mro__ if method in vars(owner)) is not base


def defines(plugin: type[Plugin], base: type[Plugin], method: str) -> bool:
    """Like `overrides`, but not by an attribute of that name that has another meaning."""
    if not (issubclass(plugin, base) and overrides(plugin, base, method)):
        return False
    try:
        inspect.signature(getattr(plugin, method)).bind(
            *inspect.signature(getattr(base, method)).parameters
        )
    except (TypeError, ValueError):
        return False
    return True
