"""Every built-in wrapper and planner keeps to the contract in the docstring of `Planner`."""

import numpy as np
import pytest

import pabbench
from bidding import REGISTRY, learner_for, random_thresholds
from pabbench_learners.auto._full import FullFeedbackTeam
from pabbench_learners.forecasting.levels import LevelFilter
from pabbench_learners.literature.exp3 import Exp3
from pabbench_learners.pacing.patience import Patient

VALUES = np.array([1.0, 0.9, 0.8])
LEARNERS = [learner for learner, _ in REGISTRY.plugins["learner"].values()]
PLANNERS = [each for each in LEARNERS if issubclass(each, pabbench.Planner)]


def play_reacting_rivals(learner, auction, rounds, budget, feedback):
    """Yields each round's bid and rival bids, which rise with what the learner has won lately."""
    rng, won = np.random.default_rng(1), 0.0
    for _ in range(rounds):
        bid = learner.bid(VALUES)
        rivals = 0.1 * np.exp(2 * won + 0.1 * rng.standard_normal(3))
        units, _, payment, utility = auction.clear(VALUES, bid, rivals)
        budget = None if budget is None else max(budget - payment, 0.0)
        shown = auction.thresholds(rivals) if feedback == "full" else None
        learner.observe(pabbench.Feedback(bid, units, payment, utility, budget, shown))
        won += (units / 3 - won) / 16
        yield bid, rivals


def spying_planner(calls):
    class Spy(LevelFilter):
        def plan(self, values, price, max_spend):
            bid = super().plan(values, price, max_spend)
            calls.append((values, bid))
            return bid

        def observe(self, feedback):
            calls.append(feedback)
            super().observe(feedback)

    return Spy


@pytest.mark.slow
@pytest.mark.parametrize("floor", [0, 5])
@pytest.mark.parametrize("feedback", ["full", "bandit"])
@pytest.mark.parametrize("wrappers", ["patient", "pacer", "forecast-pacer", "as in auto"])
def test_each_round_has_one_plan_and_then_the_result_of_that_plan(wrappers, feedback, floor):
    auction, rounds, calls = pabbench.Auction(3, 3, 20, alpha=0.9, floor=floor), 250, []
    budget, planner = None if wrappers == "patient" else 300.3, spying_planner(calls)
    if wrappers == "as in auto":
        wrappers = "forecast-pacer"
        planner = learner_for("patient", auction, rounds, budget, feedback, learner=planner)
    learner = learner_for(wrappers, auction, rounds, budget, feedback, learner=planner)
    taxes = []
    for played, rivals in play_reacting_rivals(learner, auction, rounds, budget, feedback):
        (values, plan), result = calls
        calls.clear()
        taxes.append(learner.diagnostics().get("tax"))
        if result.bid is None:
            assert floor and (played is None or (played != plan).any() or taxes[-1])
            assert (result.units, result.payment) == (0, 0)
            continue
        outcome = auction.clear(values, plan, rivals)
        assert (result.bid == plan).all()
        assert (result.units, result.payment) == pytest.approx((outcome.units, outcome.payment))
        if wrappers == "patient" and feedback == "full":
            assert result.utility == pytest.approx(outcome.utility)
    assert wrappers != "patient" or any(taxes)


@pytest.mark.parametrize("wrapper", ["pacer", "forecast-pacer"])
def test_a_plan_that_had_to_be_lowered_to_pay_the_floor_is_reported_as_blocked(wrapper):
    calls, auction = [], pabbench.Auction(3, 3, 20, floor=20)

    class Eager(spying_planner(calls)):
        def plan(self, values, price, max_spend):
            self.see(values)
            return np.array([10, 10, 10])

        def forecast(self, values):
            return self.win_rates()

        def win_rates(self):
            return np.zeros((3, 21))

    learner = learner_for(wrapper, auction, 1, budget=4.25, feedback="bandit", learner=Eager)
    [(played, _)] = play_reacting_rivals(learner, auction, 1, 4.25, "bandit")
    assert played.tolist() == [10, 10, 5]
    assert calls == [(None, 0, 0.0, 0.0, 0.0, None)]


def test_under_patient_exp3_weighs_each_result_by_the_chances_of_the_bid_that_had_it():
    class Checked(Exp3):
        def plan(self, values, price, max_spend):
            self.drawn = super().plan(values, price, max_spend)
            return self.drawn

        def observe(self, feedback):
            assert (feedback.bid == self.drawn).all()
            super().observe(feedback)

    auction = pabbench.Auction(3, 3, 10)
    patient = Patient(pabbench.Setting(auction, 400), np.random.default_rng(0), Checked)
    taxes = [patient.tax for _ in play_reacting_rivals(patient, auction, 400, None, "full")]
    assert max(taxes) > 0


@pytest.mark.parametrize(
    "planner", [*PLANNERS, FullFeedbackTeam], ids=lambda planner: planner.__name__
)
def test_asking_for_forecasts_and_win_rates_changes_no_bid(planner):
    auction, rounds = pabbench.Auction(2, 2, 40), 60
    all_values = np.sort(np.random.default_rng(2).random((rounds, 2)))[:, ::-1]
    noise = random_thresholds(auction, rounds, high=4)
    all_thresholds = (20 * all_values[:, :1]).astype(int) + noise

    def bids(ask):
        built = planner(pabbench.Setting(auction, rounds), np.random.default_rng(0))
        for values, thresholds in zip(all_values, all_thresholds, strict=True):
            ask(built)
            bid = built.plan(values, 1.0, None)
            ask(built)
            units = int((bid >= thresholds).sum())
            built.observe(pabbench.Feedback(bid, units, sum(bid[:units]) / 40, 0, None, thresholds))
            yield bid.tolist()

    curious = bids(lambda built: (built.forecast(np.array([0.3, 0.1])), built.win_rates()))
    assert list(curious) == list(bids(lambda built: None))
