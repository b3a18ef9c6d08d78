"""Diagnostics and swept parameters in the data frames."""

import polars as pl
import pytest

import harness
import pabbench


def counting_learner(report):
    class Counting(pabbench.Learner):
        seen = 0

        def bid(self, values):
            self.seen += 1

        def diagnostics(self):
            return report(self.seen)

    return Counting


@pytest.mark.slow
def test_diagnostics_are_stored_at_the_checkpoints_and_drawn():
    learner = counting_learner(lambda seen: {"seen": seen} | ({"<late>": 0.5} if seen > 30 else {}))
    results = harness.run(harness.suite(learner, "shade", seeds=1))
    found = pabbench.load("out").diagnostics
    assert set(found["learner"]) == {"Counting"}
    assert found["round"].to_list() == results.curves.filter(learner="shade")["round"].to_list()
    assert found["seen"].to_list() == found["round"].to_list()
    assert found["<late>"].to_list() == [0.5 if at > 30 else None for at in found["round"]]
    page = results.report().read_text()
    assert "diagnostic-seen" in page
    assert "<late>" not in page
    assert "diagnostics.csv" in [path.name for path in results.export()]


@pytest.mark.parametrize("bad", [[1], {"x": "high"}, {3: 1.0}, {"round": 1}])
def test_bad_diagnostics_fail_the_job_with_the_cause(bad):
    result = harness.play("mine", classes={"mine": counting_learner(lambda seen: bad)})
    assert result.status == "failed"
    assert "diagnostics()" in result.reason


@pytest.mark.slow
def test_the_budget_learners_report_their_dual_price():
    names = [
        "primal-dual",
        "primal-dual-bandit-known",
        "primal-dual-bandit-unknown",
        "pacer",
        "auto",
    ]
    found = harness.run(harness.suite(*names, seeds=1, rho=0.02, rounds=400)).diagnostics
    highest = dict(found.group_by("learner").agg(pl.col("dual").max()).rows())
    assert highest.keys() == set(names)
    assert min(highest.values()) > 0
    assert found["dual"].min() >= 0


def test_swept_parameters_are_columns():
    learner = {"name": "shade", "factor": {"sweep": [0.5, 1]}}
    swept = {"units": {"sweep": [2, 3]}, "demand": 2, "rho": {"sweep": ["none", 0.1]}}
    results = harness.run(harness.suite(learner, "ftl", seeds=1, **swept))
    for frame in results.totals, results.curves, results.timelines:
        points = set(frame.select("scenario.units", "rho", "factor").rows())
        assert points == {(u, r, f) for u in (2, 3) for r in (None, 0.1) for f in (0.5, 1.0, None)}
    row = results.totals.filter(factor=0.5, rho=0.1).row(0, named=True)
    assert row["learner"] == "shade[factor=0.5]"
    assert "rho=0.1" in row["scenario"]
