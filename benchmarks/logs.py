"""Measures the time and memory that it takes to read a CSV log, and to backtest a desk's year.

asv runs `ReadLog`, and `python -m benchmarks.logs [ROWS]...` prints the figures that
docs/log-formats.md quotes. `python -m benchmarks.logs --years [YEARS]...` runs a whole backtest of
1 and of 10 years, each with 96 auctions a day, five lots and five features.
"""

import argparse
import contextlib
import itertools
import multiprocessing
import resource
import subprocess
import sys
import tempfile
import time
import timeit
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import polars as pl
import psutil

from pabbench._backtest.history.history import open_history

ROWS = [100_000, 1_000_000]
KEYS = ["number", "date,block"]
BIDS_PER_AUCTION = 100
YEARS = [1.0, 10.0]
DESK = "--auction time --price cutoff --costs 4,5,6,8,10 --features wind,sun,load,gas,noise"

Files = dict[tuple[int, str], Path]


def write_log(path: Path, rows: int, key: str) -> Path:
    """Write a made-up log with shuffled rows. `key` names the columns that tell auctions apart."""
    rng = np.random.default_rng(0)
    auction = rng.integers(rows // BIDS_PER_AUCTION, size=rows)
    log = pl.DataFrame(
        {
            "number": auction,
            "date": np.datetime64("2000-01-01") + auction // 4,
            "block": pl.Series(["night", "morning", "noon", "evening"]).gather(auction % 4),
            "price": rng.integers(100, 9000, size=rows) / 100,
            "quantity": rng.integers(1, 500, size=rows) / 10,
            "supply": 1000 + auction % 7,
        }
    )
    log.select(*key.split(","), "price", "quantity", "supply").write_csv(path)
    return path


def make_ready(path: Path, key: str) -> None:
    """Read the log, and work out the price that wins each lot in each auction."""
    columns = {"auction": key, "price": "price", "quantity": "quantity", "supply": "supply"}
    open_history(path, {**columns, "lot": 5, "values": "90,80,70,60,50", "tick": 1})


def read_and_sort(path: Path, key: str) -> None:
    """Read and sort the log with polars alone, which is the time to compare with."""
    pl.read_csv(path).sort(*key.split(","), "price")


def seconds(task: Callable[[Path, str], None], path: Path, key: str) -> float:
    return min(timeit.repeat(lambda: task(path, key), number=1, repeat=3))


class ReadLog:
    params = (ROWS, KEYS)
    param_names = ("rows", "key")

    def setup_cache(self) -> Files:
        return {
            (rows, key): write_log(Path(f"{rows}-{key}.csv").resolve(), rows, key)
            for rows, key in itertools.product(ROWS, KEYS)
        }

    def time_ready_to_replay(self, files: Files, rows: int, key: str) -> None:
        make_ready(files[rows, key], key)

    def peakmem_ready_to_replay(self, files: Files, rows: int, key: str) -> None:
        make_ready(files[rows, key], key)

    def track_time_over_polars(self, files: Files, rows: int, key: str) -> float:
        path = files[rows, key]
        return seconds(make_ready, path, key) / seconds(read_and_sort, path, key)

    track_time_over_polars.unit = "ratio"  # type: ignore[attr-defined]


def _peak_mebibytes() -> float:
    unit = 2**20 if sys.platform == "darwin" else 2**10
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / unit


def _measure(path: Path, key: str) -> str:
    before = _peak_mebibytes()
    make_ready(path, key)
    memory = _peak_mebibytes() - before
    ours, theirs = seconds(make_ready, path, key), seconds(read_and_sort, path, key)
    return f"{ours:.3f} s, polars {theirs:.3f} s, ratio {ours / theirs:.2f}, {memory:,.0f} MiB more"


def main(sizes: list[int]) -> None:
    # Each step has a process of its own, so that no step inherits another's peak memory.
    spawn = multiprocessing.get_context("spawn")
    with (
        tempfile.TemporaryDirectory() as folder,
        ProcessPoolExecutor(1, spawn, max_tasks_per_child=1) as pool,
    ):
        for key, rows in itertools.product(KEYS, sizes):
            path = pool.submit(write_log, Path(folder, "log.csv"), rows, key).result()
            print(f"{key:10} {rows:>10,} rows: {pool.submit(_measure, path, key).result()}")


def write_years(path: Path, years: float) -> None:
    """Write made-up cut-offs for every quarter of an hour, which the forecasts partly explain."""
    rng, days = np.random.default_rng(0), round(365 * years)
    quarters = np.arange(96 * days)
    daily = np.repeat(rng.normal(size=(6, days)), 96, axis=1)
    wind, sun, load, gas, noise, shock = daily + 0.3 * rng.normal(size=daily.shape)
    shape = np.sin(2 * np.pi * quarters / 96)
    level = 0.3 * shape - 0.25 * wind - 0.1 * sun + 0.15 * load + 0.1 * gas + 0.2 * shock
    times = np.datetime64("2015-01-01T00:00", "ms") + quarters * np.timedelta64(15, "m")
    features = {"wind": wind, "sun": sun, "load": load, "gas": gas, "noise": noise}
    log = pl.DataFrame({"time": times, "cutoff": 15 * np.exp(level)} | features)
    log.write_csv(path, float_precision=2, datetime_format="%Y-%m-%d %H:%M")


def backtest_years(years: float) -> tuple[float, float]:
    """Return the seconds that the command takes, and the peak MiB of all its processes together."""
    with tempfile.TemporaryDirectory() as folder:
        write_years(Path(folder, "log.csv"), years)
        command = [sys.executable, "-m", "pabbench", "backtest", "log.csv", *DESK.split()]
        command += ["--jobs", "2", "--next-bids", "next.csv"]
        start, peak = time.perf_counter(), 0
        with psutil.Popen(command, cwd=folder, stdout=subprocess.DEVNULL) as process:
            while process.poll() is None:
                with contextlib.suppress(psutil.Error):  # a worker may end at any moment
                    family = [process, *process.children(recursive=True)]
                    peak = max(peak, sum(member.memory_info().rss for member in family))
                time.sleep(0.1)
        if process.returncode:
            raise SystemExit(f"the backtest of {years:g} years failed")
        return time.perf_counter() - start, peak / 2**20


def print_years(spans: list[float]) -> None:
    first = None
    for years in spans:
        taken, memory = backtest_years(years)
        first = first or taken
        print(
            f"{years:g} years: {taken:.1f} s ({taken / first:.1f} × the first), {memory:,.0f} MiB"
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", type=int, nargs="*")
    parser.add_argument("--years", type=float, nargs="*")
    options = parser.parse_args()
    if options.years is None:
        main(options.rows or ROWS)
    else:
        print_years(options.years or YEARS)
