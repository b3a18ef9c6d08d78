"""`auto` holds its bids within limits against rivals who react, and hardly ever against others."""

import numpy as np
import pytest

import harness
import pabbench
from pabbench_learners.auto._holding import Holding
from pabbench_learners.auto._influence import RegretGuard
from pabbench_learners.auto._limits import Limits, LimitSearch

AUCTION = pabbench.Auction(3, 3, 50)
VALUES = np.array([0.9, 0.8, 0.7])


class Outbidder(pabbench.Planner):
    """Bids two ticks above the latest mean threshold, which it is told under any feedback."""

    price = 15

    def plan(self, values, price, max_spend):
        return np.full(3, min(self.price + 2, 32))

    def win_rates(self):
        raise NotImplementedError


def play(level_after, feedback, rounds=1000, delay=0, alpha=1.0):
    """Return the mean utility and the number of altered plans. Rivals bid around a level."""
    auction = pabbench.Auction(3, 3, 50, alpha)
    setting = pabbench.Setting(auction, rounds, feedback=feedback, delay=delay)
    rng = np.random.default_rng(0)
    planner = Outbidder(setting, rng)
    holding, level, results, altered = Holding(setting, rng, planner), 0.3, [], 0
    for round_number, noise in enumerate(rng.normal(0, 0.04, (rounds, 3))):
        bid, rivals = holding.bid(VALUES), np.maximum(level + noise, 0)
        altered += (bid != planner.bid(VALUES)).any()
        units, _, payment, utility = auction.clear(VALUES, bid, rivals)
        thresholds = auction.thresholds(rivals)
        shown = thresholds if feedback == "full" else None
        results.append(pabbench.Feedback(bid, units, payment, utility, None, shown))
        if round_number >= delay:
            holding.observe(results[round_number - delay])
        planner.price, level = int(thresholds.mean()), level_after(bid, units, round_number)
    return np.mean([result.utility for result in results]), altered


def following(bid, units, round_number):
    return 0.03 + 0.9 * bid[0] / 50


@pytest.mark.parametrize(("feedback", "delay"), [("full", 0), ("bandit", 0), ("bandit", 2)])
def test_a_cap_brings_down_rivals_who_follow_the_bids(feedback, delay):
    myopic, altered = play(following, feedback, rounds=499)
    assert altered == 0  # A short run has no trials.
    assert play(following, feedback, delay=delay)[0] > 1.25 * myopic


@pytest.mark.parametrize(("feedback", "most"), [("full", 26), ("bandit", 50)])
def test_oblivious_rivals_cost_few_rounds_of_trial(feedback, most):
    assert play(lambda *_: 0.4, feedback)[1] <= most


@pytest.mark.parametrize("feedback", ["full", "bandit"])
def test_it_leaves_a_unit_to_rivals_who_fight_a_bidder_who_takes_all(feedback):
    def fighting(bid, units, round_number):
        return 0.5 if units == 3 else 0.1

    assert play(fighting, feedback)[0] > 1.1 * play(fighting, feedback, rounds=499)[0]


@pytest.mark.parametrize("feedback", ["full", "bandit"])
@pytest.mark.parametrize("fall", [50, 98, 135, 190])
def test_limits_are_not_kept_for_a_fall_in_prices_that_came_by_itself(feedback, fall):
    def falling(bid, units, round_number):
        return 0.55 if round_number < fall else 0.15 + 0.3 * (round_number // 4 % 2)

    assert play(falling, feedback, rounds=2000)[1] < 250


@pytest.mark.parametrize("fields", [{"delay": 5}, {"alpha": 0.0}])
def test_there_is_no_trial_under_a_long_delay_or_where_prices_do_not_matter(fields):
    assert play(following, "bandit", rounds=600, **fields)[1] == 0


def test_limits_never_make_an_overbid():
    bid = Limits(cap=40, units=2, top=50).applied(np.array([41, 41, 38]), VALUES, AUCTION)
    assert bid.tolist() == [45, 40, 0] and not AUCTION.overbids(VALUES, bid)


def test_the_search_finds_the_best_limits_and_gives_up_when_they_stop_paying():
    search, rng, held = (
        LimitSearch(Limits(30, 3), AUCTION, stake=5, bar=1),
        np.random.default_rng(0),
        [],
    )
    for noise in rng.normal(0, 0.1, 1500):
        cap, units, _ = search.limits
        held.append(search.limits)
        search.add(search.limits, 2 - abs(cap - 15) / 25 - abs(units - 2) / 5 + noise)
    assert max(set(held), key=held.count) == Limits(15, 2) and not search.has_failed
    for _ in range(80):
        search.add(search.limits, 0.0)
    assert search.has_failed


@pytest.mark.parametrize("rivals_react", [False, True])
def test_only_rivals_who_react_let_limits_cost_more_than_the_allowance(rivals_react):
    rng, cost = np.random.default_rng(0), 0
    guard = RegretGuard(allowance=2000, rounds=6000, rng=rng)
    for noise in rng.normal(0, 1, 6000):
        is_held = guard.allows_limits
        cost += is_held
        guard.add(cost=float(is_held), price=10 - 3 * (is_held and rivals_react) + noise)
    assert cost > 5000 if rivals_react else cost <= 2016


@pytest.mark.slow
@pytest.mark.parametrize("feedback", ["full", "bandit"])
def test_auto_keeps_its_top_bid_where_adaptive_rivals_give_way(feedback):
    values = {"name": "linear", "high": 1.0, "low": 1.0}
    fields = {"rounds": 2000, "units": 3, "ticks": 10, "values": values, "feedback": feedback}
    [seat] = harness.play("auto", adversary="adaptive", **fields).seats
    assert seat.utility > 0.8 * 4600  # The reference earns 2.3 a round.
