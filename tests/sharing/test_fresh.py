"""`verify --fresh` fails a learner that was fitted to its seeds, and almost never an honest one."""

import itertools
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

import harness
import pabbench
from pabbench._sharing import rank_sums
from pabbench._sharing.rank_sums import judge_fresh, pairs_won_law
from pabbench.cli import main


def test_the_law_is_that_of_all_orders():
    orders = [
        sum(s > f for s in stored for f in set(range(9)) - set(stored))
        for stored in itertools.combinations(range(9), 4)
    ]
    counts = Counter(orders)
    assert pairs_won_law(4, 5) == pytest.approx([counts[won] / len(orders) for won in range(21)])


def skewed(rng, count):
    """Most seeds score alike, some tie exactly, and a few collapse or fail."""
    scores = np.minimum(1.2 - rng.lognormal(-1.5, 1.5, count), 1.1)
    return np.where(rng.random(count) < 0.02, -np.inf, scores).tolist()


def simulated(rng, learners, scenarios, seeds, draw=skewed, fitted=lambda entry: 0.0):
    entries = list(itertools.product(map(str, range(learners)), map(str, range(scenarios))))
    stored = {entry: np.add(draw(rng, seeds), fitted(entry)).tolist() for entry in entries}
    return judge_fresh(stored, lambda some, fresh: {e: draw(rng, len(fresh)) for e in some})


def false_alarms(runs, *size):
    rng = np.random.default_rng(0)
    verdicts = [simulated(rng, *size) for _ in range(runs)]
    return sum(bool(verdict.worse_in or verdict.worse_overall) for verdict in verdicts) / runs


@pytest.mark.slow
@pytest.mark.parametrize(
    ("runs", "learners", "scenarios", "seeds"), [(2000, 1, 1, 10), (600, 2, 8, 2), (150, 3, 58, 3)]
)
def test_honest_learners_fail_less_than_once_in_a_hundred(runs, learners, scenarios, seeds):
    assert false_alarms(runs, learners, scenarios, seeds) < 0.01


def test_the_bound_on_false_alarms_holds_where_it_is_wide_enough_to_be_measured(monkeypatch):
    monkeypatch.setattr(rank_sums, "FALSE_ALARMS", 0.3)
    assert 0.05 < false_alarms(200, 2, 3, 4) < 0.3


def noisy(rng, count):
    return rng.normal(0.57, 0.2, count).tolist()


def test_a_fit_to_one_scenario_of_many_is_found():
    rng = np.random.default_rng(0)
    verdict = simulated(rng, 5, 58, 10, noisy, lambda entry: 0.63 * (entry == ("2", "7")))
    assert verdict == ([("2", "7")], [], [])


def test_a_fit_to_the_one_seed_of_each_scenario_is_found():
    verdict = simulated(np.random.default_rng(0), 1, 20, 1, noisy, lambda entry: 0.63)
    assert verdict == ([], ["0"], [])


def test_one_seed_of_one_scenario_cannot_be_tested():
    assert simulated(np.random.default_rng(0), 1, 1, 1, noisy, lambda entry: 9) == ([], [], ["0"])


def test_scenarios_that_share_their_draws_count_once():
    stored = {("mine", str(number)): [1.0] for number in range(20)}

    def play(entries, fresh):
        return {entry: [0.0] * len(fresh) for entry in entries}

    assert judge_fresh(stored, play).worse_overall == ["mine"]
    assert judge_fresh(stored, play, lambda scenario: "same").worse_overall == []


NEAREST = """values_seen, thresholds = np.load("seen.npy")
nearest = np.abs(values_seen - values).sum(axis=1).argmin()
bid = np.minimum(thresholds[nearest], np.floor(values * 20)).astype(int)
return np.minimum.accumulate(bid)"""


@pytest.mark.slow
def test_a_policy_that_memorised_its_seeds_fails_and_an_honest_one_does_not(capsys, monkeypatch):
    monkeypatch.setattr(rank_sums, "STAGES", (4, 20))
    size = {"rounds": 30, "units": 1, "ticks": 20, "values": "uniform", "seeds": 6}
    seen = harness.run(harness.suite("shade", **size), "seen", trace=True)
    traces = [seen.traces("small", "shade", seed)[0] for seed in range(6)]
    np.save("seen.npy", [np.vstack([t[name] for t in traces]) for name in ("values", "thresholds")])
    plugin = harness.write_learners(Nearest=NEAREST)
    harness.run(harness.suite("Nearest", **size), plugins=[plugin])
    assert main(["verify", "out", "--plugin", plugin, "--fresh", "--sample", "1"]) == 1
    printed = capsys.readouterr().out
    assert "The numbers hold" in printed
    assert "Worse on fresh seeds: Nearest in small: it earns" in printed

    Path("seen.npy").unlink()
    without_its_file = pabbench.verify("out", plugins=plugin, sample=1, fresh=True)
    assert (bool(without_its_file), list(without_its_file.unchecked)) == (True, ["Nearest"])

    monkeypatch.setattr("pabbench._sharing.fresh.FRESH_SEEDS", [2**48])
    honest = pabbench.verify("seen", sample=1, fresh=True, strict=True)
    assert (bool(honest), honest.worse, honest.first_fresh_seed) == (True, {}, 2**48)
