"""Renewing some of the published results, and the optima that come with them."""

import lzma
from dataclasses import replace
from pathlib import Path

import msgspec
import pytest

import harness
from pabbench._game.attempt import attempt
from pabbench._game.ledger import Ledger
from pabbench._runner.published import Index, Published
from pabbench._sharing.publish import renewed_entries, solved_optima
from pabbench._suite.plan import Plan

REGISTRY = harness.registry_with()


def jobs_of(*learners, **fields):
    suite = harness.load_suite(harness.suite(*learners, **fields), REGISTRY)
    return list(Plan(suite, REGISTRY).with_references())


def played(job):
    return replace(attempt(job, REGISTRY.find).seats[0], seconds=0)


@pytest.fixture
def published():
    """It holds the optima of a scenario with a budget, which `shade` has solved."""
    optima = solved_optima(jobs_of("shade", rho=0.1, values="uniform"))
    Path("optima").write_bytes(lzma.compress(msgspec.json.encode(optima)))
    published = Published(optima=Path("optima"))
    published.index = Index({}, ["small"])
    return published


def test_known_optima_spare_the_search_and_change_no_bit(published, monkeypatch):
    jobs = jobs_of("ftl", rho=0.1, values="uniform")
    expected = [played(job) for job in jobs]
    monkeypatch.setattr(Ledger, "_solve", None)
    assert [played(job) for job in published.with_optima(jobs)] == expected


@pytest.mark.parametrize("change", [{"rho": 0.2}, {"alpha": 0.5}, {"adversary": "two-point"}])
def test_known_optima_are_not_taken_for_other_rules_or_rounds(published, change):
    job = jobs_of("ftl", **{"rho": 0.1, "values": "uniform"} | change)[0]
    [helped] = published.with_optima([job])
    assert helped.known_optima
    assert played(helped) == played(job)


def test_known_optima_are_dropped_once_the_code_has_changed(published):
    published.index.modules["module:pabbench._hindsight"] = "another digest"
    assert [job.known_optima for job in published.with_optima(jobs_of("ftl"))] == [None, None]


@pytest.mark.slow
def test_named_learners_are_played_anew_and_the_others_are_checked():
    jobs, published = jobs_of("shade", "ftl"), Published()
    published.entries = {}
    true = published.entries = renewed_entries(jobs, published, [])
    assert [bool(entry.timeline) for entry in true.values()] == [True, False, True, False]
    assert true[jobs[0].key].result(jobs[0]).seats[0].timeline["spend"] == pytest.approx(
        played(jobs[0]).timeline["spend"], rel=0.01
    )
    stale = {job.key: msgspec.structs.replace(true[job.key], totals=[0] * 6) for job in jobs[2:]}
    published.entries = true | stale
    assert renewed_entries(jobs, published, ["ftl"]) == true
    with pytest.raises(SystemExit, match="--replay 'shade,ftl'"):
        renewed_entries(jobs, published, ["shade"])
