"""Gives a learner what its feedback model allows, and no more."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from pabbench import _core
from pabbench._clearing import grid_of
from pabbench._game.delay import shares_of
from pabbench._plugins.kinds import declared_feedback, defines, needs_cutoff, playable_payments
from pabbench._suite.model import reveals_cutoff
from pabbench.errors import Unsuitable
from pabbench.plugin import Feedback, Learner, Setting, ValueDistribution

_Method = Callable[[Any], object] | None
_Methods = tuple[_Method, _Method, _Method]


def offer(learner: type[Learner], setting: Setting, known: ValueDistribution | None) -> Setting:
    """Return the setting as this learner may know it, or raise Unsuitable if it needs more."""
    declared = declared_feedback(learner)
    has_cutoff = reveals_cutoff(setting)
    if declared == "full" and setting.feedback != "full":
        given = "cut-off" if has_cutoff else "bandit"
        raise Unsuitable(f"needs full feedback, and the scenario gives {given} feedback")
    if needs_cutoff(learner) and not has_cutoff:
        raise Unsuitable("needs the cut-off, and the scenario gives bandit feedback")
    rule, rules = setting.auction.payment, playable_payments(learner)
    if rule not in rules:
        raise Unsuitable(f"needs {' or '.join(rules)} payment, and the scenario's is {rule}")
    if learner.needs_budget and setting.budget is None:
        raise Unsuitable("needs a budget, and the scenario has none")
    if learner.needs_distribution and known is None:
        raise Unsuitable("needs a known, finite distribution of values")
    return replace(
        setting,
        feedback="bandit" if declared == "bandit" else setting.feedback,
        shows_cutoff=has_cutoff and (declared != "bandit" or needs_cutoff(learner)),
        distribution=known if learner.needs_distribution else None,
    )


def seat_for(learner: Learner, setting: Setting) -> _core.Seat:
    """Make the seat that asks this learner for bids, and tells it the results."""
    return shared_seat([learner], setting)


def shared_seat(
    copies: Sequence[Learner], setting: Setting, delays: Sequence[int] = ()
) -> _core.Seat:
    """Make a seat at which the copies of a learner take turns, each with its share of the budget.

    `delays` gives each round's delay in turn, where it is not always `setting.delay`.
    """
    sees_features = defines(type(copies[0]), Learner, "observe_features")
    methods: list[_Methods] = [
        (each.bid, each.observe, each.observe_features if sees_features else None)
        for each in copies
    ]
    return seat_for_methods(methods, setting, delays)


def seat_for_methods(
    methods: list[_Methods], setting: Setting, delays: Sequence[int]
) -> _core.Seat:
    """Make a seat from each copy's `bid`, `observe` and `observe_features`, or None for each."""
    auction = setting.auction
    budgets = [share.budget for share in shares_of(setting, len(methods))]
    return _core.Seat(
        grid_of(auction),
        auction.alpha,
        learners=methods,
        budgets=[auction.to_ticks(budget) for budget in budgets if budget is not None],
        delays=list(delays or [setting.delay]),
        shows_rivals=setting.feedback == "full",
        shows_cutoff=reveals_cutoff(setting),
        feedback_type=Feedback,
        payment=auction.payment,
    )
