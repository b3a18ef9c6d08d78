"""Holds both plugins to pabbench's contract."""

from example_bidder import RecentBest
from example_bidder_rivals import Wandering

from pabbench.testing import check_plugin


def test_the_learner_keeps_the_contract():
    check_plugin(RecentBest)


def test_the_adversary_keeps_the_contract():
    check_plugin(Wandering)
