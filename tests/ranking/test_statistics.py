import numpy as np
import pytest
from scipy import stats

import interval_study as study
from pabbench._ranking.statistics import Stratified, any_ahead, mean_intervals, shared_ranks


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.mark.parametrize("seeds", [2, 3, 4, 500])
@pytest.mark.parametrize("comparisons", [1, 45])
def test_outside_the_bootstraps_range_the_interval_is_students(rng, seeds, comparisons):
    samples = rng.exponential(size=(1, seeds))
    expected = stats.ttest_1samp(samples[0], 0).confidence_interval(1 - 0.05 / comparisons)
    found = mean_intervals(samples, "x", comparisons)
    assert (found.low[0], found.high[0]) == pytest.approx(expected)


def test_the_bootstrap_stretches_the_side_of_the_long_tail():
    samples = np.array([[0, 0.1, 0.2, 0.3, 0.5, 0.6, 0.9, 1.5, 3, 9]])
    low, high = stats.ttest_1samp(samples[0], 0).confidence_interval()
    found = mean_intervals(samples, "x")
    assert found.low[0] == pytest.approx(low)
    assert found.high[0] > high + 0.5


def test_a_row_has_the_same_bits_whatever_stands_beside_it(rng):
    samples = rng.exponential(size=(250, 7))
    together = np.array(mean_intervals(samples, "x"))
    for row in 0, 99, 100, 249:
        assert np.array_equal(np.ravel(mean_intervals(samples[[row]], "x")), together[:, row])


def test_equal_seeds_give_a_point_and_one_seed_nothing():
    assert np.ravel(mean_intervals(np.full((1, 6), 2.0), "x")).tolist() == [2, 2, 2]
    assert np.isnan(mean_intervals(np.ones((1, 1)), "x").low).all()
    assert np.isnan(Stratified([np.ones((1, 5)), np.ones((1, 1))], "x").intervals().low).all()


@pytest.mark.parametrize("seeds", [1, 3, 8])
def test_the_shortcut_agrees_with_the_intervals(rng, seeds):
    cases = [rng.normal(shift, size=(3, seeds)) for shift in np.linspace(-2, 6, 100)]
    verdicts = [any_ahead(gaps, "x", 6) for gaps in cases]
    assert verdicts == [mean_intervals(gaps, "x", 6).ahead() for gaps in cases]
    assert set(verdicts) == {True, False}


def test_nobody_shares_a_rank_with_a_learner_that_beats_it():
    means = np.array([10, 9.5, 8.8, 8.5, 3])
    ranks = shared_ranks(5, lambda above, place: (means[above] - means[place] > 1).any())
    assert ranks == [1, 1, 3, 3, 5]


def test_the_score_is_the_interquartile_mean_with_scenarios_weighted_alike(rng):
    few, many = rng.normal(size=(3, 4)), rng.normal(1, size=(3, 12))
    pooled = np.hstack([few, few, few, many])
    assert Stratified([few, many], "x").centre == pytest.approx(stats.trim_mean(pooled, 0.25, 1))


@pytest.mark.slow
@pytest.mark.parametrize("seeds", [2, 3, 5, 10])
@pytest.mark.parametrize(
    ("interval", "trials"),
    [(study.one_mean, 2000), (study.every_pair, 300), (study.track_score, 500)],
)
def test_coverage_holds_on_few_seeds(rng, interval, trials, seeds):
    slack = 3 * np.sqrt(0.05 * 0.95 / trials)
    assert 0.945 - slack < interval(study.NOISES["normal"], seeds, trials, rng) < 0.995


def test_skewed_results_are_covered_better_than_by_the_percentile_bootstrap(rng):
    skewed = study.NOISES["skewed"]
    assert study.one_mean(skewed, 10, 2000, rng) > 0.93
    assert study.plain_percentile(skewed, 10, 2000, rng) < 0.9


@pytest.mark.slow
def test_equal_learners_share_the_first_rank_of_a_track(rng):
    assert study.track_ties(study.NOISES["normal"], 5, 200, rng) > 0.91
