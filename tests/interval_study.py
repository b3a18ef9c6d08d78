"""How often the leaderboard's intervals hold the truth. Run it to print the table in the docs."""

import numpy as np
from scipy.stats import trim_mean

from pabbench._ranking.statistics import Stratified, mean_intervals

# Each has mean 0 and variance 1.
NOISES = {
    "normal": lambda rng, shape: rng.normal(size=shape),
    "skewed": lambda rng, shape: rng.exponential(size=shape) - 1,
    "two-humped": lambda rng, shape: rng.choice([-0.96, 0.96], shape) + rng.normal(0, 0.28, shape),
}
LEARNERS = 10


def holds(intervals, truth):
    return (intervals.low <= truth) & (truth <= intervals.high)


def one_mean(noise, seeds, trials, rng):
    batches = (mean_intervals(noise(rng, (50, seeds)), str(n)) for n in range(trials // 50))
    return np.mean([holds(intervals, 0) for intervals in batches])


def plain_percentile(noise, seeds, trials, rng):
    """The textbook bootstrap, for comparison."""
    means = noise(rng, (trials, seeds)) @ rng.multinomial(seeds, [1 / seeds] * seeds, 1000).T
    low, high = np.quantile(means, [0.025, 0.975], axis=1)
    return np.mean((low <= 0) & (high >= 0))


def every_pair(noise, seeds, trials, rng):
    """Tests all 45 intervals at once, among learners of unequal variance who share their luck."""
    first, second = np.triu_indices(LEARNERS, 1)
    spread = np.geomspace(0.2, 2, LEARNERS)[:, np.newaxis]
    held = 0
    for trial in range(trials):
        utility = 5 * noise(rng, seeds) + spread * noise(rng, (LEARNERS, seeds))
        gaps = utility[first] - utility[second]
        held += holds(mean_intervals(gaps, str(trial), len(gaps)), 0).all()
    return held / trials


def _track(noise, seeds, rng, learners):
    levels = [0.3, 0.55, 0.6, 0.7, 0.9]
    spreads = [0.02, 0.1, 0.03, 0.05, 0.01]
    return [m + s * noise(rng, (learners, seeds)) for m, s in zip(levels, spreads, strict=True)]


def track_score(noise, seeds, trials, rng):
    truth = trim_mean(np.hstack(_track(noise, 200_000, rng, 1))[0], 0.25)
    batches = (Stratified(_track(noise, seeds, rng, 50), str(n)) for n in range(trials // 50))
    return np.mean([holds(means.intervals(), truth) for means in batches])


def track_ties(noise, seeds, trials, rng, learners=5):
    """How often equal learners all share the first rank."""
    tied = 0
    for trial in range(trials):
        means = Stratified(_track(noise, seeds, rng, learners), str(trial))
        order = np.argsort(-means.centre)
        tied += max(means.ranks(order)) == 1
    return tied / trials


if __name__ == "__main__":
    counts = (2, 3, 5, 10, 30)
    print("| interval | noise |", " | ".join(f"{seeds} seeds" for seeds in counts), "|")
    for study in one_mean, plain_percentile, every_pair, track_score, track_ties:
        for name, noise in NOISES.items():
            rates = [study(noise, seeds, 2000, np.random.default_rng(seeds)) for seeds in counts]
            print(f"| {study.__name__} | {name} |", " | ".join(f"{r:.1%}" for r in rates), "|")
