"""Plays jobs again without storing them, and compares the outcome."""

import math
from collections.abc import Iterable, Mapping
from contextlib import closing

from pabbench._game.result import JobResult
from pabbench._suite.job import Job
from pabbench._workers.cores import available_cores
from pabbench._workers.pool import Finished, run_locally

TOTALS = ("utility", "optimum", "spend", "units", "overbids", "blocked")


def replay(jobs: Iterable[Job], timeout: float | None = None) -> closing[Finished]:
    """Play the jobs on all cores. Leaving the `with` block ends the workers."""
    return closing(run_locally(jobs, (), timeout, available_cores()))


def totals_of(result: JobResult) -> list[dict[str, float]]:
    return [{name: getattr(seat, name) for name in TOTALS} for seat in result.seats]


def difference(expected: list[Mapping[str, float]], found: list[Mapping[str, float]]) -> str | None:
    """Describe the first total that differs by more than rounding, or return None if all agree."""
    if len(expected) != len(found):
        return (
            "it was played there but not here" if expected else "it was played here but not there"
        )
    for was, now in zip(expected, found, strict=True):
        for name in TOTALS:
            if differ(was[name], now[name]):
                return f"{name} is {now[name]:.10g}, not {was[name]:.10g}"
    return None


def differ(first: float, second: float) -> bool:
    return not math.isclose(first, second, rel_tol=1e-9, abs_tol=1e-9)
