"""Compares the payment rules, wherever a run has markets that differ in nothing else."""

import itertools
import json
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from pabbench._ranking.contest import Contest, number
from pabbench._ranking.rows import Row
from pabbench._ranking.statistics import mean_intervals
from pabbench._store.frames import StoredRun
from pabbench._store.record import ScenarioRecord
from pabbench._suite.model import without_payment_tag
from pabbench._suite.sweep import expand
from pabbench.auction import PAYMENT_RULES
from pabbench.plugin import Floats

MEASURES = "revenue", "welfare", "profit"

_Job = tuple[str, tuple[str, ...], int]  # its scenario, line-up and seed


def formats(run: StoredRun, contests: Sequence[Contest]) -> list[Row]:
    """Return each market's totals under each rule, and the paired difference of each two rules.

    A row of differences names its `baseline`. Only the learners that finished under every rule
    count. In self-play each of them has its own rows, and otherwise the seatings are averaged.
    """
    families = list(_families(run))
    if not families:
        return []
    totals = _job_totals(run, {market.name for family in families for market in family})
    ranked = {contest.name: set(contest.learners) for contest in contests}
    rows = []
    for family in families:
        first = family[0]
        common = [
            label
            for label in first.learners
            if all(label in ranked.get(m.name, ()) for m in family)
        ]
        name = " / ".join(dict.fromkeys(without_payment_tag(market.name) for market in family))
        if first.self_play:
            groups = [(f"{name}: {x} in every seat", [(x,) * len(first.seats)]) for x in common]
        else:
            lineups = list(itertools.permutations(sorted(common), len(first.seats)))
            groups = [(f"{name}: {', '.join(common)}", lineups)] if lineups else []
        for title, lineups in groups:
            by_rule = {market.payment: _by_seed(totals, market, lineups) for market in family}
            learners = sorted({label for lineup in lineups for label in lineup})
            rows += _compared(title, learners, by_rule)
    return rows


def _families(run: StoredRun) -> Iterator[list[ScenarioRecord]]:
    """Yield each group of markets that the suite describes alike, but for their rule and name."""
    markets = {name: each for name, each in run.scenarios.items() if len(each.seats) > 1}
    if len({market.payment for market in markets.values()}) < 2:
        return
    alike: dict[str, list[ScenarioRecord]] = defaultdict(list)
    for table in run.record.suite.get("scenarios", []):
        for point, suffix in expand({key: table[key] for key in table if key != "learners"}):
            if market := markets.get(f"{point.pop('name', '')}{suffix}"):
                point.pop("payment", None)
                content = [point, table.get("learners"), list(market.seed_range)]
                alike[json.dumps(content, sort_keys=True)].append(market)
    for group in alike.values():
        # Where a rule comes twice, only the markets of one sweep are known to belong together.
        has_repeats = len({market.payment for market in group}) < len(group)
        families = defaultdict(list)
        for market in sorted(group, key=lambda market: PAYMENT_RULES.index(market.payment)):
            families[without_payment_tag(market.name) if has_repeats else ""].append(market)
        yield from (family for family in families.values() if len(family) > 1)


def _job_totals(run: StoredRun, names: set[str]) -> dict[_Job, list[float]]:
    """Return the measures of each job. Profit is the welfare less what the learners paid."""
    spends: dict[_Job, list[float]] = defaultdict(list)
    seatings = run.seatings.select("scenario", "lineup", "seed", "spend")
    for scenario, lineup, seed, spend in seatings.iter_rows():
        spends[scenario, tuple(lineup), seed].append(spend)
    totals = {}
    for scenario, lineup, seed, series in run.market_series(names):
        lengths = np.diff(series["round"], prepend=0)
        revenue, welfare = (math.fsum(series[key] * lengths) for key in ("revenue", "welfare"))
        job = scenario, lineup, seed
        totals[job] = [revenue, welfare, welfare - math.fsum(spends[job])]
    return totals


def _by_seed(
    totals: dict[_Job, list[float]], market: ScenarioRecord, lineups: list[tuple[str, ...]]
) -> Floats:
    """Return the means over these line-ups, with a row for each measure and a column a seed."""
    jobs = [[totals[market.name, lineup, seed] for seed in market.seed_range] for lineup in lineups]
    means: Floats = np.mean(jobs, axis=0).T
    return means


def _compared(title: str, learners: list[str], by_rule: dict[str, Floats]) -> list[Row]:
    entries: list[tuple[str, str | None, Floats]] = [(r, None, by_rule[r]) for r in by_rule]
    for baseline, rule in itertools.combinations(by_rule, 2):
        entries.append((rule, baseline, by_rule[rule] - by_rule[baseline]))
    rows = []
    for rule, against, samples in entries:
        row: Row = {"market": title, "learners": learners, "payment": rule, "baseline": against}
        row["seeds"] = samples.shape[1]
        for measure, *figures in zip(MEASURES, *mean_intervals(samples, title), strict=True):
            keys = measure, f"{measure}_low", f"{measure}_high"
            row |= dict(zip(keys, map(number, figures), strict=True))
        rows.append(row)
    return rows
