"""Measures what each part of `auto` adds: `python -m benchmarks.ablation [--seeds N]`.

It plays `auto`, and `auto` less each part, on the scenarios of `arena-2` in which that part is
active, and on a few others for which the part exists, mostly from `arena-1`. The Markdown table
gives the change that removing the part makes, in points of the reference's utility.

The seeds start at 1,000,000, so they are not the published ones. Results are kept until the code
changes, so a second run resumes the first.
"""

import argparse
import hashlib
import math
import os
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from dataclasses import replace
from fnmatch import fnmatch
from functools import cache, partial
from pathlib import Path
from statistics import fmean
from typing import Any, NamedTuple
from unittest import mock

import numpy as np

import pabbench
import pabbench_adversaries
import pabbench_learners
from benchmarks.forms.in_view import Cobweb, Punishers
from pabbench import Setting
from pabbench._game.attempt import play_unguarded
from pabbench._plugins.registry import Registered
from pabbench._suite.job import Job, KnownOptima
from pabbench._suite.model import Choice, Scenario
from pabbench._suite.parse import load_suite
from pabbench_learners.forecasting._level_moves import LevelMoves
from pabbench_learners.forecasting._level_terms import LevelTerms
from pabbench_learners.forecasting.ensemble import Ensemble
from pabbench_learners.pacing._paced import Paced
from pabbench_learners.pacing._trend import TrendFit

FIRST_SEED = 1_000_000
TRACKS = "full", "bandit", "budget", "paced bandit", "desk", "uniform"
_FULL, _BANDIT = ("full", "budget"), ("bandit", "paced bandit", "desk")
_BUDGET, _NO_BUDGET = ("budget", "paced bandit"), ("full", "bandit", "desk", "uniform")
_AUTO = Choice("learner", "auto", "auto", {})

_USUAL = {
    "rounds": 2000,
    "ticks": 50,
    "feedback": "bandit",
    "values": {"name": "uniform", "low": 0.5},
}
_EXTRA = [  # Four parts exist for cases that neither arena has.
    _USUAL | {"name": "punishers", "units": 5, "adversary": "punishers"},
    _USUAL | {"name": "cobweb", "units": 5, "adversary": "cobweb"},
    _USUAL
    | {
        "name": "last-accepted-weekly",
        "payment": "last-accepted",
        "units": 5,
        "adversary": {"name": "seasonal", "period": 7},
    },
    _USUAL
    | {
        "name": "first-rejected-gap",
        "payment": "first-rejected",
        "units": 3,
        "ticks": 10,
        "values": {"name": "linear", "high": 1.0, "low": 1.0},
        "adversary": "gap",
    },
]


class Gap(pabbench.Adversary):
    """Two of three units are cheap, which truthful bids at a uniform price do not reveal."""

    def draw(self, rounds: int) -> pabbench.Floats:
        return np.tile([0.1, 0.1, 0.8], (rounds, 1))


class Part(NamedTuple):
    """A part of `auto`, the tracks in which it is active, and how to remove it.

    `patches` maps names within `pabbench_learners` to their replacements. `also` names the
    scenarios of `arena-1` or of `_EXTRA` for which the part exists.
    """

    tracks: tuple[str, ...]
    patches: dict[str, Any]
    also: tuple[str, ...] = ()


def _returning(result: object) -> Callable[..., Any]:
    return lambda *_, **__: result


def _no_growth(
    _: TrendFit, past: pabbench.Floats, coming: pabbench.Floats, most: float
) -> pabbench.Floats:
    return np.zeros((len(past), len(coming)))


def _estimate_without_moves(
    fit: LevelMoves, visits: pabbench.Floats, moves: Any, estimate: Any = LevelMoves._estimate
) -> None:
    estimate(fit, visits, 0 * moves)


def _move_without_rebound(
    terms: LevelTerms, *steps: float, move_by: Any = LevelTerms.move_by
) -> None:
    move_by(terms, *steps[:-1], 0.0)


PARTS = {
    "the trial of a high top bid": Part(
        _NO_BUDGET, {"auto._trials.Trials._try_top": _returning(None)}
    ),
    "the trial of a cap": Part(_NO_BUDGET, {"auto._trials.Trials._try_cap": _returning(None)}),
    "the trial of fewer units": Part(
        _NO_BUDGET, {"auto._trials.Trials._try_fewer_units": _returning(None)}, also=("punishers",)
    ),
    "the tax of `patient`": Part(
        _FULL + _BANDIT, {"auto.Patient": lambda setting, rng, team: team(setting, rng)}
    ),
    "`forecast-pacer`, for an even pace": Part(_BUDGET, {"auto.ForecastPacer": Paced}),
    "the pacer's trend in values": Part(_BUDGET, {"pacing._trend.TrendFit.growth": _no_growth}),
    "the pacer's trend in prices": Part(
        _BUDGET,
        {
            # Only the slope of the prices is asked for with `opposite`.
            "pacing._trend.TrendFit.slope": lambda fit, slope=TrendFit.slope, **opposite: (
                0.0 if opposite else slope(fit)
            )
        },
        also=("budget-rising", "bandit-budget-rising"),
    ),
    "the two bids from hindsight": Part(
        _FULL, {"auto.FullFeedbackTeam": Ensemble}, also=("anti-ftl", "budget-adaptive")
    ),
    "the ensemble's analogues": Part(_FULL, {"forecasting.ensemble.DECAYS": ()}),
    "the regression's season": Part(
        _FULL,
        {"forecasting._level_states.find_period": _returning(1)},
        also=("weekly", "daily", "rounds-300"),
    ),
    "the filter's learnt moves": Part(
        _BANDIT, {"forecasting._level_moves.LevelMoves._estimate": _estimate_without_moves}
    ),
    "the filter's learnt curve": Part(
        _BANDIT, {"forecasting._level_history._BENDS_FROM": math.inf}
    ),
    "the filter's season": Part(
        _BANDIT, {"forecasting._level_model.LevelModel._seek_season": _returning(None)}
    ),
    "the filter's watch for a new season": Part(
        _BANDIT, {"forecasting._level_terms._ALARM": math.inf}
    ),
    "the filter's rebound": Part(
        (), {"forecasting._level_terms.LevelTerms.move_by": _move_without_rebound}, also=("cobweb",)
    ),
    "the filter's random shifts": Part(
        _BANDIT, {"forecasting.levels._TILT": 0.0}, also=("bandit-common-values",)
    ),
    "the filter's low probes": Part(_BANDIT, {"forecasting.levels._PROBES": 0.0}),
    "the filter's use of own values": Part(
        (),
        {"forecasting._level_model.LevelModel._value_effect": _returning(0.0)},
        also=("bandit-common-values", "bandit-budget-common-values"),
    ),
    "the features": Part(("desk",), {"auto.Auto.observe_features": _returning(None)}),
    "the filter at a uniform price": Part(
        ("uniform",), {"_uniform.bandit._CLEARLY_LESS": 0.0}, also=("last-accepted-weekly",)
    ),
    "the counts at a uniform price": Part(("uniform",), {"_uniform.bandit._CLEARLY_LESS": 1e9}),
    "the probes at a uniform price": Part(
        ("uniform",),
        {"_uniform.probing.Prober.is_due": _returning(False)},
        also=("first-rejected-gap",),
    ),
}


@cache
def _registry() -> pabbench.Registry:
    registry = pabbench.Registry()
    for name, adversary in ("gap", Gap), ("punishers", Punishers), ("cobweb", Cobweb):
        registry.plugins["adversary"][name] = Registered(adversary, "ablation")
    return registry


@cache
def scenarios_of(suite: str) -> dict[str, Scenario]:
    source = {"learners": ["auto"], "scenarios": _EXTRA} if suite == "extra" else suite
    return {scenario.name: scenario for scenario in load_suite(source, _registry()).scenarios}


def track_of(setting: Setting) -> str:
    if setting.auction.payment != "as-bid":
        return "uniform"
    if setting.delay:
        return "desk"
    if setting.feedback == "full":
        return "full" if setting.budget is None else "budget"
    return "bandit" if setting.budget is None else "paced bandit"


def _track(name: str) -> str:
    return track_of(scenarios_of("arena-2")[name].seats[0].setting)


def utility_without(part: str | None, job: Job) -> float:
    """Return what a job earns once this part is removed. A job with no learners has no parts."""
    with ExitStack() as patches:
        for name, replacement in PARTS[part].patches.items() if part else ():
            patches.enter_context(mock.patch(f"pabbench_learners.{name}", replacement))
        if job.learners or job.scenario.has_reference:
            return play_unguarded(job, _registry().find).seats[0].utility
        return play_unguarded(replace(job, learners=(_AUTO,)), _registry().find).seats[0].optimum


def _changes(task: tuple[str, str, int, list[str]], folder: Path) -> list[float]:
    """Return the change from removing each part, on one seed of a scenario."""
    suite, name, seed, parts = task
    known: KnownOptima = {}
    job = Job(scenarios_of(suite)[name], (_AUTO,), seed, known_optima=known)

    def kept(label: str, part: str | None, job: Job) -> float:
        file = folder / hashlib.sha256(repr((suite, name, seed, label)).encode()).hexdigest()[:16]
        if not file.exists():
            file.write_text(repr(float(utility_without(part, job))))
        return float(file.read_text())

    reference, whole = kept("reference", None, replace(job, learners=())), kept("auto", None, job)
    return [100 * (kept(part, part, job) - whole) / reference for part in parts]


def _code_digest() -> str:
    files = [Path(__file__), Path(pabbench.__file__).with_name("suites") / "arena-2.toml"]
    for package in pabbench_learners, pabbench_adversaries:
        files += sorted(Path(package.__path__[0]).rglob("*.py"))
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()[:16]


def table(parts: list[str], only: list[str], seeds: int, workers: int, out: Path) -> Iterator[str]:
    """Yield the lines of the table, for the scenarios whose names match a pattern of `only`."""
    active = {
        ("arena-2", name): [part for part in parts if _track(name) in PARTS[part].tracks]
        for name in scenarios_of("arena-2")
    } | {
        (suite, name): [part for part in parts if name in PARTS[part].also]
        for suite in ("arena-1", "extra")
        for name in scenarios_of(suite)
    }
    tasks = [
        (suite, name, FIRST_SEED + seed, removed)
        for (suite, name), removed in active.items()
        if removed and any(fnmatch(name, pattern) for pattern in only)
        for seed in range(seeds)
    ]
    (folder := out / _code_digest()).mkdir(parents=True, exist_ok=True)
    changes: dict[str, dict[tuple[str, str], float]] = {part: {} for part in parts}
    with ProcessPoolExecutor(workers) as pool:
        results = (pool.map if workers > 1 else map)(partial(_changes, folder=folder), tasks)
        for (suite, name, _, removed), found in zip(tasks, results, strict=True):
            for part, change in zip(removed, found, strict=True):
                changes[part][suite, name] = changes[part].get((suite, name), 0) + change / seeds
    yield f"| without | {' | '.join(TRACKS)} | where it matters most |"
    yield f"| --- |{' ---: |' * len(TRACKS)} --- |"
    yield from (_line(part, found) for part, found in changes.items() if found)


def _line(part: str, changes: dict[tuple[str, str], float]) -> str:
    in_arena_2 = {name: change for (suite, name), change in changes.items() if suite == "arena-2"}
    cells = []
    for track in TRACKS:
        found = [change for name, change in in_arena_2.items() if _track(name) == track]
        cells.append(f"{fmean(found):+z.1f}" if found else "")
    (suite, name), change = min(changes.items(), key=lambda item: item[1])
    where = f"`{name}`" + (" of `arena-1`" if suite == "arena-1" else "")
    return f"| {part} | {' | '.join(cells)} | {change:+z.1f} on {where} |"


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--part", action="append", help="only the parts whose names hold this")
    parser.add_argument("--only", action="append", help="only the scenarios that match this glob")
    parser.add_argument("--workers", type=int, default=os.cpu_count())
    parser.add_argument("--out", type=Path, default=Path("results/ablation"))
    options = parser.parse_args()
    parts = [part for part in PARTS if any(text in part for text in options.part or [""])]
    lines = table(parts, options.only or ["*"], options.seeds, options.workers, options.out)
    print(*lines, sep="\n")


if __name__ == "__main__":
    main()
