"""A learner that is broken on purpose must not be found to support the paper's claims."""

import tomllib
from pathlib import Path

import msgspec
import numpy as np
import pytest

import pabbench
from pabbench._ranking.claims.checks import claim_rows
from pabbench._ranking.claims.estimates import growth_exponent
from pabbench._ranking.claims.findings import about
from pabbench._ranking.claims.mean_field import expected_regret
from pabbench._store.record import ScenarioRecord, SeatRecord
from pabbench._suite.files import BUILT_IN

pytestmark = pytest.mark.slow

BROKEN = """
import pabbench

class Idle(pabbench.Learner):
    def bid(self, values):
        return None

class Reckless(pabbench.Learner):
    def bid(self, values):
        return [self.setting.auction.ticks] * len(values)

class Late(pabbench.Learner):
    '''Sits out T^(3/4) rounds, and then bids well.'''
    round = 0
    def bid(self, values):
        self.round += 1
        if self.round > self.setting.rounds**0.75:
            return [self.setting.auction.to_ticks(value) for value in values]

@pabbench.hookimpl
def pabbench_learners():
    return {"idle": Idle, "reckless": Reckless, "late": Late}
"""


def supported_with(impostor):
    """Return the measures that a short paper suite supports if `impostor` plays every part."""
    suite = tomllib.loads((BUILT_IN / "paper.toml").read_text(encoding="utf-8"))
    for scenario in suite["scenarios"]:
        swept = isinstance(scenario["rounds"], dict)
        labels = [name if isinstance(name, str) else name["name"] for name in scenario["learners"]]
        scenario |= {"seeds": 2, "rounds": {"sweep": [81, 256, 625]} if swept else 200}
        scenario["learners"] = [{"name": impostor, "label": label} for label in labels[:4]]
        if scenario["name"] == "horizon":
            scenario["alpha"] = 0.2
    Path("broken.py").write_text(BROKEN)
    run = pabbench.run(suite, plugins=["broken.py"], progress=False, report=False)
    return [row["measure"] for row in claim_rows(run) if row["verdict"] == "supported"]


def test_a_learner_that_never_bids_supports_no_claim():
    assert supported_with("idle") == []


def test_a_learner_that_ignores_its_limits_supports_no_claim_about_them():
    limits = (
        "spend ÷ budget, highest run, ρ 0.0",
        "bids that",
        "overbids",
        "slope",
        "hedge",
        "bandit",
    )
    assert not [measure for measure in supported_with("reckless") if measure.startswith(limits)]


def test_regret_of_order_t_to_the_three_quarters_supports_no_rate():
    assert not [
        measure for measure in supported_with("late") if ", T " in measure or "curve" in measure
    ]
    sizes = np.array([10**3, 10**4, 10**5])
    slope = growth_exponent(sizes, np.outer(sizes**0.75, [1, 1.1, 0.9]))
    assert about(2 / 3, "", slope).verdict() == "not shown"


def test_the_mean_field_curve_has_the_known_slopes():
    def worst(rounds):
        record = ScenarioRecord("horizon", rounds, 2, 2, "win", "iid", [], [], 1)
        seats = (
            SeatRecord(2, alpha, None, None, "full", "finite")
            for alpha in (0.2, 0.6, 0.8, 0.9, 0.95, 0.975, 0.9875)
        )
        return max(expected_regret(msgspec.structs.replace(record, seats=[seat])) for seat in seats)

    slopes = np.diff(np.log([worst(1000 * 16**span) for span in range(5)])) / np.log(16)
    assert slopes == pytest.approx([0.757, 0.729, 0.697, 0.682], abs=0.002)
