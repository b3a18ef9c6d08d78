"""The ranking within a scenario, and the paired comparisons behind it."""

import numpy as np

from pabbench._ranking.contest import Contest, Row, contests, number, total_of
from pabbench._ranking.statistics import ROUNDING, mean_intervals
from pabbench._store.frames import StoredRun

ONE_SEED = "one seed gives no interval, so the order may be luck"
_FIGURES = (
    *("utility", "optimum", "share", "regret", "regret_low", "regret_high", "rho_regret"),
    *("spend", "units", "overbids", "blocked", "seconds", "reference", "of_reference"),
)


def leaderboard(run: StoredRun) -> list[Row]:
    """A row for each scenario and learner, best first."""
    return [row for contest in contests(run) for row in ranking(contest)]


def combined(run: StoredRun) -> list[Row]:
    """A row for each learner of a backtest, summed over the products."""
    return ranking(total_of(contests(run)))


def ranking(contest: Contest) -> list[Row]:
    def row(learner: str, rank: int | None, status: str, reason: str | None) -> Row:
        head = {"scenario": contest.name, "learner": learner, "rank": rank, "status": status}
        tail: Row = {"track": contest.track, "note": _note(contest, learner) if rank else None}
        tail["correlated"] = learner in contest.optimum_earned if rank else None
        tail["published"] = learner in contest.published
        return head | {"reason": reason, "seeds": contest.seeds} | dict.fromkeys(_FIGURES) | tail

    ranks = contest.ranks()
    regret = mean_intervals(contest.table("regret"), contest.name)
    profit = contest.profit_intervals() if contest.by_auction else None
    rows = []
    for place, learner in enumerate(contest.learners):
        figures = {name: contest.mean(learner, name) for name in contest.finished[learner]}
        figures |= {"regret_low": regret.low[place], "regret_high": regret.high[place]}
        if profit is not None:
            figures |= {"utility_low": profit.low[place], "utility_high": profit.high[place]}
        if contest.share_base is not None:
            figures["share"] = figures["utility"] / contest.share_base.mean()
        if contest.reference is not None:
            figures["reference"] = float(contest.reference.mean())
            figures["of_reference"] = figures["utility"] / figures["reference"]
        figures_or_null = {name: number(value) for name, value in figures.items()}
        rows.append(row(learner, ranks[place], "ok", None) | figures_or_null)
    absent = sorted(contest.absent.items(), key=lambda item: (item[1].status, item[0]))
    return rows + [row(learner, None, *absence) for learner, absence in absent]


def _note(contest: Contest, learner: str) -> str | None:
    notes = [ONE_SEED] if contest.seeds == 1 and not contest.by_auction else []
    optima_differ = np.ptp(contest.table("optimum"), axis=0).max() > ROUNDING
    if contest.reference_failure:
        notes.append(f"the reference did not finish: {contest.reference_failure}")
    elif optima_differ and not (contest.has_reference or contest.track.startswith("market")):
        notes.append("this run has no reference, so shares are of its largest optimum")
    if learner in contest.optimum_earned:
        notes.append(
            "values and rivals are correlated here, which the optimum assumes they are not: its "
            f"own bids earn about {contest.optimum_earned[learner]:z.0%} of it"
        )
    return "; ".join(notes) or None


def comparisons(contest: Contest, best: int | None = None) -> list[Row]:
    """A row for each pair of ranked learners, or of the `best` so many; the better comes first."""
    note = ONE_SEED if contest.seeds == 1 else None
    if contest.by_auction:
        note = "in a backtest the intervals are over auctions, not seeds"
    rows = []
    for place, learner in enumerate(contest.learners[:best]):
        below = slice(place + 1, best)
        gaps = contest.gaps(place, below)
        wins = (np.sign(gaps).mean(axis=1) + 1) / 2
        rows += [
            {
                "scenario": contest.name,
                "learner": learner,
                "other": other,
                "seeds": contest.seeds,
                "difference": number(difference),
                "difference_low": number(low),
                "difference_high": number(high),
                "improvement": float(share),
                "distinct": bool(low > ROUNDING),
                "note": note,
            }
            for other, difference, low, high, share in zip(
                contest.learners[below], *contest.differences(place, below), wins, strict=True
            )
        ]
    return rows
