"""Shortcuts for tests that play jobs or start the command."""

import contextlib
import io
import os
import sqlite3
import subprocess
import sys
import textwrap
import time
from pathlib import Path

import numpy as np
import psutil

import pabbench
from pabbench._game.attempt import attempt
from pabbench._plugins.kinds import KINDS
from pabbench._plugins.registry import Registered
from pabbench._suite.parse import load_suite
from pabbench._suite.plan import Plan

COMMAND = [sys.executable, "-m", "pabbench"]
VECTORS = {"name": "finite", "vectors": [[0.9, 0.6], [0.7, 0.1]], "weights": [3, 1]}


def scenario(**fields):
    return {"name": "small", "rounds": 60, "units": 2, "ticks": 6, "values": VECTORS} | fields


def suite(*learners, seeds=2, **fields):
    return {"seeds": seeds, "learners": list(learners), "scenarios": [scenario(**fields)]}


def registry_with(**classes):
    registry = pabbench.Registry()
    for name, plugin in classes.items():
        kind = next(k for k, base in KINDS.items() if issubclass(plugin, base))
        registry.plugins[kind][name] = Registered(plugin, "test")
    return registry


def play(*learners, classes=None, **fields):
    """The first job of a one-scenario suite, in this process and with its trace."""
    registry = registry_with(**(classes or {}))
    plan = Plan(load_suite(suite(*learners, **fields), registry), registry, trace=True)
    return attempt(next(iter(plan)), registry.find)


def trace_of(result, seat=0):
    assert result.status == "ok", result.reason
    return dict(np.load(io.BytesIO(result.seats[seat].trace)))


def run(document, out="out", **options):
    return pabbench.run(document, out, **({"progress": False, "report": False} | options))


def numbers(results):
    """All that a run found, apart from timings, in an order that no suite changes."""
    order = "scenario", "learner", "seed"
    frames = results.totals.drop("seconds"), results.curves, results.timelines
    return [frame.sort(order, maintain_order=True).rows() for frame in frames]


def stored_jobs(out="out"):
    """{key: the run that computed it}; empty while there is no store yet."""
    if not Path(out, "results.sqlite").exists():
        return {}
    with contextlib.closing(sqlite3.connect(Path(out, "results.sqlite"), timeout=30)) as database:
        if not database.execute("SELECT * FROM sqlite_master").fetchall():
            return {}
        return dict(database.execute("SELECT key, run FROM jobs"))


def computed_by(results):
    return list(stored_jobs(results.folder).values()).count(results.run)


def write_learners(path="plugin.py", prelude="", **bodies):
    """A plugin file with a learner for each name, whose `bid` has the given body."""
    text = f"import os, time\nimport numpy as np\nimport pabbench\n{prelude}\n"
    for name, body in bodies.items():
        text += f"class {name}(pabbench.Learner):\n    def bid(self, values):\n"
        text += textwrap.indent(body, " " * 8) + "\n"
    table = ", ".join(f"{name!r}: {name}" for name in bodies)
    text += f"@pabbench.hookimpl\ndef pabbench_learners():\n    return {{{table}}}\n"
    Path(path).write_text(text)
    return path


def write_suite(*learners, path="suite.toml", seeds=2, rounds=60):
    Path(path).write_text(
        f"seeds = {seeds}\nlearners = {list(learners)}\n\n[[scenarios]]\n"
        f'name = "small"\nrounds = {rounds}\nunits = 2\nticks = 6\n'
    )
    return path


def command(*arguments, **options):
    return subprocess.run([*COMMAND, *arguments], capture_output=True, text=True, **options)


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)
    return found


def has_ended(pid):
    with contextlib.suppress(psutil.NoSuchProcess):
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    return True


def with_path(folder):
    return os.environ | {"PYTHONPATH": str(Path(folder).resolve())}
