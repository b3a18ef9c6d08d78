"""Splits what a learner falls short by into paying too much, missing units and unspent budget."""

from typing import NamedTuple

import numpy as np

from pabbench._ranking.contest import Contest
from pabbench._store.frames import Columns, StoredRun
from pabbench._store.yardsticks import REFERENCE_LABEL, reference_totals
from pabbench.plugin import Floats

_BINDING = 0.8  # a budget limits a bidder that spends at least this share of it
_TOTALS = ("utility", "spend", "units")


class Split(NamedTuple):
    """The parts of a shortfall in utility, as means over seeds. A negative part is a gain."""

    overpaid: float
    missed: float
    unspent: float


class Shortfall(NamedTuple):
    """Compares a learner with a yardstick in one scenario."""

    yardstick: str  # the reference or, if that one's spend and units are unknown, a learner
    split: Split
    own: dict[str, float]  # the mean utility, spend and units
    other: dict[str, float]  # the same of the yardstick


def split_shortfall(own: Columns, other: Columns, alpha: float, budget: float | None) -> Split:
    """Splits the `other` bidder's utility minus the learner's `own`, seed by seed.

    1. Overpaying costs α × what the learner paid above the other's mean price for its units.
    2. Where a budget limits the other bidder, spend is what buys units. Each unit that the learner
       lacks is then worth the other's mean utility per unit. The units that its extra savings
       would have bought count as unspent, and the units that it lost by overpaying as overpaid.
    3. The rest is missed: it won fewer units than the other, or units of less value.
    """
    price = _per_unit(other["spend"], other["units"])
    overpaid = alpha * (own["spend"] - price * own["units"])
    unspent = np.zeros_like(overpaid)
    if budget is not None:
        is_limited = other["spend"] >= _BINDING * budget
        lacking = np.maximum(other["units"] - own["units"], 0) * is_limited
        unbought = np.clip(_per_unit(other["spend"] - own["spend"], price), 0, lacking)
        utility_per_unit = _per_unit(other["utility"], other["units"])
        unspent = unbought * utility_per_unit
        overpaid += (lacking - unbought) * utility_per_unit
    missed = other["utility"] - own["utility"] - overpaid - unspent
    return Split(float(overpaid.mean()), float(missed.mean()), float(unspent.mean()))


def _per_unit(total: Floats, units: Floats) -> Floats:
    return np.divide(total, units, out=np.zeros(len(total)), where=units > 0)


def shortfalls(run: StoredRun, contests: list[Contest], learner: str) -> dict[str, Shortfall]:
    """Splits the learner's shortfall in each of these contests that has a yardstick."""
    references, found = reference_totals(run, {contest.name for contest in contests}, learner), {}
    for contest in contests:
        if contest.name in references:
            yardstick, other = REFERENCE_LABEL, references[contest.name]
        elif contest.learners[0] != learner:
            yardstick, other = contest.learners[0], contest.finished[contest.learners[0]]
        else:
            continue
        seats, own = run.scenarios[contest.name].seats, contest.finished[learner]
        # A market's figures are means over its seats, which may differ.
        alpha = float(np.mean([seat.alpha for seat in seats]))
        budgets = [seat.budget for seat in seats if seat.budget is not None]
        budget = float(np.mean(budgets)) if len(budgets) == len(seats) else None
        found[contest.name] = Shortfall(
            yardstick,
            split_shortfall(own, other, alpha, budget),
            {name: float(own[name].mean()) for name in _TOTALS},
            {name: float(other[name].mean()) for name in _TOTALS},
        )
    return found
