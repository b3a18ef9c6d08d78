"""The simple and the hostile adversaries, and the valuations, draw what they say they draw."""

import inspect
import itertools
import math

import numpy as np
import pytest

import harness
import pabbench
from pabbench import Auction, Setting
from pabbench_adversaries._two_prices import price_pair
from pabbench_adversaries.stochastic import Drifting, Iid, Switching
from pabbench_adversaries.two_point import TwoPoint

SETTING = Setting(Auction(3, 2, 10), 4000)


def rng(seed=0):
    return np.random.default_rng(seed)


@pytest.mark.parametrize(
    ("shape", "mean", "deviation"),
    [
        ("uniform", 0.5, 0.289),
        ("normal", 0.5, 0.166),
        ("exponential", 0.245, 0.231),
        ("bimodal", 0.5, 0.308),
    ],
)
def test_iid_shapes_span_their_range(shape, mean, deviation):
    position = (Iid(SETTING, rng(), shape, count=7, low=0.2, high=0.6).draw(4000) - 0.2) / 0.4
    assert position.shape == (4000, 7)
    assert 0 <= position.min() < position.max() <= 1 + 1e-12
    assert (position.mean(), position.std()) == pytest.approx((mean, deviation), abs=0.01)


def test_switching_and_drifting_move_as_described():
    switching = Switching(SETTING, rng(), levels=(0.1, 0.5), spread=0)
    levels = np.vstack([switching.draw(1500), switching.draw(2500)])[:, 0]
    assert levels.tolist() == np.repeat([0.1, 0.5, 0.1, 0.5], 1000).tolist()
    levels = Drifting(SETTING, rng(), low=0.2, high=0.6, cycles=1, spread=0).draw(4000)[:, 0]
    assert levels[[0, 1000, 2000, 3000]] == pytest.approx([0.2, 0.4, 0.6, 0.4])


@pytest.mark.slow
@pytest.mark.parametrize("ties", ["win", "lose"])
def test_adaptive_rivals_punish_the_predictable(ties):
    class Cycle(pabbench.Learner):
        turns = itertools.cycle([[5, 3], [2, 2], [4, 1]])

        def bid(self, values):
            return next(self.turns)

    def share(learner):
        fields = {"rounds": 2000, "ticks": 10, "ties": ties, "values": "linear"}
        result = harness.play(learner, classes={"cycle": Cycle}, adversary="adaptive", **fields)
        return result.seats[0].utility / result.seats[0].optimum

    assert max(share("shade"), share("cycle")) < 0.01
    assert share("hedge") > 0.5


@pytest.mark.parametrize("alpha", [0.0, 0.3, 0.6, 0.75, 1.0])
@pytest.mark.parametrize("ticks", [1, 7, 20])
def test_the_two_prices_break_even_nearest_a_half(alpha, ticks):
    pairs = itertools.combinations(range(ticks + 1), 2)
    odds = {(lo, hi): (ticks - alpha * hi) / (ticks - alpha * lo) for lo, hi in pairs}
    low, high, break_even = price_pair(Auction(1, 1, ticks, alpha))
    assert break_even == pytest.approx(odds[low, high])
    assert abs(break_even - 0.5) == pytest.approx(min(abs(p - 0.5) for p in odds.values()))


@pytest.mark.parametrize("ties", ["win", "lose"])
@pytest.mark.parametrize("sign", [-1, 1])
def test_two_point_tilts_the_odds_by_the_papers_shift(ties, sign):
    auction = Auction(3, 2, 10, 1.0, ties)
    adversary = TwoPoint(Setting(auction, rounds=2), rng(), sign)
    seen = [tuple(auction.thresholds(adversary.rivals())) for _ in range(5000)]
    assert set(seen) == {(0, 0), (5, 5)}
    assert seen.count((0, 0)) / 5000 == pytest.approx(0.5 + sign / (4 * math.sqrt(4)), abs=0.02)


def test_the_seed_picks_the_two_point_sign():
    def favours_low(seed):
        adversary = TwoPoint(Setting(SETTING.auction, rounds=1), rng(seed))
        return np.mean([adversary.rivals()[0] == 0 for _ in range(300)]) > 0.5

    assert 8 < sum(map(favours_low, range(40))) < 32


@pytest.mark.parametrize("kind", ["adversary", "valuation"])
def test_each_docstring_explains_every_parameter_that_a_suite_may_set(kind):
    plugins = pabbench.Registry(entry_points=["pabbench_adversaries"]).plugins[kind]
    assert plugins
    for name, (plugin, _) in plugins.items():
        section = inspect.getdoc(plugin).partition("Parameters\n----------\n")[2]
        entries = [line for line in section.splitlines() if not line.startswith(" ")]
        arguments = set(inspect.signature(getattr(plugin, "prepare", plugin)).parameters)
        only_constructors = inspect.signature(plugin).parameters.keys() - arguments
        explained = set(", ".join(entries).split(", ")) - only_constructors
        assert explained == arguments - {"setting", "rng"}, name


def test_values_follow_their_distributions():
    finite = harness.trace_of(harness.play("shade", rounds=3000))["values"]
    assert (finite[:, 0] == 0.9).mean() == pytest.approx(0.75, abs=0.03)
    uniform = harness.trace_of(harness.play("shade", rounds=3000, values="uniform"))["values"]
    assert uniform.mean(axis=0) == pytest.approx([2 / 3, 1 / 3], abs=0.02)
