"""Measures `auto` against its targets: `python -m benchmarks.auto_targets [FOLDER_OF_LOGS]`.

Each part prints a Markdown table, and `--part` runs some parts alone:

- information: utility with features, delays and cut-offs.
- regret: regret against the paper's learners.
- rise: utility on a steep rise in prices.
- logs: profit on the real logs, with each product as a series of its own.
- closings: profit on the real logs without `--per`, as a share of that with it.
- foresight: profit on the real logs with full feedback, as a share of perfect foresight.
- time: the time of a round. It runs only on request, since the machine should be idle.

benchmarks/README.md lists the targets that are missed. The tests hold `auto` to what it earns
today, and the targets stay here.

The folder holds the logs and a cases.json, which gives each log's `files`, its backtest `options`
and, under `expected_per`, a `per` column. Results are kept, so a second run resumes the first.
"""

import argparse
import itertools
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import polars as pl

import pabbench
from benchmarks.workloads import TRACKS, learner_seconds

# Against each adversary, `auto` may have at most this share of the paper's learner's regret.
TARGETS = {
    "iid": 0.1,
    "switching": 0.5,
    "drifting": 0.5,
    "two-point": 1.5,
    "adaptive": 1.5,
    "anti-ftl": 1.5,
}
# On a steep rise in prices and with a budget, it should earn this share of the reference's utility.
STEEP_RISE_TARGETS = {"full": 0.85, "bandit": 0.78}
# Averaged over the real logs, it should earn this share of the profit of the best fixed bid.
LOG_TARGETS = {"full": 1.0, "bandit": 0.85}
# With a signal among four noise features, and with a delay of 3, it should earn this share of the
# utility of a reference that has the same information.
INFORMATION_TARGETS = {"full": 0.93, "bandit": 0.85}
NOISE_TARGET = -0.01  # Ten features of pure noise should change its share by no less than this.
CUTOFF_TARGET = 0.0  # Nor should the cut-off change its share under bandit feedback by less.
CLOSINGS_TARGET = 0.95  # Without `--per`, it should earn this share of its profit with it.
# It should earn this share of perfect foresight, as a mean over the logs whose names start so.
FORESIGHT_TARGETS = {("swissgrid", "de-afrr"): 0.5, ("neso",): 0.44}
TIME_TARGET = 25  # A round should take at most as long as this many rounds of `hedge`.
PARTS = "information", "regret", "rise", "logs", "closings", "foresight", "time"
MODELLED = "seasonal", "spikes", "regimes", "supply", "common-values", "trend", "reacting"
SIZES: list[tuple[int, int, dict[str, Any]]] = [
    (2, 16, {"name": "finite", "contexts": 3}),
    (4, 12, {"name": "uniform"}),
    (5, 20, {"name": "linear", "high": 1.0, "low": 0.4}),
]
_ONES = {"name": "linear", "high": 1.0, "low": 1.0}  # two-point and anti-ftl assume these values.
_SIGNAL: dict[str, Any] = {"signal": 0.15, "noise_features": 4}
_NOISE, _CUTOFF = {"noise_features": 10}, {"feedback": "cutoff"}


class _Variant(NamedTuple):
    """A line of the first table, with the fields that it adds to a scenario and its adversary."""

    what: str
    target: float
    scenario: dict[str, Any]
    adversary: dict[str, Any]


def papers_learner(feedback: str, rho: float | None, values: dict[str, Any]) -> str:
    """Return the name of the paper's learner for this feedback, budget and valuation."""
    if feedback == "full":
        return "primal-dual" if rho else "hedge"
    bandit = "bandit-unknown" if values["name"] == "uniform" else "bandit-known"
    return f"primal-dual-{bandit}" if rho else bandit


def scenarios(rounds: int) -> Iterator[dict[str, Any]]:
    grid = itertools.product(TARGETS, ("full", "bandit"), (None, 0.05), SIZES, (0.0, 0.5, 1.0))
    for adversary, feedback, rho, (units, ticks, values), alpha in grid:
        if adversary in ("two-point", "anti-ftl"):
            values = _ONES
        yield {
            "name": f"{adversary}|{feedback}{', budget' if rho else ''}|{units}×{ticks}, α {alpha}",
            "rounds": rounds,
            "units": units,
            "ticks": ticks,
            "alpha": alpha,
            "rho": rho,
            "feedback": feedback,
            "values": values,
            "adversary": adversary,
            "learners": ["auto", papers_learner(feedback, rho, values)],
            "seeds": 5 if adversary == "iid" else 2,
        }


def utilities(
    out: Path, fields: dict[str, Any], adversary: dict[str, Any], seeds: int
) -> pl.DataFrame:
    """Return the total utility of `auto` and of the reference against each modelled adversary."""
    modelled = [
        {
            "name": name,  # The name chooses the draws, so all the variants meet the same rivals.
            "rounds": 2000,
            "units": 5,
            "ticks": 50,
            "values": "common" if name == "common-values" else {"name": "uniform", "low": 0.5},
            "adversary": {"name": name} | adversary,
        }
        | fields
        for name in MODELLED
    ]
    suite = {"name": "information", "seeds": seeds, "learners": ["auto"], "scenarios": modelled}
    totals = pabbench.run(suite, out, report=False).totals
    return totals.group_by("scenario").agg(pl.col("utility", "reference").sum()).sort("scenario")


def information_table(out: Path, seeds: int) -> Iterator[str]:
    """Yield the lines of a table of `auto`'s shares of the reference, or of changes in them."""

    def line(what: str, track: str, target: float, shares: pl.Series) -> str:
        by_adversary = dict(zip(sorted(MODELLED), shares, strict=True))
        worst = min(by_adversary, key=by_adversary.__getitem__)
        met = sum(share >= target for share in shares)
        return (
            f"| {what} | {track} | {target:.0%} | {shares.sum() / len(shares):.1%} "
            f"| {met} of {len(shares)} | {by_adversary[worst]:.1%} on `{worst}` |"
        )

    yield "| information | feedback | target | mean | met | worst |"
    yield "| --- | --- | ---: | ---: | ---: | --- |"
    for feedback, rho in itertools.product(INFORMATION_TARGETS, (None, 0.06)):
        fields, track = {"feedback": feedback, "rho": rho}, feedback + (", budget" if rho else "")
        target = INFORMATION_TARGETS[feedback]
        for what, _, more, adversary in (
            _Variant("a signal among four noise features", target, {}, _SIGNAL),
            _Variant("a delay of 3", target, {"delay": 3}, {}),
        ):
            found = utilities(out, fields | more, adversary, seeds)
            shares = found["utility"] / found["reference"]
            yield line(what, track, target, shares)
        plain = utilities(out, fields, {}, seeds)
        changes = [_Variant("change from ten noise features", NOISE_TARGET, {}, _NOISE)]
        if feedback == "bandit":
            changes += [_Variant("change from the cut-off", CUTOFF_TARGET, _CUTOFF, {})]
        for what, target, more, adversary in changes:
            gain = utilities(out, fields | more, adversary, seeds)["utility"] - plain["utility"]
            yield line(what, track, target, gain / plain["reference"])


def time_table() -> Iterator[str]:
    """Yield the lines of a table of the time of `auto`'s round, in rounds of `hedge`."""

    def least(learner: str, **fields: Any) -> float:
        return min(learner_seconds(learner, **fields) for _ in range(5))

    hedge = least("hedge")
    signal = {"adversary": {"name": "spikes"} | _SIGNAL}
    variants = {"none": {}, "a delay of 3": {"delay": 3}, "a signal among five features": signal}
    yield f"| information | track | time | rounds of `hedge` (target: at most {TIME_TARGET}) |"
    yield "| --- | --- | ---: | ---: |"
    for (what, variant), (track, fields) in itertools.product(variants.items(), TRACKS.items()):
        seconds = least("auto", **fields, **variant)
        yield f"| {what} | {track} | {seconds * 1e6:.0f} µs | {seconds / hedge:.1f} |"


def regret_table(out: Path, rounds: int) -> Iterator[str]:
    """Yield two tables of `auto`'s regret over the paper's learner's. The second is a summary."""
    suite = {"name": "targets", "scenarios": list(scenarios(rounds))}
    results = pabbench.run(suite, out, report=False)
    if results.failed:
        raise SystemExit("a job failed")
    regret, is_auto = pl.col("regret"), pl.col("learner") == "auto"
    means = results.totals.group_by("scenario", maintain_order=True).agg(
        auto=regret.filter(is_auto).mean(), paper=regret.filter(~is_auto).mean()
    )
    yield "| adversary | feedback | target | met | median ratio | worst | its regrets | at |"
    yield "| --- | --- | ---: | ---: | ---: | ---: | ---: | --- |"
    for group, rows in itertools.groupby(means.rows(), lambda row: row[0].rpartition("|")[0]):
        cases = sorted((_ratio(auto, paper), auto, paper, name) for name, auto, paper in rows)
        adversary, feedback = group.split("|")
        met = sum(case[0] <= TARGETS[adversary] for case in cases)
        worst, auto, paper, name = cases[-1]
        yield (
            f"| `{adversary}` | {feedback} | {TARGETS[adversary]} | {met} of {len(cases)} "
            f"| {cases[len(cases) // 2][0]:z.2f} | {worst:z.2f} | {auto:z,.0f} and {paper:z,.0f} "
            f"| {name.rpartition('|')[2]} |"
        )
    yield from ("", "| adversaries | scenarios | the largest ratio of regrets |")
    yield "| --- | ---: | ---: |"
    for _, alike in itertools.groupby(TARGETS, TARGETS.get):
        names = list(alike)
        ratios = [_ratio(*row[1:]) for row in means.rows() if row[0].partition("|")[0] in names]
        yield f"| `{'`, `'.join(names)}` | {len(ratios)} | {max(ratios):z.2f} |"


def _ratio(auto: float, paper: float) -> float:
    """Return the ratio of two regrets. If the paper's is not positive, `auto` must match it."""
    if paper > 0:
        return auto / paper
    return 0.0 if auto <= paper else float("inf")


def steep_rise_table(out: Path) -> Iterator[str]:
    """Yield the lines of a table of `auto`'s share of the reference, on a steep rise in prices."""
    scenario = {
        "name": "small",  # The name chooses the draws, and the tests use this one.
        "rounds": 2000,
        "units": 5,
        "ticks": 50,
        "rho": 0.06,
        "values": {"name": "uniform", "low": 0.5},
        "adversary": {"name": "trend", "change": 1.3},
    }
    yield "| steep rise | target | share of the reference | met |"
    yield "| --- | ---: | ---: | --- |"
    for feedback, target in STEEP_RISE_TARGETS.items():
        rise = scenario | {"feedback": feedback}
        suite = {"name": "rise", "seeds": 2, "learners": ["auto"], "scenarios": [rise]}
        totals = pabbench.run(suite, out, report=False).totals
        share = totals.select(pl.col("utility").sum() / pl.col("reference").sum()).item()
        yield f"| {feedback} | {target:.0%} | {share:.1%} | {'yes' if share >= target else 'no'} |"


def log_series(folder: Path) -> dict[str, dict[str, Any]]:
    """Return each backtest's options. A case with positive products also gives negative ones."""
    series = {}
    for name, case in json.loads((folder / "cases.json").read_text(encoding="utf-8")).items():
        files, per = (
            [folder / file for file in case["files"]],
            case.get("expected_per", {}).get("per"),
        )
        series[name] = {"files": files, "per": per, **case["options"]}
        if "POS_*" in (written := json.dumps(case["options"])):
            series[f"{name}, negative"] = series[name] | json.loads(
                written.replace("POS_*", "NEG_*")
            )
    return series


def _profits(options: dict[str, Any], out: Path, **more: Any) -> tuple[dict[str, float], float]:
    """Return each learner's profit in a backtest, and that of the best fixed bid."""
    options = options | more
    result = pabbench.backtest(options.pop("files"), **options, out=out, report=False)
    return {row["learner"]: row["utility"] for row in result.leaderboard}, result.optimum


def log_table(folder: Path, out: Path, seeds: int) -> Iterator[str]:
    """Yield the lines of a table of profits, as shares of the best fixed bid's profit."""
    columns: dict[pabbench.plugin.FeedbackModel, list[str]] = {
        "full": ["auto", "ftl", "hedge"],
        "bandit": ["auto", "optimist", "shade"],
    }
    headings = [f"{feedback}: `{name}`" for feedback, names in columns.items() for name in names]
    yield f"| log | {' | '.join(headings)} |"
    yield "| --- |" + " ---: |" * len(headings)
    shares = []
    for name, options in log_series(folder).items():
        row = []
        for feedback, learners in columns.items():
            earned, best = _profits(
                options, out / name, feedback=feedback, learners=learners, seeds=seeds
            )
            row += [earned[learner] / best for learner in learners]
        shares.append(row)
        yield f"| {name} | {' | '.join(f'{share:.1%}' for share in row)} |"
    means = " | ".join(f"{sum(column) / len(column):.1%}" for column in zip(*shares, strict=True))
    yield f"| mean | {means} |"
    targets = " | ".join(f"{LOG_TARGETS[feedback]:.0%} | |" for feedback in columns)
    yield f"| target | {targets} |"


def _hourly_series(folder: Path) -> dict[str, dict[str, Any]]:
    """Return the options for the Danish prices, whose days have 23 to 25 hours."""
    if not (path := folder / "dk-afrr" / "afrr_price.parquet").exists():
        return {}
    hour = pl.col("time_utc").dt.convert_time_zone("Europe/Copenhagen").dt.strftime("%H")
    options = {"files": pl.read_parquet(path).with_columns(hour=hour), "per": "hour"}
    options |= {"auction": "time_utc", "time_zone": "Europe/Copenhagen"}
    options |= {"price": "aFRR_UpCapPriceEUR", "costs": 10, "tick": 1, "ceiling": 300}
    return {"dk-afrr": options}


def closings_table(folder: Path, out: Path, seeds: int) -> Iterator[str]:
    """Yield the lines of a table of `auto`'s profit without `--per`, over that with it."""
    yield f"| log (target: {CLOSINGS_TARGET:.0%}) | full feedback | bandit feedback |"
    yield "| --- | ---: | ---: |"
    for name, options in (log_series(folder) | _hourly_series(folder)).items():
        if options["per"] is None:
            continue
        shares = []
        for feedback in "full", "bandit":
            game = options | {"feedback": feedback, "learners": ["auto"], "seeds": seeds}
            apart, _ = _profits(game, out / name)
            together, _ = _profits(game, out / f"{name}, together", per=None)
            shares.append(f"{together['auto'] / apart['auto']:.1%}")
        yield f"| {name} | {' | '.join(shares)} |"


def foresight_table(folder: Path, out: Path, seeds: int) -> Iterator[str]:
    """Yield the lines of a table of `auto`'s profit, as a share of perfect foresight."""

    def share(options: dict[str, Any], out: Path) -> float:
        game = options | {"learners": ["auto"], "seeds": seeds}
        result = pabbench.backtest(game.pop("files"), **game, out=out, report=False)
        return float(result.leaderboard[0]["utility"] / result.foresight)

    yield "| log | without `--per` | with `--per` |"
    yield "| --- | ---: | ---: |"
    for prefixes, target in FORESIGHT_TARGETS.items():
        rows = {
            name: (
                share(options | {"per": None}, out / f"{name}, together"),
                share(options, out / name),
            )
            for name, options in log_series(folder).items()
            if name.startswith(prefixes)
        }
        if rows:
            together, apart = (sum(each) / len(rows) for each in zip(*rows.values(), strict=True))
            rows[f"mean (target: {target:.0%})"] = together, apart
        for name, (together, apart) in rows.items():
            yield f"| {name} | {together:.1%} | {apart:.1%} |"


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument(
        "logs", nargs="?", type=Path, help="the folder of real logs; leave it out to skip them"
    )
    parser.add_argument("--out", type=Path, default=Path("results/auto-targets"))
    parser.add_argument("--part", action="append", choices=PARTS, help="run only this part")
    parser.add_argument("--time", action="store_true", help="the same as --part time")
    parser.add_argument("--seeds", type=int, help="for information (2), the real logs (10)")
    parser.add_argument("--rounds", type=int, default=10_000, help="for regret")
    options = parser.parse_args()
    out, logs, seeds = options.out, options.logs, options.seeds
    parts = (options.part or []) + ["time"] * options.time
    if not logs and set(parts) & {"logs", "closings", "foresight"}:
        parser.error("the parts logs, closings and foresight need the folder of real logs")
    tables = {
        "information": information_table(out / "information", seeds or 2),
        "regret": regret_table(out / "synthetic", options.rounds),
        "rise": steep_rise_table(out / "steep-rise"),
        "logs": log_table(logs, out, seeds or 10),
        "closings": closings_table(logs, out, seeds or 10),
        "foresight": foresight_table(logs, out, seeds or 10),
        "time": time_table(),
    }
    for part in parts or PARTS[: 6 if logs else 3]:
        print(*tables[part], "", sep="\n", flush=True)


if __name__ == "__main__":
    main()
