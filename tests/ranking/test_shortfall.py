"""A shortfall's parts add up, and each kind of mistake lands in its own part."""

import numpy as np
import pytest

from pabbench._ranking.shortfall import split_shortfall


def totals(units, price, value=0.8, alpha=1.0):
    units = np.atleast_1d(np.asarray(units, float))
    return {"units": units, "spend": units * price, "utility": units * (value - alpha * price)}


@pytest.mark.parametrize(
    ("own", "budget", "parts"),
    [
        (totals(100, 0.5), None, (20, 0, 0)),  # the same units, at a higher price
        (totals(60, 0.3), None, (0, 20, 0)),
        (totals(100, 0.3, value=0.7), None, (0, 10, 0)),
        (totals(0, 0), None, (0, 50, 0)),
        (totals(0, 0), 30, (0, 0, 50)),
        (totals(60, 0.3), 30, (0, 0, 20)),
        (totals(60, 0.3), 300, (0, 20, 0)),  # a budget that limits nobody is not to blame
        (totals(50, 0.6), 30, (40, 0, 0)),  # the whole budget, at twice the price
        (totals(120, 0.8), None, (60, -10, 0)),
    ],
)
def test_each_mistake_has_its_part(own, budget, parts):
    assert split_shortfall(own, totals(100, 0.3), 1.0, budget) == pytest.approx(parts, abs=1e-9)


@pytest.mark.parametrize("budget", [None, 10.0])
@pytest.mark.parametrize("alpha", [0.0, 0.4, 1.0])
def test_the_parts_add_up(alpha, budget):
    rng = np.random.default_rng(0)
    own, other = (
        totals(rng.integers(0, 4, 50) * 10, rng.integers(0, 3, 50) / 3, rng.random(50), alpha)
        for _ in range(2)
    )
    split = split_shortfall(own, other, alpha, budget)
    assert sum(split) == pytest.approx((other["utility"] - own["utility"]).mean(), abs=1e-12)
    assert budget or split.unspent == 0
