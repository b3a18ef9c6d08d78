"""The released classes that `auto` no longer needs still play, and can still be subclassed."""

import pickle

import numpy as np
import pytest
from pabbench_learners.drift import DriftOptimist, FallbackOptimist, Wary
from pabbench_learners.tracker import Forecast

import pabbench
from compat.write_pickles import AUCTION, new_game, play
from pabbench_learners.auto import Committee
from pabbench_learners.auto._full import FullFeedbackTeam


class CountingCommittee(Committee):
    scored = 0

    def score(self, thresholds):
        super().score(thresholds)
        self.scored += 1


class CountingWary(Wary):
    counted = 0

    def count(self, feedback):
        super().count(feedback)
        self.counted += 1


def build(learner, rounds, feedback):
    return learner(pabbench.Setting(AUCTION, rounds, None, feedback), np.random.default_rng(1))


def test_the_committee_bids_as_autos_team_does_and_calls_a_subclasss_methods():
    committee, team = build(CountingCommittee, 200, "full"), build(FullFeedbackTeam, 200, "full")
    game = new_game("anticipating", "full", None)
    played = play(committee, game, 100)
    committee = pickle.loads(pickle.dumps(committee))
    played += play(committee, game, 100)
    assert played == play(team, new_game("anticipating", "full", None), 200)
    assert (committee.scored, committee.seen) == (199, 200)
    assert committee.wins == pytest.approx(200 * team.win_rates())


def test_the_fallback_optimist_hands_over_when_anticipated_and_calls_a_subclasss_methods():
    assert Wary is FallbackOptimist and issubclass(Wary, DriftOptimist)
    wary, game = build(CountingWary, 2000, "bandit"), new_game("anticipating", "bandit", None)
    while not wary.has_handed_over:
        assert game["round"] < 2000
        play(wary, game, 1)
    wary = pickle.loads(pickle.dumps(wary))
    play(wary, game, 10)
    assert wary.has_handed_over and wary.counted == game["round"] - 10


def test_a_forecast_of_today_survives_pickling():
    forecast = Forecast(AUCTION, 10)
    forecast.add(np.array([3, 5]))
    assert (pickle.loads(pickle.dumps(forecast)).win_rates() == forecast.win_rates()).all()
