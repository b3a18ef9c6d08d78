"""From a log and a bidder to a grid, thresholds and the best fixed bid, with no learner run."""

import itertools
import json
import random
from decimal import Decimal
from fractions import Fraction

import polars as pl
import pytest

from pabbench import InputError
from pabbench._backtest.history.history import open_history
from pabbench._backtest.history.summary import describe_history
from pabbench._logs.options import LogOptions
from pabbench._logs.readers.sources import read_tables

LOG = {"auction": "a", "price": "p", "quantity": "q"}


def history(prices, **options):
    return open_history(prices, options)


def profit(rows, bid, worths, sign, lot, supply, ties):
    """Plays a fixed bid by the rule: lot j wins if the rivals ahead and j lots fit the supply."""
    total = 0
    for auction in {row[0] for row in rows}:
        for number, (price, worth) in enumerate(zip(bid, worths, strict=True), 1):
            ahead = sum(
                quantity
                for key, rival, quantity in rows
                if key == auction
                and (sign * rival > sign * price or (rival, ties) == (price, "lose"))
            )
            total += (ahead + number * lot <= supply) * lot * sign * (worth - price)
    return total


@pytest.mark.parametrize("seed", range(24))
def test_optimum_agrees_with_trying_every_bid(seed):
    rng = random.Random(seed)
    sign, ties = rng.choice([1, -1]), rng.choice(["win", "lose"])
    tenths = [Fraction(number, 10) for number in range(-6, 13)]
    rows = [(rng.randrange(5), rng.choice(tenths), rng.choice(tenths[7:10])) for _ in range(25)]
    worths = sorted((Fraction(rng.randint(-6, 14), 20) for _ in range(2)), reverse=sign > 0)
    lot, supply = Fraction(1, 10), Fraction(6, 10)
    found = history(
        pl.DataFrame([tuple(map(float, row)) for row in rows], list("apq"), orient="row"),
        **LOG,
        **{"values" if sign > 0 else "costs": [float(worth) for worth in worths]},
        **({"floor": -0.4} if sign > 0 else {"ceiling": 0.8}),
        lot=0.1,
        supply=0.6,
        tick=0.1,
        ties=ties,
    )
    grid = sorted(tenths[2:] if sign > 0 else tenths[:15], reverse=sign > 0)
    profits = {
        tuple(map(float, bid)): profit(rows, bid, worths, sign, lot, supply, ties)
        for bid in itertools.combinations_with_replacement(grid, 2)
        if all(sign * sum(bid[:j]) <= sign * sum(worths[:j]) for j in (1, 2))
    }
    [product] = found.products
    assert product.optimum == float(max(profits.values()))
    assert float(profits[tuple(found.grid.prices(product.best_bid))]) == product.optimum


@pytest.mark.parametrize(("ties", "thresholds"), [("win", [3, 3, 4, 0]), ("lose", [4, 4, 4, 0])])
def test_a_price_on_the_grid_is_a_tie_despite_floats(ties, thresholds):
    found = history([0.3, 0.1 + 0.2, 0.30000000001, -5], values=0.7, tick=0.1, ties=ties)
    assert found.thresholds.ravel().tolist() == thresholds


@pytest.mark.parametrize(
    ("options", "start", "step", "ticks", "remark"),
    [
        ({"values": "1200,900"}, "0", "20", 60, "tick 20 chosen"),
        ({"values": 10}, "0", "0.1", 100, "tick 0.1 chosen"),
        ({"values": 10.2, "tick": 1}, "0", "1", 11, None),
        ({"values": 10, "tick": 1, "ceiling": 15}, "0", "1", 15, None),
        ({"values": "3,-4", "tick": 1}, "-5", "1", 8, "floor -5 chosen"),
        ({"costs": "2,3"}, "20", "-0.2", 90, "ceiling 20 chosen from the whole log"),
        ({"costs": -3.5, "ceiling": 9.9, "tick": 1}, "9", "-1", 13, "ceiling moved to 9"),
    ],
)
def test_grid(options, start, step, ticks, remark):
    found = history([8, 12, 14] * 100 + [900], **options)
    grid = found.grid
    assert (grid.start, grid.step, grid.ticks) == (Decimal(start), Decimal(step), ticks)
    assert remark in describe_history(found).facts["Grid"] if remark else not grid.remarks


def test_chosen_ceiling_reaches_rare_prices_where_they_pay_best():
    assert history([8] * 100 + [900], costs=7).grid.start == 1000


def test_budget_is_shared_among_products_by_their_auctions():
    frame = pl.DataFrame({"a": [1, 2, 3, 1], "b": ["x", "x", "x", "y"], "p": 1})
    found = history(frame, auction="a", per="b", price="p", values=9, tick=0.5, lot=2, budget=41)
    assert [product.budget for product in found.products] == [30, 10]


def test_own_bids_count_up_to_the_lots_that_have_a_cost():
    frame = pl.DataFrame({"a": 1, "p": [9, 7, 8], "q": [4, 3, 5], "who": ["us", "us", "them"]})
    found = history(frame, **LOG, supply=12, bidder="who=us", lot=2, costs="1,2", ceiling=20)
    assert found.own_takings(found.products[0]) == (2 * 6 + 5 + 7, 3 * 7 + 9, 2)
    assert "1.5 lots beyond" in describe_history(found).warnings[-1]


@pytest.mark.parametrize(
    ("options", "warning"),
    [
        ({"values": 0.05}, "no auction could be won without a loss"),
        ({"costs": 1, "ceiling": 5}, "a higher --ceiling might earn more"),
    ],
)
def test_warnings(options, warning):
    [found] = describe_history(history([8, 12], **options)).warnings
    assert warning in found


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"values": "1,2"}, "must not rise"),
        ({"costs": "2,1"}, "must not fall"),
        ({"values": "2,x"}, "'x' is not a number"),
        ({"values": "nan"}, "out of range"),
        ({"values": [1] * 201}, "limit of 200"),
        ({"values": 2, "side": "sell"}, "takes --costs"),
        ({"values": 2, "costs": 1}, "not --costs"),
        ({"values": 2, "side": "by"}, "did you mean 'buy'"),
        ({"values": 2, "lot": 0}, "--lot must be above 0"),
        ({"values": 2, "tick": -1}, "--tick must be above 0"),
        ({"values": 2, "tick": 1e-9}, "past the limit.*larger --tick"),
        ({"values": 2, "ceiling": 1}, "below the value"),
        ({"costs": "1,6", "ceiling": 5}, "beyond the ceiling"),
        ({"costs": 1, "budget": 5}, "for --side buy"),
        ({"values": 2, "budget": -5}, "must not be negative"),
        ({"values": 2, "alpha": 2}, "--alpha"),
        ({"values": 2, "alpha": 0.5, "floor": -1}, "--floor must be 0"),
    ],
)
def test_refusal_names_the_cause(options, message):
    with pytest.raises(InputError, match=message):
        history([1, 2], **options)


@pytest.mark.parametrize("name", ["swiss-beef-quota", "swissgrid", "neso-dfs", "de-afrr-capacity"])
def test_real_log(name, real_data, monkeypatch):
    case = json.loads((real_data / "cases.json").read_text())[name]
    files, expected = [real_data / file for file in case["files"]], case["expected"]
    tables = read_tables(files, LogOptions(price=case["options"]["price"]))
    monkeypatch.setattr(
        "pabbench._backtest.history.history.read_tables", lambda *_: tables
    )  # read once
    found = open_history(files, case["options"])
    [product] = found.products
    assert (len(product.auctions), product.optimum) == (expected["auctions"], expected["optimum"])
    # The published bid may be another of several that tie, so compare what it earns.
    position, grid = found.position, found.grid
    earned = 0
    for lot, price in enumerate(map(Decimal, map(str, expected["best_bid"]))):
        wins = int((product.thresholds[:, lot] <= int((price - grid.start) / grid.step)).sum())
        earned += wins * position.lot * position.sign * (position.worths[lot] - price)
    assert earned == product.optimum
    if per := case.get("expected_per"):
        products = open_history(files, case["options"] | {"per": per["per"]}).products
        assert sum(product.optimum for product in products) == per["optimum"]
