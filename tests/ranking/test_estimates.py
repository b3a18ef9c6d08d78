"""The slopes and intervals by which the paper's claims are judged."""

import math

import numpy as np
import pytest

from pabbench._ranking.claims.estimates import Estimate, growth_exponent

SIZES = np.array([10, 100, 1000, 10_000])


def test_a_power_law_gives_its_exponent_whatever_each_seeds_factor():
    table = np.outer(SIZES ** (2 / 3), [1.0, 2.0, 7.0])
    assert growth_exponent(SIZES, table) == pytest.approx((2 / 3,) * 3)


def test_the_interval_covers_the_exponent_though_single_seeds_are_negative():
    rng = np.random.default_rng(0)
    tables = np.sqrt(SIZES)[:, np.newaxis] * rng.normal(1, 0.8, (300, 4, 20))
    estimates = [growth_exponent(SIZES, table) for table in tables]
    assert 0.92 < np.mean([each.low < 0.5 < each.high for each in estimates]) < 0.99


def test_regret_below_zero_has_no_exponent():
    estimate = growth_exponent([1, 2], np.array([[1.0, 2.0], [-3.0, 1.0]]))
    assert math.isnan(estimate.value)
    assert estimate.verdict(None, 0.6) == "inconclusive"


@pytest.mark.parametrize(
    ("least", "most", "verdict"),
    [
        (None, 0.6, "supported"),
        (0.4, None, "supported"),
        (0.45, 0.7, "inconclusive"),
        (None, 0.39, "not shown"),
        (0.61, 2.0, "not shown"),
    ],
)
def test_the_whole_interval_decides(least, most, verdict):
    assert Estimate(0.5, 0.4, 0.6).verdict(least, most) == verdict
