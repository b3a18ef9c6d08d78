"""Measures `auto` on forms that neither arena has: `python -m benchmarks.other_forms`.

It prints `auto`'s share of each reference, with full and with bandit feedback. Of the twelve forms,
two have rivals who react, and two have a budget and values that move. By default they are those
that `auto` was never tuned on.
"""

import argparse
from typing import Any

import numpy as np

import pabbench
from benchmarks.forms import held_out, in_view
from benchmarks.forms.bases import UNITS, Scaled
from pabbench._game.attempt import attempt
from pabbench._plugins.registry import Registered
from pabbench._suite.parse import load_suite
from pabbench._suite.plan import Plan

ROUNDS, FIRST_SEED = 2000, 2_000_000


def share_in(
    name: str,
    rivals: type[pabbench.Adversary],
    values: type[Scaled] | None,
    feedback: str,
    seeds: int,
) -> float:
    """Return `auto`'s total utility over the seeds, as a share of the reference's."""
    registry = pabbench.Registry()
    registry.plugins["adversary"][name] = Registered(rivals, __name__)
    scenario = {"name": name, "rounds": ROUNDS, "units": UNITS, "ticks": 50, "feedback": feedback}
    scenario |= {"adversary": name, "values": {"name": "uniform", "low": 0.5}, "learners": ["auto"]}
    if values:
        registry.plugins["valuation"][name] = Registered(values, __name__)
        scenario |= {"values": name, "rho": 0.1}
    document = {"seeds": seeds, "first_seed": FIRST_SEED, "scenarios": [scenario]}
    totals = {"auto": 0.0, "reference": 0.0}
    for job in Plan(load_suite(document, registry), registry).with_references():
        result = attempt(job, registry.find)
        if result.status != "ok":
            raise SystemExit(f"{job.name}: {result.reason}")
        totals["auto" if job.learners else "reference"] += result.seats[0].utility
    return totals["auto"] / totals["reference"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--in-view", action="store_true", help="play the forms that were in view")
    options = parser.parse_args()

    def show(label: str, shares: Any) -> None:
        print(f"| {label} | {shares[0]:.1%} | {shares[1]:.1%} |", flush=True)

    print("| form | full feedback | bandit feedback |\n| --- | ---: | ---: |")
    rows = []
    for name, (rivals, values) in (in_view.FORMS if options.in_view else held_out.FORMS).items():
        rows.append(
            [share_in(name, rivals, values, kind, options.seeds) for kind in ("full", "bandit")]
        )
        show(name, rows[-1])
    show("mean", np.mean(rows, axis=0))
    show("worst", np.min(rows, axis=0))


if __name__ == "__main__":
    main()
