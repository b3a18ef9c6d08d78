"""Times the reading of a log with 96 auctions a day and five features, in three kinds of key.

Run it as `python -m benchmarks.reading_days 1 10`, with the numbers of years to try.
"""

import sys
import tempfile
import time
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import polars as pl

from pabbench import read_log

KEYS = {
    "UTC": "%Y-%m-%dT%H:%M:%SZ",
    "local": "%d.%m.%Y %H:%M %Z",
    "blocks": "%Y%m%dB%H%M",
}
ZONE = "Europe/Berlin"


def write_log(path: Path, years: int) -> None:
    """Writes quarter-hourly prices and features, with a column for each of the `KEYS`."""
    start, rng = datetime(2015, 1, 1), np.random.default_rng(0)
    end = start + timedelta(days=365 * years)
    times = pl.datetime_range(start, end, "15m", closed="left", time_zone="UTC", eager=True)
    local = times.dt.convert_time_zone(ZONE)
    keys = {
        name: (local if name == "local" else times).dt.strftime(layout)
        for name, layout in KEYS.items()
    }
    names = ["price", *(f"feature{number}" for number in range(5))]
    pl.DataFrame(keys | {name: rng.random(len(times)).round(2) for name in names}).write_csv(path)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "log.csv")
        for years in map(int, sys.argv[1:] or ["1"]):
            write_log(path, years)
            for key in KEYS:
                start = time.perf_counter()
                read_log(path, auction=key, price="price", features="feature*", time_zone=ZONE)
                print(f"{years:>3} years, {key:<6} {time.perf_counter() - start:6.2f} s")


if __name__ == "__main__":
    main()
