"""Gives a learner what its feedback model allows, and no more."""

from dataclasses import replace

from pabbench import _core
from pabbench._clearing import grid_of
from pabbench.errors import Unsuitable
from pabbench.plugin import Feedback, Learner, Setting, ValueDistribution


def offer(learner: type[Learner], setting: Setting, known: ValueDistribution | None) -> Setting:
    """Return the setting as this learner may know it, or raise Unsuitable if it needs more."""
    if learner.feedback == "full" and setting.feedback != "full":
        raise Unsuitable("needs full feedback, and the scenario gives bandit feedback")
    if learner.needs_budget and setting.budget is None:
        raise Unsuitable("needs a budget, and the scenario has none")
    if learner.needs_distribution and known is None:
        raise Unsuitable("needs a known, finite distribution of values")
    return replace(
        setting,
        feedback="bandit" if learner.feedback == "bandit" else setting.feedback,
        distribution=known if learner.needs_distribution else None,
    )


def seat_for(learner: Learner, setting: Setting) -> _core.Seat:
    """Make the seat that asks this learner for bids, and tells it the results."""
    auction = setting.auction
    budget = None if setting.budget is None else auction.to_ticks(setting.budget)
    full = setting.feedback == "full"
    return _core.Seat(
        grid_of(auction), auction.alpha, budget, full, learner.bid, learner.observe, Feedback
    )
