"""Makes the suite of a backtest, with a scenario for each product and replayed rivals."""

import math
from dataclasses import replace
from decimal import Decimal
from pathlib import Path
from typing import Any

import numpy as np

from pabbench._backtest.history.coming import shares_left
from pabbench._backtest.history.history import History, Product
from pabbench._backtest.history.settling import PricedLots
from pabbench._backtest.history.timing import rounds_late
from pabbench._backtest.playing.restating import needs_restating
from pabbench._backtest.position import Position
from pabbench._plugins.parameters import preparer_of
from pabbench._plugins.registry import Registry
from pabbench._reuse.fingerprint import digest, module_digest
from pabbench._runner.entering import Learners, learner_entries
from pabbench._suite.model import Choice, Coming, Scenario, Suite
from pabbench._suite.parse import load_suite
from pabbench.plugin import Floats, Setting

DEFAULT_SEEDS = 5
_NEAR = 1e-6  # of a tick; the auction takes a smaller gap for a tie


def suite_for(
    history: History, registry: Registry, learners: Learners | None, seeds: int | None
) -> Suite:
    """Makes the suite in which the `replay` adversary plays each product's prices to beat."""
    document = {
        "name": "backtest",
        "seeds": DEFAULT_SEEDS if seeds is None else seeds,
        "learners": learner_entries(learners or default_learners(history.position)),
        "scenarios": [_outline(history, product) for product in history.products],
    }
    suite = load_suite(document, registry, name_place=False)
    parts = zip(suite.scenarios, history.products, _coming(history), strict=True)
    return replace(suite, scenarios=tuple(_filled(history, registry, *part) for part in parts))


def default_learners(position: Position) -> list[str]:
    """Picks a few learners that suit the feedback, the budget and the payment rule."""
    is_full, has_budget = position.feedback == "full", position.budget is not None
    if position.payment != "as-bid":
        learning = ["ftl", "hedge"] + ["pacer"] * has_budget if is_full else []
        return ["auto", *learning, "truthful", "shade"]
    if is_full:
        return ["auto", "ftl", "hedge", "margin", "shade"] + ["pacer", "primal-dual"] * has_budget
    return ["auto", "optimist", "exp3", "shade"] + ["pacer"] * has_budget


def _outline(history: History, product: Product) -> dict[str, Any]:
    """Writes the part of a scenario that is stored. Whole series would be too bulky for that."""
    auction = history.auction
    outline = {
        "name": product.name,
        "rounds": len(product.auctions),
        "units": auction.units,
        "ticks": auction.ticks,
        "alpha": auction.alpha,
        "ties": auction.ties,
        "feedback": history.position.feedback,
        "rho": None
        if product.budget is None
        else product.budget / product.thresholds.size / (auction.floor + auction.ticks),
        "values": {"name": "finite", "vectors": [history.values.tolist()]},
    }
    if history.position.payment != "as-bid":
        outline |= {"demand": auction.demand, "payment": history.position.payment}
    return outline


def _filled(
    history: History, registry: Registry, outline: Scenario, product: Product, coming: Coming
) -> Scenario:
    """Adds the product's rivals, features, values and delays to its outline."""
    (seat,), lots, features = outline.seats, history.lots_of(product), history.features(product)
    delays = rounds_late(product.published)
    setting = replace(
        seat.setting,
        auction=history.auction,  # a suite knows no floor
        budget=None if product.budget is None else product.budget / history.auction.ticks,
        delay=max(int(delays.max()), len(coming.values) - 1),
        feature_names=tuple(features),
    )
    seat = replace(seat, setting=setting, delays=tuple(delays.tolist()) if setting.delay else ())
    if history.position.worth_columns:
        values = {"vectors": history.grid.shares(lots.worths)}
        # The distribution would tell of later auctions' values.
        seat = replace(seat, values=_replayed("valuation", values), known_distribution=False)
    arguments: dict[str, Any] = {"rivals": _rivals(lots, setting, registry)}
    if features:
        arguments["features"] = features
    if needs_restating(history.position):
        arguments["origin"] = _origin(lots)
    return replace(
        outline, adversary=_replayed("adversary", arguments), seats=(seat,), coming=coming
    )


def _replayed(kind: str, arguments: dict[str, Any]) -> Choice:
    return Choice(kind, "replay", "replay", arguments)


def _rivals(lots: PricedLots, setting: Setting, registry: Registry) -> Floats:
    """Returns the rivals' bids on the scale of 0 to 1, with NaN for one that any bid beats."""
    thresholds, ticks = lots.thresholds, lots.grid.ticks
    if lots.position.payment == "as-bid":
        prepare = preparer_of(registry.find("adversary", "replay"))
        assert prepare is not None
        rows: Floats = prepare(setting, thresholds=thresholds)["rivals"]
        return rows
    # Rivals keep their real prices, but rounding must not change which ticks beat them.
    is_tie_won = lots.position.ties == "win"
    least, most = thresholds - 1 + _NEAR * is_tie_won, thresholds - _NEAR * (not is_tie_won)
    pushed_out = np.where(thresholds > 0, lots.to_beat_ticks.clip(least, most), np.nan)
    staying = np.fmax(lots.last_accepted_ticks[:, -1], pushed_out[:, -1])
    return np.column_stack([pushed_out, np.where(staying < 0, np.nan, staying)]) / ticks


def _origin(lots: PricedLots) -> str:
    """Digests what restating a job rests on, so that no result is reused after that has changed."""
    package = Path(__file__).parent.parent
    files = [
        file for part in ("grid", "history", "playing") for file in package.glob(f"{part}/*.py")
    ]
    prices = lots.worth_ticks, lots.to_beat_ticks, lots.last_accepted_ticks
    return digest([prices, [module_digest(file) for file in sorted(files)]])


def _coming(history: History) -> list[Coming]:
    """Describes, for each product, the coming auctions whose values or costs are known."""
    position, grid = history.position, history.grid
    closings = [history.coming(product) for product in history.products]
    asked = [
        Coming(grid.shares(closing.worths[closing.can_bid]), closing.features[closing.can_bid])
        if position.worth_columns
        else Coming(np.tile(history.values, (len(closing.rows), 1)), closing.features)
        for closing in closings
    ]
    if position.budget_left is None:
        return asked

    def on_scale(money: Decimal, product: Product) -> float:
        return math.floor(money / (position.lot * product.scale * grid.step)) / grid.ticks

    past = [len(product.auctions) for product in history.products]
    shares = shares_left(position, past, [len(closing.rows) for closing in closings])
    return [
        replace(coming, budget=on_scale(money, product), rounds=auctions)
        for coming, product, (money, auctions) in zip(asked, history.products, shares, strict=True)
    ]
