"""Prints what a round costs under each payment rule and with a long list of delays.

Run it as `python -m benchmarks.payments`. With `--suite` it also times the suite `formats`, which
should take under five minutes on two cores.
"""

import sys
import tempfile
import time
from typing import Any

import numpy as np

import pabbench
from benchmarks.workloads import learner_seconds, played

_LONG_RUN = 350_000


def job_microseconds(**fields: Any) -> float:
    """Return the time per round of an idle learner's job, from reading its suite to its result."""
    times = []
    for _ in range(3):
        start = time.perf_counter()
        played("idle", rounds=_LONG_RUN, values="linear", **fields)
        times.append(time.perf_counter() - start)
    return 1e6 * min(times) / _LONG_RUN


def main() -> None:
    for rule in pabbench.PAYMENT_RULES:
        print(f"{rule}: the harness {job_microseconds(payment=rule):.2f} µs", end="")
        for learner in "ftl", "hedge", "adahedge":
            print(f", {learner} {1e6 * learner_seconds(learner, payment=rule):.1f} µs", end="")
        print()
    delays = np.random.default_rng(0).integers(96, size=_LONG_RUN).tolist()
    for count in 96, _LONG_RUN:
        print(f"{count:,} delays: the harness {job_microseconds(delay=delays[:count]):.2f} µs")
    if "--suite" in sys.argv:
        with tempfile.TemporaryDirectory() as folder:
            start = time.perf_counter()
            pabbench.run("formats", folder, progress=False)
            print(f"the suite formats: {time.perf_counter() - start:.0f} s")


if __name__ == "__main__":
    main()
