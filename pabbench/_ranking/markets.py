"""Ranks the learners of a market: who earns what against whom, and what the seller gets."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from pabbench._ranking.contest import Contest, number
from pabbench._ranking.rows import Row
from pabbench._ranking.statistics import mean_intervals
from pabbench._store.frames import Columns, StoredRun

Lineup = tuple[str, ...]


def payoffs(run: StoredRun, contests: Sequence[Contest]) -> list[Row]:
    """Returns each learner's means against each opponent, over the seatings in which they met."""
    met: dict[tuple[str, str, str, int], list[tuple[float, float]]] = defaultdict(list)
    markets = _markets(run, contests)
    columns = "scenario", "learner", "lineup", "seed", "utility", "regret"
    seatings = run.seatings.filter(run.seatings["scenario"].is_in(list(markets)))
    for scenario, learner, lineup, seed, utility, regret in seatings.select(columns).iter_rows():
        if markets[scenario].absent.keys().isdisjoint(lineup):
            for opponent in set(lineup) - {learner} or {learner}:  # in self-play, itself
                met[scenario, learner, opponent, seed].append((utility, regret))

    rows = []
    for name, market in markets.items():
        seeds = run.scenarios[name].seed_range
        pairs = [
            (a, b)
            for a in market.learners
            for b in market.learners
            if (name, a, b, seeds[0]) in met
        ]
        by_seed = [
            np.sort(met[name, *pair, seed], axis=0).mean(axis=0) for pair in pairs for seed in seeds
        ]
        utility, regret = np.reshape(by_seed, (len(pairs), market.seeds, 2)).transpose(2, 0, 1)
        figures = zip(*mean_intervals(utility, name), regret.mean(axis=1), strict=True)
        for (learner, opponent), values in zip(pairs, figures, strict=True):
            row = {"scenario": name, "learner": learner, "opponent": opponent}
            keys = "utility", "utility_low", "utility_high", "regret"
            means = dict(zip(keys, map(number, values), strict=True))
            rows.append(row | {"seeds": market.seeds} | means)
    return rows


def revenue(run: StoredRun, contests: Sequence[Contest]) -> list[Row]:
    """Returns the seller's totals for each group of learners that met, highest revenue first."""
    keys = "revenue", "welfare", "units"
    totals: dict[str, dict[Lineup, list[list[float]]]] = defaultdict(lambda: defaultdict(list))
    for scenario, lineup, series in ranked_markets(run, contests):
        lengths = np.diff(series["round"], prepend=0)
        totals[scenario][lineup].append([math.fsum(series[key] * lengths) for key in keys])

    rows = []
    for scenario, lineups in totals.items():
        found: list[Row] = []
        for lineup, jobs in lineups.items():
            means = dict(zip(keys, np.sort(jobs, axis=0).mean(axis=0).tolist(), strict=True))
            price = means["revenue"] / means["units"] if means["units"] else None
            row: Row = {"scenario": scenario, "lineup": list(lineup)}
            found.append(
                row | {"seeds": run.scenarios[scenario].seeds, **means, "mean_price": price}
            )
        rows += sorted(found, key=lambda row: (-row["revenue"], row["lineup"]))
    return rows


def ranked_markets(
    run: StoredRun, contests: Sequence[Contest]
) -> Iterator[tuple[str, Lineup, Columns]]:
    """Yields the scenario, sorted line-up and seller's series of each job of ranked learners."""
    markets = _markets(run, contests)
    for scenario, lineup, _, series in run.market_series(markets):
        if markets[scenario].absent.keys().isdisjoint(lineup):
            yield scenario, tuple(sorted(lineup)), series


def _markets(run: StoredRun, contests: Sequence[Contest]) -> dict[str, Contest]:
    names = {name for name, scenario in run.scenarios.items() if len(scenario.seats) > 1}
    return {contest.name: contest for contest in contests if contest.name in names}
