"""What stands behind a lead, and who is flagged for beating an exact reference."""

import numpy as np
import pytest

from pabbench._ranking.contest import Contest
from pabbench._ranking.flags import beats_reference
from pabbench._ranking.leads import tally
from pabbench._ranking.tables.verdicts import track_verdicts
from pabbench._ranking.track import Track
from pabbench._ranking.tracks import track_ranking

NOISE = np.array([-0.2, 0.1, 0.0, 0.1])


def contests(gaps):
    def measures(utility):
        return {"utility": utility, "optimum": np.full(4, 100.0), "reference": np.full(4, 100.0)}

    return [
        Contest(
            f"s{n}", Track(), 4, {"a": measures(50 + gap + NOISE), "b": measures(50 - NOISE)}, {}
        )
        for n, gap in enumerate(gaps)
    ]


def finding(gaps, rank_by="mean"):
    found = contests(gaps)
    [verdict] = track_verdicts(track_ranking(found, rank_by), found)
    return verdict.finding


def test_a_lead_that_comes_from_one_scenario_is_named_with_what_is_left():
    assert "1 win, 2 ties, 1 loss" in finding([0, 30, 0.1, -3.1])
    assert "The lead rests on one scenario: without s1 it is -1.0 points" in finding(
        [0, 30, 0.1, -3.1]
    )
    assert "Most of the lead rests on one scenario: without s3 it is 2.0" in finding([2, 2, 2, 30])


@pytest.mark.parametrize("rank_by", ["mean", "iqm"])
@pytest.mark.parametrize("gaps", [[5, 4, 6, 5], [20, 20, 20, 0, 0], [0.1, 0, 0, 0], [30]])
def test_a_broad_lead_or_a_tie_names_no_scenario(gaps, rank_by):
    assert "rests on" not in finding(gaps, rank_by)


def test_the_tally_is_the_same_from_either_side():
    found = contests([5, 5, 0, -5])
    assert (tally(found, "a", "b"), tally(found, "b", "a")) == ((2, 1, 1), (1, 1, 2))


def flagged_runs(share, seeds, runs):
    """Counts the runs of 12 scenarios in which a learner with this true share is flagged."""
    rng = np.random.default_rng(seeds)
    references = rng.uniform(50, 150, (runs, 12, seeds))
    utilities = references * rng.normal(share, 0.05, references.shape)
    return sum(
        any(beats_reference({"utility": u, "reference": r}, 12) for u, r in zip(*run, strict=True))
        for run in zip(utilities, references, strict=True)
    )


@pytest.mark.parametrize("seeds", [1, 2, 3, 10])
def test_a_learner_as_good_as_the_reference_is_seldom_flagged(seeds):
    assert flagged_runs(1.0, seeds, 200) <= 2


def test_a_learner_that_earns_a_fifth_more_is_flagged():
    assert flagged_runs(1.2, 10, 20) == 20
