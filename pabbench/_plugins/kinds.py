"""Names the kinds of plugin, and tells which of the optional methods a class has."""

import inspect

from pabbench._messages import unknown_name
from pabbench.auction import PAYMENT_RULES, PaymentRule
from pabbench.errors import InputError
from pabbench.plugin import Adversary, Learner, Plugin, Source, Valuation

KINDS: dict[str, type[Plugin]] = {
    "learner": Learner,
    "adversary": Adversary,
    "valuation": Valuation,
}
_PLAY = {"bid", "plan", "observe"}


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


def never_observes(learner: type[Learner]) -> bool:
    return not overrides(learner, Learner, "observe")


def allows_delay(learner: type[Learner]) -> bool:
    """Tell whether a class says that it can be asked for bids while results are outstanding."""
    return learner.allows_delay is True and speaks_for(learner, "allows_delay", _PLAY)


def declared_payments(learner: type[Learner]) -> tuple[PaymentRule, ...]:
    """Return the payment rules that a class says it is made for.

    An attribute that merely shares the name `payments`, and names nothing, does not count.
    """
    given: object = learner.payments
    listed = list(given) if isinstance(given, tuple | list | set | frozenset) else [given]
    names_rules = bool(listed) and all(isinstance(name, str) for name in listed)
    if not (names_rules and speaks_for(learner, "payments", _PLAY)):
        return ("as-bid",)
    for name in listed:
        if name not in PAYMENT_RULES:
            raise InputError(f"payments: {unknown_name('payment rule', name, PAYMENT_RULES)}")
    return tuple(rule for rule in PAYMENT_RULES if rule in listed)


def playable_payments(learner: type[Learner]) -> tuple[PaymentRule, ...]:
    """Return the payment rules under which a learner plays: all, if it never observes."""
    declared = declared_payments(learner)
    return PAYMENT_RULES if never_observes(learner) else declared


def speaks_for(plugin: type[Plugin], promise: str, code: set[str]) -> bool:
    """Tell whether the attribute `promise` holds for the plugin's attributes that `code` names.

    One package cannot make a promise for another's code. A stranger's subclass of a built-in
    learner that has its own `bid`, `plan` or `observe` must therefore say `allows_delay` again.
    """
    packages: set[str] = set()
    for base in plugin.__mro__:
        package = base.__module__.partition(".")[0]
        if promise in vars(base):
            return packages <= {package}
        if vars(base).keys() & code:
            packages.add(package)
    return False


def takes_shared_rng(plugin: type[Plugin]) -> bool:
    return issubclass(plugin, Source) and "shared_rng" in inspect.signature(plugin).parameters
