"""Whole runs at a uniform price: the ledger, the budget, markets, references and who may play."""

import numpy as np
import pytest

import harness
import pabbench
from pabbench import PAYMENT_RULES, Auction, hindsight_optimum
from pabbench._contract.rules import check
from pabbench._game.attempt import attempt
from pabbench._suite.job import Job
from pabbench._suite.parse import load_suite
from pabbench._suite.plan import Plan
from pabbench.testing import bids_against
from pabbench_learners.literature.leaders import FollowTheLeader

uniform = pytest.mark.parametrize("payment", ["last-accepted", "first-rejected"])


def replayed(rivals):
    return {"name": "replay", "rivals": np.asarray(rivals).tolist(), "repeat": True}


@uniform
@pytest.mark.parametrize("rho", ["none", 0.05])
def test_the_ledger_agrees_with_clearing_and_with_the_optimum(payment, rho):
    rivals = np.random.default_rng(0).random((1100, 5)).round(2)
    fields = {"rounds": 1100, "units": 4, "demand": 2, "alpha": 0.7, "rho": rho, "ties": "lose"}
    result = harness.play("hedge", payment=payment, adversary=replayed(rivals), **fields)
    trace, seat = harness.trace_of(result), result.seats[0]
    auction = Auction(4, 2, 6, 0.7, "lose", payment=payment)
    bids = [None if bid[0] < 0 else bid for bid in trace["bid"]]
    outcomes = list(map(auction.clear, trace["values"], bids, rivals))
    assert trace["payment"].tolist() == [outcome.payment for outcome in outcomes]
    assert seat.utility == pytest.approx(sum(outcome.utility for outcome in outcomes))
    assert trace["marginal_rivals"].tolist() == np.sort(rivals)[:, 3:0:-1].tolist()
    budget = None if rho == "none" else 110.0
    best = hindsight_optimum(auction, trace["values"], rivals, budget)
    assert seat.optimum == pytest.approx(best.utility) and seat.spend <= (budget or np.inf)


class Fixed(pabbench.Learner):
    def bid(self, values):
        return [6, 2]


@uniform
@pytest.mark.parametrize(("delay", "played"), [(0, 5), (1, 2)])
def test_a_bid_is_blocked_when_the_most_it_could_cost_is_not_left(payment, delay, played):
    # Each round costs 0.25 of a budget of 2, and could cost 1, though the bids add up to more.
    fields = {"rounds": 10, "units": 3, "demand": 2, "rho": 0.1, "delay": delay}
    rivals = replayed([[0.125] * 3])
    result = harness.play(
        "fixed", classes={"fixed": Fixed}, payment=payment, adversary=rivals, **fields
    )
    is_played = (harness.trace_of(result)["bid"][:, 0] >= 0).tolist()
    assert is_played.index(False) == played
    assert result.seats[0].spend == pytest.approx(0.25 * sum(is_played)) and sum(is_played) == 5


@uniform
@pytest.mark.parametrize("outsiders", [0, 2])
def test_all_winners_of_a_market_pay_one_price(payment, outsiders):
    rivals = np.random.default_rng(0).integers(0, 13, (50, outsiders)) / 12
    fields = {"adversary": replayed(rivals)} if outsiders else {}
    seats = [{"demand": 3, "rho": 0.03}, {"demand": 2}, {"demand": 1, "feedback": "bandit"}]
    fields |= {"rounds": 50, "units": 4, "values": "uniform", "seats": seats}
    result = harness.play("truthful", "hedge", "random", payment=payment, **fields)
    traces = [harness.trace_of(result, seat) for seat in range(3)]
    assert result.seats[0].blocked > 0
    for t in range(50):
        offers = [*rivals[t], *(k / 6 for trace in traces for k in trace["bid"][t] if k >= 0)]
        price = (sorted(offers, reverse=True) + [0] * 5)[3 + (payment == "first-rejected")]
        for trace in traces:
            assert trace["payment"][t] == pytest.approx(price * trace["units"][t])
        assert result.market["revenue"][t] == pytest.approx(price * min(4, len(offers)))


@uniform
@pytest.mark.parametrize("delay", [0, 2])
@pytest.mark.parametrize("learner", ["ftl", "hedge", "adahedge", "flipflop"])
def test_a_large_bidder_learns_to_reduce_its_demand(payment, learner, delay):
    # One unit costs at most 0.2 and earns 0.8. Two cost 0.8 each, and earn 0.3 in all.
    fields = {"values": {"name": "finite", "vectors": [[1.0, 0.9]]}, "ticks": 10, "delay": delay}
    entry = {"name": learner, "rate_scale": 20} if learner == "hedge" else learner
    rivals = replayed([[0.8, 0.2]])
    [seat] = harness.play(entry, payment=payment, rounds=150, adversary=rivals, **fields).seats
    assert seat.optimum == pytest.approx(0.8 * 150) and seat.utility > 0.9 * seat.optimum


def test_a_sweep_over_the_rules_meets_the_draws_of_the_plain_scenario():
    registry = pabbench.Registry()

    def first_draws(**fields):
        suite = load_suite(harness.suite("ftl", seeds=1, **fields), registry)
        jobs = list(Plan(suite, registry))
        assert len({job.key for job in jobs}) == len(jobs)
        return {job.rng("valuation", 0).random() for job in jobs}

    rules, others = {"sweep": list(PAYMENT_RULES)}, {"alpha": {"sweep": [0, 1]}}
    assert first_draws(payment=rules) == first_draws()
    assert first_draws(payment=rules, **others) == first_draws(**others)
    assert first_draws(payment=rules, rho={"sweep": [1]}) == first_draws(rho={"sweep": [1]})


class Watcher(Fixed):
    def observe(self, feedback):
        pass


class OwnPlan(FollowTheLeader):
    def plan(self, values, price, max_spend):
        return np.zeros(len(values), dtype=int)


class OwnMeaning(Watcher):
    payments = 0.0


@pytest.mark.parametrize("learner", [Watcher, OwnPlan, OwnMeaning])
def test_a_learner_that_observes_must_declare_the_rule(learner):
    assert harness.play("mine", classes={"mine": learner}).status == "ok"
    result = harness.play("mine", classes={"mine": learner}, payment="first-rejected")
    assert result.status == "skipped"
    assert result.reason == "needs as-bid payment, and the scenario's is first-rejected"


def test_an_unknown_rule_is_named_with_its_place():
    class Typo(Watcher):
        payments = ("as-bid", "last-acepted")

    with pytest.raises(pabbench.InputError, match=r"scenario 1 .*unknown payment rule 'uniform'"):
        harness.play("ftl", payment="uniform")
    with pytest.raises(pabbench.InputError, match=r"payments: .* did you mean 'last-accepted'"):
        check(Typo)
    with pytest.raises(pabbench.InputError, match="unknown payment rule"):
        bids_against(FollowTheLeader, [0.35], payment="vickrey")


def test_bids_against_takes_a_rule():
    prices = [0.15, 0.15, 0.15, 0.85, 0.5]
    assert bids_against(FollowTheLeader, prices)[-1] == 2
    assert bids_against(FollowTheLeader, prices, payment="first-rejected")[-1] == 9


def test_check_tries_each_rule_that_a_learner_declares():
    class Fragile(pabbench.Learner):
        payments = ("last-accepted", "first-rejected")

        def bid(self, values):
            return None

        def observe(self, feedback):
            assert self.setting.auction.payment == "last-accepted"

    [problem] = [verdict.problem for verdict in check(Fragile) if verdict.problem]
    assert "an ordinary auction at the first-rejected price" in problem
    assert "Unsuitable" not in problem


def reference_and_ftl(**fields):
    registry = pabbench.Registry()
    fields |= {"rounds": 200, "units": 3, "demand": 2, "ticks": 20}
    [scenario] = load_suite(harness.suite("ftl", **fields), registry).scenarios
    return [attempt(Job(scenario, each, 0), registry.find) for each in ((), scenario.learners)]


@uniform
@pytest.mark.parametrize("adversary", ["seasonal", "regimes", "anti-ftl"])
def test_a_reference_that_knows_the_model_knows_the_rule(payment, adversary):
    reference, ftl = reference_and_ftl(payment=payment, adversary=adversary)
    assert reference.seats[0].utility >= max(ftl.seats[0].utility, 0.95 * ftl.seats[0].optimum)


@uniform
def test_a_reference_for_pay_as_bid_gives_way_to_the_best_shader(payment):
    reference, ftl = reference_and_ftl(payment=payment, adversary="adaptive")
    fields = {"rounds": 200, "units": 3, "demand": 2, "ticks": 20, "adversary": "adaptive"}
    truthful = harness.play("truthful", payment=payment, **fields)
    assert ftl.status == "ok" and reference.seats[0].utility >= truthful.seats[0].utility > 0
