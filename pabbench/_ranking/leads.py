"""Looks behind a track's lead, whose interval covers the seeds but not the choice of scenarios."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pabbench._ranking.contest import Contest, number
from pabbench._ranking.statistics import ROUNDING, Stratified, any_ahead
from pabbench._ranking.tracks import scores_of, track_means

_SUSPECTS = 3  # how many of the scenarios with the largest gaps are left out in turn


class Tally(NamedTuple):
    """Counts the scenarios in which one learner is ahead of another, level with it, and behind."""

    wins: int
    ties: int
    losses: int


class Remainder(NamedTuple):
    """What is left of a lead without one scenario. With one seed it has no bounds."""

    scenario: str
    lead: float
    low: float | None
    high: float | None


def tally(contests: Sequence[Contest], learner: str, other: str) -> Tally:
    """A scenario is a tie if the 95% interval of the paired difference holds zero."""
    wins = losses = 0
    for contest in contests:
        gaps = contest.gaps(contest.learners.index(learner), contest.learners.index(other))
        wins += any_ahead(gaps, contest.name, comparisons=1)
        losses += any_ahead(-gaps, contest.name, comparisons=1)
    return Tally(wins, len(contests) - wins - losses, losses)


def decisive_scenario(
    contests: Sequence[Contest], leader: str, other: str, rank_by: str
) -> Remainder | None:
    """Finds the scenario without which the leader would lose over half of its lead, if any."""
    if len(contests) < 2:
        return None
    strata = [scores_of(contest, [leader, other], rank_by) for contest in contests]

    def means_without(place: int | None) -> Stratified:
        kept = [stratum for index, stratum in enumerate(strata) if index != place]
        return track_means(kept, contests[0].track.title, rank_by)

    def lead_of(means: Stratified) -> float:
        return float(means.centre[0] - means.centre[1])

    gaps = np.array([(first - second).mean() for first, second in strata])
    suspects = np.argsort(-gaps, kind="stable")[:_SUSPECTS].tolist()
    rests = {place: means_without(place) for place in suspects}
    place = min(rests, key=lambda place: lead_of(rests[place]))
    whole, rest = lead_of(means_without(None)), lead_of(rests[place])
    if whole <= ROUNDING or rest >= whole / 2 - ROUNDING:
        return None
    _, low, high = rests[place].differences(np.array([0]), 1, comparisons=1)
    return Remainder(contests[place].name, rest, number(low[0]), number(high[0]))
