"""Measures the time and memory that it takes to make a CSV log ready for a backtest.

asv runs `ReadLog`, and `python -m benchmarks.logs [ROWS]...` prints the figures that
docs/log-formats.md quotes.
"""

import itertools
import multiprocessing
import resource
import sys
import tempfile
import timeit
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import polars as pl

from pabbench._backtest.history.history import open_history

ROWS = [100_000, 1_000_000]
KEYS = ["number", "date,block"]
BIDS_PER_AUCTION = 100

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


if __name__ == "__main__":
    main([int(rows) for rows in sys.argv[1:]] or ROWS)
