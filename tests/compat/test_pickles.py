"""A learner that either release pickled still loads, and goes on playing.

write_pickles.py wrote the fixtures, under each release. A case is named for the learner, its
rivals, the feedback, the budget for a round, and the number of rounds before it was pickled.
"""

import lzma
import pickle
from pathlib import Path

import pytest

import pabbench
from compat.write_pickles import AUCTION, FURTHER_ROUNDS, ask, play, tell

LEARNERS = pabbench.Registry(entry_points=["pabbench_learners"]).plugins["learner"]


def fixtures_of(commit):
    with lzma.open(Path(__file__).with_name(f"learners-{commit}.pickle.xz")) as file:
        return pickle.load(file)


FIRST, SECOND = fixtures_of("4502737"), fixtures_of("0d9b54a")
# `auto` and its parts have improved since, so they need not repeat a release's bids.
IMPROVED = "auto-", "ensemble-", "regression-", "level-filter-", "patient-", "forecast-pacer-"
RELEASES = {"4502737": (FIRST, (*IMPROVED, "pacer-")), "0d9b54a": (SECOND, IMPROVED)}


def cases(have_changed):
    return [
        pytest.param(case, fixture, id=f"{commit}-{case}")
        for commit, (fixtures, changed) in RELEASES.items()
        for case, fixture in fixtures.items()
        if case.startswith(changed) == have_changed
    ]


def bids_of(played):
    return [bid for bid, _ in played]


@pytest.mark.parametrize(("case", "fixture"), cases(have_changed=False))
def test_it_makes_the_bids_that_its_release_made_also_if_pickled_again(case, fixture):
    learner, game, expected = fixture
    learner, game = pickle.loads(learner), pickle.loads(game)
    assert type(learner) in [plugin for plugin, _ in LEARNERS.values()]
    played = play(learner, game, FURTHER_ROUNDS // 2)
    played += play(pickle.loads(pickle.dumps(learner)), game, FURTHER_ROUNDS // 2)
    assert bids_of(played) == bids_of(expected)


@pytest.mark.slow
@pytest.mark.parametrize(("case", "fixture"), cases(have_changed=True))
def test_a_learner_that_has_changed_since_its_release_plays_on_about_as_well(case, fixture):
    learner, game, expected = fixture
    learner, game = pickle.loads(learner), pickle.loads(game)
    earned = tell(learner, game)[1] if "bid" in game else 0.0
    while game["round"] < horizon_of(case):
        learner = pickle.loads(pickle.dumps(learner))
        ask(learner, game)
        assert game["bid"] is not None and not AUCTION.overbids(game["values"], game["bid"])
        earned += tell(learner, game)[1]
    assert earned > 0.8 * sum(utility for _, utility in expected)


def horizon_of(case):
    return int(float(case.rpartition("-")[2])) + FURTHER_ROUNDS


def test_the_fixtures_cover_every_learner_of_the_second_release_and_each_stage_of_auto():
    assert len({type(pickle.loads(learner)) for learner, _, _ in SECOND.values()}) == 29
    taxed = pickle.loads(SECOND["auto-reacting-bandit-None-300"][0])._learner
    assert taxed.tax > 0
