"""Rebuilds what a backtest found from its folder alone, for the page."""

from collections.abc import Sequence
from typing import Any

from pabbench._backtest.ranking.contest import BacktestContest
from pabbench._backtest.ranking.decision import calibration, lead_of, next_chances
from pabbench._backtest.stored.replays import StoredBacktest
from pabbench._ranking.scenarios import ranking


def stored_findings(
    stored: StoredBacktest, products: Sequence[BacktestContest], total: BacktestContest
) -> dict[str, Any]:
    """Returns the parts of `Backtest.to_dict` that the tables are made from.

    A folder does not hold the log, so the best fixed bid and the bidder have only a `utility`.
    """
    parts = [_product(stored, product) for product in products]
    lead = lead_of(total)
    return _ranked(total) | {
        "best": _sum(parts, "best"),
        "own": _sum(parts, "own"),
        "best_bid": None,
        "lead": lead,
        "calibration": calibration(stored, lead["learner"]) if lead else [],
        "products": parts,
    }


def _ranked(contest: BacktestContest) -> dict[str, Any]:
    optimum = contest.mean(contest.learners[0], "optimum") if contest.learners else 0.0
    return {"leaderboard": ranking(contest), "optimum": optimum, "foresight": contest.foresight}


def _product(stored: StoredBacktest, contest: BacktestContest) -> dict[str, Any]:
    name, notes, found = contest.name, stored.products[contest.name], _ranked(contest)
    for row in found["leaderboard"][: len(contest.learners)]:
        prices = stored.run.next_bids[name, row["learner"], 0]
        # Prices pick up rounding errors on their way through the scale of 0 to 1.
        row["next_bid"] = prices and [float(f"{round(price, 10):.12g}") for price in prices]
        row["next_chances"] = next_chances(stored, name, row["learner"])
    return found | {
        "name": name,
        "auctions": len(notes.places),
        "best_bid": notes.best_bid,
        "best_margin": notes.best_margin,
        "next_auctions": len(stored.coming(name)),
        "best": {"utility": sum(notes.best_profits)},
        "own": None if notes.own_profits is None else {"utility": sum(notes.own_profits)},
        "next_reference": notes.next_reference,
    }


def _sum(parts: list[dict[str, Any]], whose: str) -> dict[str, float] | None:
    if not all(part[whose] for part in parts):
        return None
    return {"utility": sum(part[whose]["utility"] for part in parts)}
