"""The figures that `pabbench.asv.Matches` gives to asv are those of a run."""

import itertools
import math
import tempfile
from pathlib import Path

import numpy as np
import pytest

import pabbench
from pabbench import asv
from pabbench.asv._foresight import foresight_bound


def test_none_means_every_installed_plugin():
    class All(asv.Matches):
        adversaries = ("iid",)

    assert All.params == [sorted(pabbench.Registry().plugins["learner"]), ("iid",)]


def test_the_tracked_regret_is_that_of_a_run():
    matches = asv.Matches()
    matches.setup("hedge", "iid")
    scenario = {"name": "benchmark", "adversary": "iid"} | asv.Matches.scenario
    suite = {"seeds": 1, "learners": ["hedge"], "scenarios": [scenario]}
    regret = pabbench.run(suite, progress=False, report=False).totals["regret"][0]
    assert matches.track_regret() == pytest.approx(regret)
    assert regret > 0


def test_a_declined_scenario_has_no_regret():
    class Blind(asv.Matches):
        scenario = asv.Matches.scenario | {"feedback": "bandit"}

    matches = Blind()
    matches.setup("hedge", "iid")
    assert math.isnan(matches.track_regret())
    assert math.isnan(matches.track_shortfall())


def flat(tick):
    class Flat(pabbench.Learner):
        def bid(self, values):
            return [tick] * len(values)

    return Flat


def measured(learner, adversary, **fields):
    """Return the shortfall and the utility of a short match."""

    class Short(asv.Matches):
        learners, adversaries = (learner,), (adversary,)
        scenario = asv.Matches.scenario | {"rounds": 40} | fields

    matches = Short()
    matches.setup(*(names[0] for names in Short.params))
    return matches.track_shortfall(), matches._play().seats[0].utility


@pytest.mark.slow
@pytest.mark.parametrize("adversary", ["seasonal", "adaptive"])
@pytest.mark.parametrize("fields", [{}, {"rho": 0.05}, {"rho": 0}, {"alpha": 0}])
def test_the_shortfall_is_positive_and_rises_by_what_utility_falls(adversary, fields):
    found = [measured(learner, adversary, **fields) for learner in ("ftl", flat(4), flat(10))]
    assert min(shortfall for shortfall, _ in found) >= 1
    assert [sum(pair) for pair in found] == pytest.approx([sum(found[0])] * 3)


def test_a_perfect_learner_falls_short_by_one():
    class Steady(pabbench.Adversary):
        def rivals(self):
            return [0.2] * 3

    values = {"name": "finite", "vectors": [[0.9, 0.8, 0.6]]}
    assert measured(flat(2), Steady, values=values) == pytest.approx((1, 40 * 1.7))


@pytest.mark.parametrize("budget", [None, 0.0, 0.5, 1.25, 9.0])
def test_foresight_bounds_the_best_of_all_bids(budget):
    rng, auction = np.random.default_rng(0), pabbench.Auction(2, 2, 4, 0.5)
    values, rivals = np.sort(rng.random((3, 2)))[:, ::-1], 1.2 * rng.random((3, 2))
    bids = [None, *([high, low] for high in range(5) for low in range(high + 1))]
    rounds = [
        [auction.clear(v, bid, r) for bid in bids] for v, r in zip(values, rivals, strict=True)
    ]
    best = max(
        sum(outcome.utility for outcome in play)
        for play in itertools.product(*rounds)
        if budget is None or sum(outcome.payment for outcome in play) <= budget
    )
    thresholds = np.array([auction.thresholds(row) for row in rivals])
    bound = foresight_bound(pabbench.Setting(auction, 3, budget), values, thresholds)
    # The bound may split one round's purchase, where the budget runs out.
    slack = values.sum(axis=1).max() if budget in (0.5, 1.25) else 0
    assert best - 1e-9 <= bound <= best + slack + 1e-6


@pytest.mark.parametrize("learners", ["hedge", [{"name": "shade"}], [flat(1), flat(2)]])
def test_a_bad_list_of_learners_is_refused(learners):
    with pytest.raises(pabbench.InputError, match="learner"):
        type("Bad", (asv.Matches,), {"learners": learners})


BENCHMARKS = """
from pabbench import asv

class Base(asv.Matches):
    learners = ["ftl"]
    size = 3

    def setup(self, *names):
        super().setup(*names)

    def track_own(self, *_):
        return 1

class Edited(Base):
    scenario = Base.scenario | {"rounds": 50}

class Other(asv.Matches):
    learners = ["ftl"]
"""


@pytest.mark.slow
@pytest.mark.parametrize(
    ("old", "new", "changed"),
    [
        ('"rounds": 50', '"rounds": 60', {"Edited"}),
        ("size = 3", "size = 4", {"Base", "Edited"}),
        ("setup(*names)", "setup(*names[::-1])", {"Base", "Edited"}),
        ('["ftl"]', '["ftl", "shade"]', set()),
    ],
)
def test_asv_s_version_changes_with_what_is_played(old, new, changed, monkeypatch):
    discovery = pytest.importorskip("asv_runner.discovery")

    def versions(text):
        package = Path(tempfile.mkdtemp(prefix="benchmarks", dir="."))
        (package / "matches.py").write_text(text)
        monkeypatch.syspath_prepend(".")
        return {found.name: found.version for found in discovery.disc_benchmarks(package.name)}

    before, after = versions(BENCHMARKS), versions(BENCHMARKS.replace(old, new))
    assert len(before) == 11
    assert {name for name in before if before[name] != after[name]} == {
        name for name in before if name.split(".")[1] in changed
    }
