"""Names the kinds of plugin, and tells which of the optional methods a class has."""

import inspect

from pabbench.plugin import Adversary, Learner, Plugin, Source, Valuation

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


def needs_cutoff(learner: type[Learner]) -> bool:
    return learner.needs_cutoff is True


def declared_feedback(learner: type[Learner]) -> str:
    """Return the feedback that a learner declares. One that asks only for the cut-off takes any."""
    asks_only_for_cutoff = needs_cutoff(learner) and not overrides(learner, Learner, "feedback")
    return "any" if asks_only_for_cutoff else learner.feedback


def allows_delay(learner: type[Learner]) -> bool:
    """Tell whether a class says that it can be asked for bids while results are outstanding.

    One package cannot say so for another's code. A stranger's subclass of a built-in learner that
    has its own `bid`, `plan` or `observe` must therefore say it again.
    """
    packages: set[str] = set()
    for base in learner.__mro__:
        package = base.__module__.partition(".")[0]
        if "allows_delay" in vars(base):
            return learner.allows_delay is True and packages <= {package}
        if vars(base).keys() & {"bid", "plan", "observe"}:
            packages.add(package)
    return False


def takes_shared_rng(plugin: type[Plugin]) -> bool:
    return issubclass(plugin, Source) and "shared_rng" in inspect.signature(plugin).parameters
