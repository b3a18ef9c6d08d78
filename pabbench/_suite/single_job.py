"""Makes one job without a suite file, for benchmarks that play it in their own process."""

from typing import Any

from pabbench._plugins.registry import Registry
from pabbench._suite.job import Job
from pabbench._suite.parse import load_suite
from pabbench._suite.plan import Plan


def first_job(registry: Registry, learner: object, scenario: dict[str, Any]) -> Job:
    """Return the job for seed 0 of one learner in one scenario.

    Parameters
    ----------
    registry
        The plugins that the learner and the scenario may name.
    learner
        The learner, written as in a suite.
    scenario
        The scenario's table, written as in a suite. It needs no name.
    """
    suite = {"seeds": 1, "learners": [learner], "scenarios": [{"name": "benchmark"} | scenario]}
    return next(iter(Plan(load_suite(suite, registry), registry)))
