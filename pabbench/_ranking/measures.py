"""Gives any measure of a learner seed by seed, for the matrix and for the figures of papers."""

from typing import NamedTuple

from pabbench._messages import unknown_name
from pabbench._ranking.contest import Contest
from pabbench._ranking.statistics import ratio_by_seed
from pabbench.errors import InputError
from pabbench.plugin import Floats

DEFAULT_MEASURE = "of_reference"
SHARES = ("of_reference", "share")  # these are shown in per cent
LABELS = {
    "of_reference": "share of the reference (%)",
    "share": "share (%)",
    "utility": "utility",
    "optimum": "optimum",
    "reference": "utility of the reference",
    "regret": "regret",
    "rho_regret": "ρ-regret",
    "spend": "spend",
    "units": "units won",
    "overbids": "overbids",
    "blocked": "blocked bids",
    "seconds": "seconds in the learner",
}
LOWER_IS_BETTER = ("regret", "rho_regret", "overbids", "blocked", "seconds")


class Sample(NamedTuple):
    """One measure of one learner in one scenario. A share's `mean` is a ratio of two means."""

    mean: float  # as the leaderboard gives it
    seeds: Floats  # each seed's own value
    around_mean: Floats  # a value for each seed, from which the mean's interval follows


def checked_measure(measure: str | None) -> str:
    if measure is not None and measure not in LABELS:
        raise InputError(unknown_name("measure", measure, LABELS))
    return measure or DEFAULT_MEASURE


def sample_of(contest: Contest, learner: str, measure: str) -> Sample | None:
    """Returns None if the learner has no such figure in this contest."""
    if learner not in contest.finished or (measure == "seconds" and learner in contest.published):
        return None
    measures = contest.finished[learner]
    if measure not in SHARES:
        # A market stores no reference, and its largest optimum stands in.
        seeds = measures.get(measure, contest.reference)
        return None if seeds is None else Sample(float(seeds.mean()), seeds, seeds)
    whole = contest.reference if measure == "of_reference" else contest.share_base
    if whole is None:
        return None
    utility = measures["utility"]
    mean = float(utility.mean() / whole.mean())
    return Sample(mean, contest.shares(learner, whole), ratio_by_seed(utility, whole))
