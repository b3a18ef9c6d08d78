"""A learner's warm-up runs once in a worker, outside its timed rounds, and changes no draw."""

from pathlib import Path

import numpy as np
import pytest

import harness
import pabbench

WARMING = """
import os, pabbench
class Mine(pabbench.Learner):
    warmed_in = []
    @classmethod
    def warm_up(cls):
        cls.warmed_in.append(os.getpid())
    def bid(self, values):
        assert self.warmed_in == [os.getppid()], "it must be the worker that warmed up, once"
        return [1, 0]
class Broken(Mine):
    @classmethod
    def warm_up(cls):
        raise RuntimeError("no compiler")
@pabbench.hookimpl
def pabbench_learners():
    return {"mine": Mine, "broken": Broken}
"""


def test_a_worker_warms_up_once_for_all_its_jobs_and_a_failure_is_the_learners_own():
    Path("mine.py").write_text(WARMING)
    results = harness.run(harness.suite("mine", "broken"), plugins=["mine.py"], jobs=1)
    assert results.totals["status"].to_list() == ["ok", "ok", "failed", "failed"]
    assert "learner broken at set-up: RuntimeError: no compiler" in str(results)


def test_warming_up_in_a_job_changes_none_of_its_draws():
    class Careless(pabbench.Learner):
        calls = 0

        @classmethod
        def warm_up(cls):
            cls.calls += 1
            np.random.random()

        def bid(self, values):
            return [np.random.randint(5), 0]

    first, second = (harness.play("mine", classes={"mine": Careless}) for _ in range(2))
    assert Careless.calls == 1
    assert (harness.trace_of(first)["bid"] == harness.trace_of(second)["bid"]).all()


@pytest.mark.parametrize("other", [50, lambda self: 1 / 0, classmethod(lambda cls, rounds: 1 / 0)])
def test_an_attribute_that_only_shares_the_name_is_left_alone(other):
    body = {"warm_up": other, "bid": lambda self, values: None}
    learner = type("Mine", (pabbench.Learner,), body)
    assert harness.play("mine", classes={"mine": learner}).status == "ok"
