"""Prints each target for speed and memory beside its measurement, all from one run.

Run it as `python -m benchmarks.targets`. docs/performance.md quotes the measurements. In the table,
N stands for the time of the NumPy backward pass.
"""

import json
import subprocess
import sys
import tempfile
import time
import timeit
from collections.abc import Callable, Iterator
from functools import partial
from importlib import util
from typing import Any

import numpy as np

import pabbench
from benchmarks import peers
from benchmarks.workloads import (
    BANDITS,
    IDLE_PLUGIN,
    TRACKS,
    edge_coefficients,
    learner_seconds,
    one_scenario,
    played,
    spaced_values,
    trained_scores,
)
from pabbench import dag

Row = tuple[str, str, str]  # work, target, measured

_PEAK_OF_ONE_JOB = """
import json, sys
from benchmarks.workloads import played
played(**json.loads(sys.argv[1]))
print(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
"""


def fastest(work: Callable[[], object], calls: int, repeats: int = 9) -> float:
    """Return the seconds that one call takes, in the fastest of several batches of `calls`."""
    return min(timeit.repeat(work, number=calls, repeat=repeats)) / calls


def run_seconds(learner: str, workers: int = 1, repeats: int = 3, **fields: Any) -> float:
    """Return the least wall time of `pabbench.run`, including its workers and its store."""
    times = []
    for _ in range(repeats):
        with tempfile.TemporaryDirectory() as out:
            suite, start = one_scenario(learner, **fields), time.perf_counter()
            plugins = [IDLE_PLUGIN] if learner == "idle" else []
            results = pabbench.run(
                suite, out, plugins=plugins, jobs=workers, progress=False, report=False
            )
            times.append(time.perf_counter() - start)
            assert not results.failed
    return min(times)


def round_seconds(learner: str, rounds: int, **fields: Any) -> float:
    """Return a run's time per round, less the start-up that a run of one round also takes."""
    start_up = run_seconds(learner, rounds=1, **fields)
    return (run_seconds(learner, rounds=rounds, **fields) - start_up) / rounds


def peak_megabytes(learner: object = "hedge", **fields: Any) -> float:
    """Return the peak memory of a new process that plays one job."""
    command = [sys.executable, "-c", _PEAK_OF_ONE_JOB, json.dumps({"learner": learner} | fields)]
    return int(subprocess.check_output(command)) * 1024 / 1e6


def kernels(baseline: float) -> Iterator[Row]:
    values, rng = spaced_values(10), np.random.default_rng(0)
    profit, value = trained_scores(10, 100, 1.0), trained_scores(10, 100, 0.0)
    timed: list[tuple[str, int, Callable[[], object]]] = [
        ("`dag.sample`, trained at α = 1", 500, lambda: dag.sample(profit, values, rng)),
        ("`dag.sample`, caps binding (α = 0)", 80, lambda: dag.sample(value, values, rng)),
        ("`dag.log_partition`", 80, lambda: dag.log_partition(profit, values)),
        ("`dag.marginals`", 30, lambda: dag.marginals(profit, values)),
    ]
    times = [fastest(work, 2000) for _, _, work in timed]
    for (name, target, _), seconds in zip(timed, times, strict=True):
        yield name, f"{target}× N", f"{baseline / seconds:,.0f}× ({seconds * 1e6:.1f} µs)"

    if util.find_spec("pywrapfst") is None:
        yield "OpenFst", "", "not installed (the `openfst` extra)"
        return
    peer = fastest(peers.openfst_push_and_draw(profit, values), 1, 5)
    graph = dag.SuperDag(10, 100)
    slope, intercept = edge_coefficients(graph, profit)
    edges = fastest(lambda: graph.sample(graph.push(slope, intercept, values)[1], rng), 3)
    yield "OpenFst push and draw", "", f"{peer * 1e3:.0f} ms"
    yield timed[0][0], "50,000× OpenFst", f"{peer / times[0]:,.0f}×"
    yield (
        "per-edge push, draw, marginals",
        "15× OpenFst",
        f"{peer / edges:.0f}× ({edges * 1e3:.0f} ms)",
    )


def bare_loop_seconds() -> float:
    """Return the time per round of a plain Python loop that only calls the idle learner."""

    class Small:
        __slots__ = ("units",)

        def __init__(self, units: int) -> None:
            self.units = units

    plugin: Any = pabbench.Registry([IDLE_PLUGIN]).find("learner", "idle")
    learner, values = plugin(None, None), spaced_values(10)

    def loop() -> None:
        for _ in range(100_000):
            learner.bid(values)
            learner.observe(Small(0))

    return fastest(loop, 1) / 100_000


def rounds(baseline: float) -> Iterator[Row]:
    hedge = round_seconds("hedge", 100_000, values="uniform")
    yield (
        "a `hedge` round, continuous values",
        "200× N",
        f"{baseline / hedge:.0f}× ({hedge * 1e6:.1f} µs)",
    )
    idle, bare = round_seconds("idle", 1_000_000), bare_loop_seconds()
    figures = f"{idle / bare:.1f}× ({idle * 1e6:.2f} and {bare * 1e6:.2f} µs)"
    yield "the harness, do-nothing learner", "at most 10× a bare loop", figures
    # These time single jobs, since a whole run would also play the adaptive rivals' reference.
    oblivious, adaptive = (
        fastest(partial(played, "idle", rounds=500_000, values="linear", adversary=name), 1, 3)
        for name in ("iid", "idle")
    )
    work = "the same against do-nothing adaptive rivals"
    yield work, "at most 3× that", f"{adaptive / oblivious:.1f}×"


def paper_bandits(baseline: float) -> Iterator[Row]:
    rows = ("`bandit-unknown`, δ = 0.1", 0.5), ("`bandit-known`, 8 contexts", 4)
    for (name, target), (learner, values) in zip(rows, BANDITS.values(), strict=True):
        ratio = learner_seconds(learner, values=values) / baseline
        yield f"a round of {name}", f"at most {target} N", f"{ratio:.2f} N"
    peak = max(
        peak_megabytes(learner, values=values, rounds=300, units=20, ticks=200)
        for learner, values in BANDITS.values()
    )
    yield "both at 20 units and 200 ticks, 300 rounds", "under 1 GB", f"{peak:.0f} MB"


def auto() -> Iterator[Row]:
    def least(learner: str, **fields: Any) -> float:
        return min(learner_seconds(learner, **fields) for _ in range(5))

    hedge = least("hedge")
    usual = {track: least("auto", **fields) for track, fields in TRACKS.items()}
    for track, seconds in usual.items():
        figures = f"{seconds / hedge:.1f} ({seconds * 1e6:.0f} µs)"
        yield f"a round of `auto`: {track}", "at most 25 `hedge` rounds", figures
    for track in "full", "bandit":
        ratio = learner_seconds("auto", units=50, ticks=1000, **TRACKS[track]) / usual[track]
        yield f"`auto` at 50 units and 1,000 ticks: {track}", "at most 60× that", f"{ratio:.0f}×"


def scaling() -> Iterator[Row]:
    for values, allowance in ("linear", "no growth"), ("uniform", "at most the values' 36 MB"):
        short, long = (
            round_seconds("hedge", count, values=values) * count for count in (20_000, 200_000)
        )
        yield f"10× the rounds, `{values}` values: time", "at most 11×", f"{long / short:.1f}×"
        low, high = (peak_megabytes(rounds=count, values=values) for count in (50_000, 500_000))
        yield f"10× the rounds, `{values}` values: memory", allowance, f"{high - low:+.1f} MB"
    for learner, size in ("hedge", {}), ("bandit-unknown", {"units": 3, "ticks": 10}):
        few, many = (
            round_seconds(learner, 50_000, values={"name": "finite", "contexts": count}, **size)
            for count in (100, 1000)
        )
        yield f"10× the contexts, `{learner}`", "within 20%", f"{many / few - 1:+.0%}"
    peak = max(
        peak_megabytes(rounds=10_000, units=50, values="uniform", alpha=alpha) for alpha in (0, 1)
    )
    yield "50 units, 10,000 `hedge` rounds", "under 500 MB", f"{peak:.0f} MB"
    one, two = (run_seconds("hedge", n, 1, seeds=40, rounds=50_000) for n in (1, 2))
    yield "two workers against one, 40 jobs", "1.8×", f"{one / two:.2f}×"


def main() -> None:
    scores, values = trained_scores(10, 100, 1.0), spaced_values(10)
    assert np.isclose(peers.numpy_log_partition(scores, values), dag.log_partition(scores, values))
    baseline = fastest(lambda: peers.numpy_log_partition(scores, values), 50)
    print("| work | target | measured |\n| --- | --- | --- |")
    print(f"| N: the NumPy backward pass | | {baseline * 1e3:.2f} ms |")
    for section in kernels(baseline), rounds(baseline), paper_bandits(baseline), auto(), scaling():
        for row in section:
            print(f"| {' | '.join(row)} |", flush=True)


if __name__ == "__main__":
    main()
