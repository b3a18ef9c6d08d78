"""Prices far above 0: fitted grids, budgets above a floor, yields, spreads and money."""

import itertools
import random

import numpy as np
import polars as pl
import pytest
from scipy.optimize import linprog

import pabbench
from pabbench import InputError
from pabbench._backtest.history.history import open_history

QUICK = {"progress": False, "report": False, "seeds": 1}
PRICES = np.random.default_rng(0).normal(98.25, 0.05, 200).round(4).tolist()


def optimum(history):
    return sum(product.optimum for product in history.products)


@pytest.mark.parametrize(
    ("prices", "position"),
    [
        (PRICES, {"values": "98.6,98.3"}),
        (PRICES, {"values": 98.6, "budget": 3000}),
        (PRICES, {"values": 98.6, "floor": 90}),
        (PRICES, {"costs": "98,98.2"}),
        ([*PRICES, 0.01], {"values": 98.9}),
        ([price - 100 for price in PRICES], {"values": 0.1}),
        ([price - 92 for price in PRICES], {"values": 6.1, "quote": "yield"}),
    ],
)
def test_the_default_grid_comes_close_to_a_fine_one(prices, position):
    chosen = open_history(prices, position)
    near = {"floor": min(prices[:200]) - 0.01}
    if chosen.position.side == "sell":
        near = {"ceiling": max(prices) + 0.01}
    fine = open_history(prices, position | near | {"tick": 0.0001})
    assert optimum(chosen) >= 0.95 * optimum(fine) > 0
    assert chosen.grid.ticks <= 2000


def test_a_tick_as_wide_as_the_margins_does_not_stay_by_luck():
    assert open_history([98.99] * 50 + [99.9] * 10, {"values": 100}).grid.step < 0.1


@pytest.mark.parametrize("tick", [0.01, 0.001])
def test_a_fine_tick_alone_chooses_a_floor_below_every_price(tick):
    grid = open_history(PRICES, {"values": 98.6, "tick": tick}).grid
    assert 98 < grid.start < min(PRICES)
    assert "--floor" in grid.remarks[0]


def test_treasury_bills(real_data):
    options = {"auction": "Auction Date", "price": "Price per $100", "values": 99}
    options["where"] = ["Security Term=13-Week", "Auction Date>=2023", "Price per $100>0"]
    files = list((real_data / "us-treasury").iterdir())
    chosen, fine = open_history(files, options), open_history(files, options | {"tick": 0.0001})
    assert optimum(chosen) >= 0.95 * optimum(fine) > 0


@pytest.mark.parametrize("seed", range(12))
def test_the_optimum_above_a_floor_is_the_best_mix_of_all_bids(seed):
    rng = random.Random(seed)
    values = sorted((rng.randint(21, 26) for _ in range(2)), reverse=True)
    prices, alpha = [rng.randint(18, 26) for _ in range(9)], rng.choice([1, 1, 0.9, 0.5])
    budget = rng.choice([15, 60, 150, 1000])
    options = {"values": values, "floor": 20, "tick": 1, "alpha": alpha, "budget": budget}
    profits, spends = [0], [0]  # staying out
    for bid in itertools.combinations_with_replacement(range(values[0], 19, -1), 2):
        if sum(bid) <= sum(values):
            won = [
                lot for lot in zip(values, bid, strict=True) for price in prices if lot[1] > price
            ]
            profits.append(sum(value - alpha * paid for value, paid in won))
            spends.append(sum(paid for _, paid in won))
    best = linprog(-np.array(profits), [spends], [budget], [np.ones(len(spends))], [1])
    history = open_history(prices, options)
    assert optimum(history) == pytest.approx(-best.fun, abs=1e-8)
    assert history.products[0].best.spend <= budget


class Greedy(pabbench.Learner):
    """This learner knows nothing of floors or budgets."""

    def bid(self, values):
        return [300, 0]


@pytest.mark.slow
def test_a_learner_that_knows_no_floor_pays_whole_prices_and_cannot_overspend():
    terms = {"values": "98.6,98.5", "floor": 98, "tick": 0.001, "lot": 10, "alpha": 0.5}
    found = pabbench.backtest([97.0] * 20, **terms, budget=5000, learners=[Greedy], **QUICK)
    [row] = found.leaderboard
    # Twice both lots, and then the first alone, since the money no longer covers the second.
    assert (row["units"], row["blocked"]) == (5, 17)
    assert row["spend"] == 10 * (3 * 98.3 + 2 * 98)
    assert row["utility"] == pytest.approx(10 * (3 * 98.6 + 2 * 98.5) - row["spend"] / 2)
    assert row["optimum"] == pytest.approx(found.optimum)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("terms", "least"),
    [({}, 0.85), ({"alpha": 0.9}, 0.9), ({"feedback": "bandit"}, 0.8)],
)
def test_the_pacers_spread_a_budget_above_a_floor(terms, least):
    budget = 0.3 * 2 * 98.3 * len(PRICES)
    learners = ["auto", "pacer", "pid", "multiplier"]
    learners += [] if "feedback" in terms else ["primal-dual"]
    found = pabbench.backtest(
        PRICES, values="98.5,98.4", budget=budget, learners=learners, **terms, **QUICK
    )
    for row in found.leaderboard:
        assert (row["blocked"], row["overbids"]) == (0, 0)
        assert row["spend"] <= budget
        if row["learner"] in ("auto", "pacer"):
            assert row["utility"] > least * found.optimum


def test_alpha_above_a_floor_makes_winning_worth_more_than_shading():
    found = pabbench.backtest(
        PRICES, values=98.5, floor=98, alpha=0.5, learners="auto,ftl", **QUICK
    )
    assert all(row["utility"] > 0.95 * found.optimum for row in found.leaderboard)


def test_a_yield_earns_its_excess_over_the_least_accepted():
    terms = {"quote": "yield", "values": "5,5.5", "tick": 0.25, "lot": 1000, "scale": "73/36500"}
    found = pabbench.backtest([6.1, 6.3, 5.2], **terms, learners="ftl", **QUICK)
    assert found.best_bid == [6, 6]
    assert found.optimum == pytest.approx(2 * (1 + 0.5) * 1000 * 73 / 36500)
    assert "interest" in found.format()


def test_products_of_different_lengths_add_up_in_money():
    frame = pl.DataFrame(
        {"day": [1, 1, 2, 2], "block": ["a", "b"] * 2, "hours": [1, 4] * 2, "p": 10}
    )
    options = {"auction": "day", "per": "block", "price": "p", "costs": 2, "tick": 1, "ceiling": 12}
    found = pabbench.backtest(frame, **options, scale="hours", learners="shade", **QUICK)
    assert [product["optimum"] for product in found.products] == [14, 56]
    one, four = (product["leaderboard"][0] for product in found.products)
    assert (four["utility"], four["spend"]) == (4 * one["utility"], 4 * one["spend"])
    assert found.leaderboard[0]["utility"] == 5 * one["utility"] > 0


def test_spreads_tie_exactly_and_the_spend_is_the_whole_price():
    frame = pl.DataFrame({"a": range(20), "fair": PRICES[:20]})
    frame = frame.with_columns(p=(pl.col("fair") - 0.05).round(4))
    options = {"auction": "a", "price": "p", "relative_to": "fair", "values": 0, "tick": 0.01}
    found = pabbench.backtest(
        frame, **options, floor=-0.1, ties="win", learners="truthful", **QUICK
    )
    assert (found.best_bid, found.optimum) == ([-0.05], 1)
    assert found.best["spend"] == pytest.approx(frame["p"].sum())
    assert found.leaderboard[0]["spend"] == pytest.approx(frame["fair"].sum())


@pytest.mark.slow
@pytest.mark.parametrize("relative_to", ["previous", "fair"])
def test_nothing_of_an_auctions_own_result_reaches_its_bid(relative_to):
    def bids(prices):
        """Returns the bids as whole prices, from the second auction on."""
        frame = pl.DataFrame({"a": range(40), "p": prices, "fair": PRICES[40:80]}).reverse()
        options = {"auction": "a", "price": "p", "values": 0.2, "floor": -0.3, "tick": 0.01}
        found = pabbench.backtest(
            frame, relative_to=relative_to, learners="auto,ftl", **options, **QUICK
        )
        references = found.results.backtest.products["backtest"].references
        ticks = [
            found.results.traces("backtest", name, 0)[0]["bid"][:, 0] for name in ("auto", "ftl")
        ]
        return (np.array(ticks) / 100 + references)[:, -39:]

    before, after = bids(PRICES[:40]), bids([*PRICES[:20], 98.0, *PRICES[21:40]])
    np.testing.assert_array_equal(before[:, :20], after[:, :20])
    assert (before[:, 20:] != after[:, 20:]).any()


def test_previous_is_the_same_products_and_passes_over_an_auction_without_a_price():
    rows = [(1, "x", 10, 1), (1, "y", 50, 1), (2, "x", 11, 0), (2, "y", 53, 1), (3, "x", 12, 1)]
    frame = pl.DataFrame(rows, ["a", "b", "p", "won"], orient="row")
    options = {"auction": "a", "per": "b", "price": "p", "accepted": "won", "values": 5}
    history = open_history(frame, options | {"relative_to": "previous"})
    assert history.prices_to_beat[2:, 0].tolist() == [np.inf, 3, 2]
    assert history.next_references == {"x": 12, "y": 53}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"quote": "yield", "budget": 5}, "does not say what a lot costs"),
        ({"quote": "yield", "floor": 1}, "no --floor"),
        ({"quote": "yield", "values": "3,2"}, "lowest yield first"),
        ({"quote": "yield", "values": None, "costs": 2}, "for a buyer"),
        ({"quote": "rate"}, "unknown --quote"),
        ({"relative_to": "previous", "alpha": 0.5}, "names only a spread"),
        ({"relative_to": "p"}, "own result"),
        ({"scale": "days"}, "row 2.*constant within a product"),
        ({"scale": 0}, "above 0"),
        ({"each_row": True}, "takes no --auction"),
    ],
)
def test_a_combination_without_a_meaning_is_refused(options, message):
    frame = pl.DataFrame({"a": [1, 2], "p": [1, 2], "days": [91, 182]})
    with pytest.raises(InputError, match=message):
        open_history(frame, {"auction": "a", "price": "p", "values": 3} | options)
