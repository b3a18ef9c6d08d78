"""The paper's learners, the published ones and the rules of thumb, when results come late."""

import math
from collections import deque

import numpy as np
import pytest
from scipy.special import logsumexp

import harness
import oracles
from bidding import REGISTRY, total_gains
from pabbench import Auction, Feedback, Setting, ValueDistribution
from pabbench._game.seating import shared_seat
from pabbench.testing import bids_against
from pabbench_learners.paper import Hedge, PrimalDual

AUCTION = Auction(2, 2, 4, alpha=0.5)
VECTORS = np.array([[1.0, 0.8], [0.7, 0.3]])
DELAY, ROUNDS = 3, 40
SPENDERS = ["primal-dual", "primal-dual-bandit-known", "multiplier", "pid"]
OTHERS = ["hedge", "hedge-per-unit", "hedge-per-context", "bandit-known"]
OTHERS += ["ftl", "adahedge", "flipflop", "exp3", "window"]
COPIED = ["bandit-unknown", "primal-dual-bandit-unknown", "nudge"]


def build(name, delay=DELAY, **parameters):
    setting = Setting(AUCTION, ROUNDS, delay=delay)
    return REGISTRY.find("learner", name)(setting, np.random.default_rng(0), **parameters)


def late_rounds(learner, note=lambda values: None):
    """Yields each result once the learner has it, with its values and `note` as of its bid."""
    rng, outstanding = np.random.default_rng(1), deque()
    for _ in range(ROUNDS):
        values, rivals = VECTORS[rng.integers(2)], 0.9 * rng.random(2)
        noted, bid = note(values), learner.bid(values)
        units, _, payment, utility = AUCTION.clear(values, bid, rivals)
        result = Feedback(bid, units, payment, utility, None, AUCTION.thresholds(rivals))
        outstanding.append((result, values, noted))
        if len(outstanding) > DELAY:
            learner.observe(outstanding[0][0])
            yield outstanding.popleft()


def trace_of(learner, **fields):
    return harness.trace_of(harness.play(learner, **fields))


@pytest.mark.parametrize("name", [*OTHERS, *SPENDERS, *COPIED])
def test_which_learners_are_played_as_copies(name):
    result = harness.play(name, rounds=12, delay=2, rho=0.5)
    assert result.seats[0].notes.get("copies") == (3 if name in COPIED else None)


@pytest.mark.parametrize("base", [Hedge, PrimalDual])
def test_a_subclass_with_its_own_algorithm_must_allow_a_delay_itself(base):
    own = {"algorithm": type("Own", (base.algorithm,), {})}
    assert not type("Theirs", (base,), own).allows_delay
    assert type("Theirs", (base,), own | {"allows_delay": True}).allows_delay


@pytest.mark.parametrize("name", ["hedge", "hedge-per-unit", "hedge-per-context", "ftl"])
def test_a_sum_over_the_results_is_what_it_would_be_had_they_come_at_once(name):
    parameters = {"eta": 3.0} if name in ("hedge", "hedge-per-unit") else {}
    late, prompt = build(name, **parameters), build(name, delay=0, **parameters)
    for result, values, _ in late_rounds(late):
        prompt.bid(values)
        prompt.observe(result)
    for learner in late, prompt:
        rng = getattr(learner, "primal", learner).rng
        rng.bit_generator.state = np.random.default_rng(2).bit_generator.state
    for values in [*VECTORS] * 200:
        assert late.bid(values).tolist() == prompt.bid(values).tolist()


@pytest.mark.parametrize("delay", [1, 4, [2, 1, 0]])
@pytest.mark.parametrize(("rounds_back", "lag"), [(3, 1), (2, 3)])
def test_window_takes_the_latest_known_rounds_that_are_whole_lags_back(rounds_back, lag, delay):
    window = {"name": "window", "rounds_back": rounds_back, "lag": lag}
    trace = trace_of(window, rounds=30, ticks=4, alpha=0.5, delay=delay)
    for now, (values, bid) in enumerate(zip(trace["values"], trace["bid"], strict=True)):
        known = [t for t in range(now - lag, -1, -lag) if t + trace["delay"][t] < now]
        bids = [bid, *oracles.nob_bids(values, 4)]
        gains = total_gains(AUCTION, bids, values, trace["thresholds"][known[:rounds_back]])
        assert gains[0] == pytest.approx(gains.max())


@pytest.mark.parametrize("name", ["adahedge", "flipflop"])
def test_a_late_gap_is_measured_against_the_chances_that_were_played(name):
    learner, seen = build(name), []
    tuning = learner.tuning(math.log(len(oracles.all_bids(2, 4))))

    def totals(values):
        return total_gains(AUCTION, oracles.nob_bids(values, 4), values, seen)

    def soft_maximum(gains):
        rate = tuning.rate
        return gains.max() if rate == math.inf else logsumexp(rate * gains) / rate

    def chances(values):
        return None if tuning.rate == math.inf else oracles.softmax(tuning.rate * totals(values))

    hedged = 0
    for result, values, played in late_rounds(learner, chances):
        before = totals(values)
        seen.append(result.thresholds)
        after = totals(values)
        expected = result.utility if played is None else played @ (after - before)
        tuning.add_gap(soft_maximum(after) - soft_maximum(before) - expected)
        assert learner._tuning.rate == pytest.approx(tuning.rate)
        hedged += played is not None
    assert hedged > 0


def test_exp3_weighs_a_late_miss_by_the_chance_that_its_price_had():
    learner, misses, offered = build("exp3"), np.zeros((2, 5)), np.ones((2, 5))
    first_rate, count = math.sqrt(2 * math.log(5) / 5), 1

    def chances(values):
        margins = values[:, np.newaxis] - 0.5 * np.arange(5) / 4
        scores = (1 - misses / offered) * margins * first_rate * math.sqrt(count)
        bids = [bid for bid in oracles.nob_bids(values, 4) if margins[[0, 1], bid].min() >= 0]
        weights = oracles.softmax(np.array([scores[[0, 1], bid].sum() for bid in bids]))
        table = np.zeros((2, 5))
        for bid, weight in zip(bids, weights, strict=True):
            table[[0, 1], bid] += weight
        return table

    for result, _, played in late_rounds(learner, chances):
        for unit in range(result.units, 2):
            slack = first_rate / (10 * math.sqrt(count))
            misses[unit, result.bid[unit]] += 1 / (played[unit, result.bid[unit]] + slack)
        offered += played > 0
        count += 1
        assert learner.win_rates() == pytest.approx(np.maximum(1 - misses / offered, 0))
    assert misses.any()


@pytest.mark.parametrize("name", SPENDERS)
@pytest.mark.parametrize("floor", [0, 2])
@pytest.mark.parametrize("delays", [(8,), (2, 1, 0)])
def test_no_bid_reaches_into_the_money_that_is_set_aside(name, delays, floor):
    auction, rng = Auction(2, 2, 6, floor=floor), np.random.default_rng(1)
    known = ValueDistribution(VECTORS, np.full(2, 0.5))
    setting = Setting(auction, 80, 10.0, distribution=known, delay=max(delays))
    learner = REGISTRY.find("learner", name)(setting, np.random.default_rng(0))
    seat, spend = shared_seat([learner], setting, delays), 0
    for _ in range(80):
        seat.ask(VECTORS[rng.integers(2)])
        spend += seat.tell(auction.thresholds(0.6 * rng.random(2)))[-1] / 6
    assert seat.blocked == 0
    assert spend > 5


@pytest.mark.parametrize("name", ["primal-dual", "multiplier", "pid"])
def test_money_that_was_set_aside_for_a_lost_bid_is_used_again(name):
    bids = bids_against(REGISTRY.find("learner", name), [2.0] * 60, budget=1.5, delay=5)
    assert all(any(bids[start : start + 20]) for start in (0, 20, 40))
    assert max(sum(filter(None, bids[start : start + 6])) for start in range(60)) <= 15


def test_the_multiplier_has_taken_a_step_for_each_result_that_is_in():
    trace = trace_of("multiplier", rounds=100, ticks=50, rho=0.3, delay=DELAY)
    multiplier = 0.0
    for now in range(DELAY + 1, 50):
        multiplier = max(multiplier + (trace["payment"][now - DELAY - 1] / 0.6 - 1) / 10, 0)
        expected = np.floor(50 * trace["values"][now] / (1 + multiplier) + 1e-9)
        assert trace["bid"][now].tolist() == expected.tolist()
    assert multiplier > 0


def test_pid_measures_each_late_payment_against_the_pace_of_its_own_round():
    pid = {"name": "pid", "proportional": 0, "integral": 0.02, "derivative": 0}
    trace = trace_of(pid, rounds=100, ticks=50, rho=0.15, delay=DELAY)
    share, remaining = 0.4, 30.0
    for past, payment in enumerate(trace["payment"][:50]):
        share += 0.02 * (1 - payment / (remaining / (100 - past)))
        remaining -= payment
        now = past + DELAY + 1
        expected = np.floor(50 * share * trace["values"][now] + 1e-9)
        assert trace["bid"][now].tolist() == expected.tolist()
