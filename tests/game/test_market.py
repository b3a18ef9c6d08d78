from fractions import Fraction

import numpy as np
import pytest

import harness
import oracles
import pabbench


@pytest.mark.parametrize("ties", ["win", "lose"])
@pytest.mark.parametrize("outsiders", [0, 2])
def test_a_market_clears_once_by_sorting_all_bids(ties, outsiders):
    rivals = np.random.default_rng(0).integers(0, 13, (50, outsiders)) / 12
    fields = {"adversary": {"name": "replay", "rivals": rivals.tolist()}} if outsiders else {}
    seats = [{"demand": 3}, {"demand": 2, "rho": 0.05}, {"demand": 1, "feedback": "bandit"}]
    fields |= {"rounds": 50, "units": 4, "ties": ties, "values": "uniform", "seats": seats}
    result = harness.play("hedge", "truthful", "random", **fields)
    traces = [harness.trace_of(result, seat) for seat in range(3)]

    assert result.seats[1].blocked > 0
    for t in range(50):  # with 50 rounds, each window is one round
        offers = [(-oracles.exact(price), 3 if ties == "win" else -1) for price in rivals[t]]
        for seat, trace in enumerate(traces):
            offers += [(-Fraction(int(tick), 6), seat) for tick in trace["bid"][t] if tick >= 0]
        winners = sorted(offers)[:4]
        for seat, trace in enumerate(traces):
            paid = [-price for price, owner in winners if owner == seat]
            assert (trace["units"][t], trace["payment"][t]) == pytest.approx(
                (len(paid), float(sum(paid)))
            )
        assert result.market["units"][t] == len(winners)
        assert result.market["revenue"][t] == pytest.approx(
            float(-sum(price for price, _ in winners))
        )
        assert result.market["lowest_price"][t] == pytest.approx(float(-winners[-1][0]))
        worth = sum(trace["values"][t][: trace["units"][t]].sum() for trace in traces)
        assert result.market["welfare"][t] == pytest.approx(worth)
    if not outsiders:
        assert sum(result.market["revenue"]) == pytest.approx(sum(s.spend for s in result.seats))
        assert sum(seat.units for seat in result.seats) == 4 * 50


def test_one_learner_among_fixed_rivals_equals_the_ordinary_run():
    class Fixed(pabbench.Learner):
        def bid(self, values):
            return [4, 2]

    fields = {"rounds": 1100, "rho": 0.2, "classes": {"fixed": Fixed}}
    rivals = {"name": "replay", "rivals": [[4 / 6, 2 / 6]], "repeat": True}
    ordinary = harness.play("primal-dual", adversary=rivals, **fields).seats[0]
    market = harness.play("primal-dual", "fixed", seats=[{}, {"rho": "none"}], **fields).seats[0]
    assert (market.curve, market.timeline) == (ordinary.curve, ordinary.timeline)


def test_the_round_robin_gives_ties_to_no_one():
    twins = [{"name": "shade", "label": label} for label in "abc"]
    results = harness.run(harness.suite(*twins, seeds=1, seats=2, units=1, values="linear"))
    assert set(results.seatings["units"]) == {0, 60}
    assert results.totals["units"].to_list() == [30, 30, 30]
