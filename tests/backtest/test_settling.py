"""Money, yardsticks and foresight against clearing each auction by hand, in exact fractions."""

import functools
import itertools
import math
import random
from fractions import Fraction

import polars as pl
import pytest

from pabbench import InputError
from pabbench._backtest.history.history import open_history
from pabbench._backtest.history.summary import describe_history
from replaying import replay

PAYMENTS = ["as-bid", "last-accepted", "first-rejected"]
TICKS, LOT, SUPPLY = 6, 2, 7


class Case:
    """A small log in a buyer's terms, with a floor of 1. A seller's is its mirror image."""

    def __init__(self, seed, payment, has_columns, **options):
        rng = random.Random(seed)
        self.payment, self.ties = payment, rng.choice(["win", "lose"])
        self.sign = 1 if options else rng.choice([1, -1])
        self.alpha = Fraction(options.get("alpha", 1))
        self.rivals = [
            sorted(
                ((Fraction(rng.randint(0, 16), 2), rng.randint(1, 3)) for _ in range(size)),
                reverse=True,
            )
            for size in (rng.randint(1, 6) for _ in range(6))
        ]
        draws = [[Fraction(rng.randint(4, 28), 4) for _ in range(2)] for _ in self.rivals]
        self.worths = [sorted(draw if has_columns else draws[0], reverse=True) for draw in draws]
        rows = [
            (auction, float(self.sign * price), size, *(float(self.sign * w) for w in worths))
            for auction, worths in enumerate(self.worths)
            for price, size in self.rivals[auction]
        ]
        frame = pl.DataFrame(rows, ["a", "p", "q", "w1", "w2"], orient="row")
        worths = "w1,w2" if has_columns else list(rows[0][3:])
        side = {"values": worths, "floor": 1, "ceiling": 1 + TICKS}
        side = side if self.sign > 0 else {"costs": worths, "ceiling": -1}
        log = {"auction": "a", "price": "p", "quantity": "q", "supply": SUPPLY, "lot": LOT}
        rules = {"tick": 1, "ties": self.ties, "payment": payment}
        self.history = open_history(frame, log | side | rules | options)
        (self.product,) = self.history.products
        self.bids = list(itertools.combinations_with_replacement(range(1 + TICKS, 0, -1), 2))

    def clear(self, auction, bid):
        """The utility and the spend of a bid, which is a price for each lot."""
        rivals = self.rivals[auction]

        def ahead(price):
            return sum(q for p, q in rivals if p > price or (p, self.ties) == (price, "lose"))

        won = sum(ahead(price) + (j + 1) * LOT <= SUPPLY for j, price in enumerate(bid))
        units = [price for price, size in rivals for _ in range(size)]
        room = SUPPLY - won * LOT
        if self.payment == "as-bid":
            paid = sum(bid[:won])
        elif self.payment == "last-accepted":
            paid = won * (min([*bid[:won], *units[:room]]) if len(units) >= room else 1)
        else:
            paid = won * max([*bid[won:], *(units[room:] or [1])])
        return LOT * (sum(self.worths[auction][:won]) - self.alpha * paid), LOT * paid

    def totals(self, bids):
        return [
            sum(part) for part in zip(*itertools.starmap(self.clear, enumerate(bids)), strict=True)
        ]

    def does_not_overbid(self, auction, bid):
        return all(sum(bid[:j]) <= sum(self.worths[auction][:j]) for j in (1, 2))

    @functools.cached_property
    def policies(self):
        """The totals of every fixed bid, or of every fixed margin."""
        if not self.history.position.worth_columns:
            allowed = [bid for bid in self.bids if self.does_not_overbid(0, bid)]
            return [self.totals([bid] * len(self.rivals)) for bid in allowed]
        tops = [[math.floor(worth) for worth in worths] for worths in self.worths]
        return [
            self.totals([[max(first - one, 1), max(second - two, 1)] for first, second in tops])
            for one, two in itertools.product(range(TICKS + 1), repeat=2)
            if all(first - one >= second - two for first, second in tops)
        ]


@pytest.mark.parametrize("has_columns", [False, True])
@pytest.mark.parametrize("payment", PAYMENTS)
@pytest.mark.parametrize("seed", range(8))
def test_yardstick_foresight_and_money_are_exact(seed, payment, has_columns):
    case = Case(seed, payment, has_columns, **({"alpha": 0.5} if seed > 5 else {}))
    history, product = case.history, case.product
    assert product.optimum == max(0, *(utility for utility, _ in case.policies))
    assert product.best_profits.sum() == pytest.approx(product.optimum)

    reachable = [bid for bid in case.bids if bid[0] <= 1 + history.grid.ticks]
    best = [
        max(
            [0]
            + [
                case.clear(auction, bid)[0]
                for bid in reachable
                if payment != "as-bid" or case.does_not_overbid(auction, bid)
            ]
        )
        for auction in range(len(case.rivals))
    ]
    assert history.foresight(product) == sum(best)

    ((seat, trace),) = replay(history, "random")
    utility, spend = case.totals((trace["bid"] + 1).tolist())
    money = history.grid.money(history.position.lot)
    above_floor = seat.spend - seat.units * history.auction.floor_price
    assert money.gain("", seat.utility) == pytest.approx(utility)
    assert money.gain("", seat.optimum) == pytest.approx(product.optimum)
    assert money.spend("", above_floor, seat.units) == pytest.approx(case.sign * spend)
    assert trace["utility"].sum() == pytest.approx(seat.curve["utility"][-1])
    assert history.settle(product, trace["bid"]).profits.sum() == pytest.approx(utility)


@pytest.mark.parametrize("has_columns", [False, True])
@pytest.mark.parametrize("payment", PAYMENTS)
@pytest.mark.parametrize("seed", range(4))
def test_under_a_budget_the_optimum_is_the_best_mix(seed, payment, has_columns):
    budget = 8 * (seed + 1)
    case = Case(seed, payment, has_columns, budget=budget)
    policies = {(0, 0), *map(tuple, case.policies)}
    within = [policy for policy in policies if policy[1] <= budget]
    mixes = [
        low + (high - low) * Fraction(budget - spend) / (more - spend)
        for low, spend in within
        for high, more in policies
        if more > budget
    ]
    assert case.product.optimum == pytest.approx(max([low for low, _ in within] + mixes))
    assert case.product.best.spend <= budget
    assert case.history.foresight(case.product) >= case.product.optimum - 1e-9


@pytest.mark.parametrize("payment", PAYMENTS[1:])
def test_a_bidder_does_not_move_a_clearing_price(payment):
    options = {"costs": "3.25,9", "ceiling": 20, "payment": payment}
    history = open_history([8.13, 500.07, 3, 11.5], options)
    (product,) = history.products
    at_cost = 4.88 + 496.82 + 8.25 + 491.07 + 2.5
    assert history.truthful_is_best and history.best_bid(product) == [3.25, 9]
    assert product.optimum == history.foresight(product) == pytest.approx(at_cost)
    ((seat, _),) = replay(history, "truthful")
    assert history.grid.money(1).gain("", seat.utility) == pytest.approx(at_cost)
    assert describe_history(history).warnings == []


@pytest.mark.parametrize(
    ("options", "price"),
    [
        ({"supply": 9, "payment": "last-accepted"}, 8),
        ({"supply": 9, "payment": "first-rejected"}, 9.5),
        ({"supply": 8, "payment": "first-rejected"}, 8),
        ({"accepted": "won", "payment": "last-accepted"}, 8),
        ({"accepted": "won", "payment": "first-rejected"}, 9.5),
    ],
)
def test_the_bidders_own_rows_get_the_uniform_price(options, price):
    bids = {"p": [5.0, 8, 9.5], "q": [4, 5, 3], "won": [4, 5, 0], "who": ["us", "they", "they"]}
    log = {"auction": "a", "price": "p", "quantity": "q", "bidder": "who=us", "lot": 4}
    frame = pl.DataFrame({"a": 1, "cost": 2} | bids)
    history = open_history(frame, log | {"costs": "cost"} | options)
    assert history.own_takings(history.products[0]) == (4 * (price - 2), 4 * price, 1)


def test_offering_at_cost_on_the_danish_file(real_data):
    log = {"auction": "time_utc", "price": "aFRR_UpCapPriceEUR", "time_zone": "Europe/Copenhagen"}
    file = real_data / "dk-afrr/afrr_price.parquet"
    history = open_history(file, log | {"costs": 10, "payment": "last-accepted"})
    prices = pl.read_parquet(file)[log["price"]]
    assert history.products[0].optimum == pytest.approx((prices - 10).clip(0).sum())


COSTS = {"auction": "day", "price": "p", "costs": "low,high", "tick": 1}


def costs(**changes):
    days = ["2025-01-01", "2025-01-02", "2025-01-03"]
    return pl.DataFrame({"day": days, "p": [9, 12, 10], "low": [2, 3, 4], "high": 6} | changes)


@pytest.mark.parametrize(
    ("frame", "options", "message"),
    [
        (costs(low=[2, None, 4]), {}, "'low' has no number for auction 2025-01-02 .1 of 3"),
        (costs(low=[2, 3, 7]), {}, "must not fall.*auction 2025-01-03, lot 1 .low. is at 7"),
        (costs(low=[2, 3, 7], p=[9, 12, None]), {}, "must not fall.*auction 2025-01-03"),
        (costs(high=[6, 25, 6]), {"ceiling": 20}, "2025-01-02, lot 2 .high.*beyond the ceiling"),
        (costs(), {"costs": "lwo"}, "--costs.*'lwo'.*'low'"),
    ],
)
def test_a_bad_cost_is_refused_with_its_place(frame, options, message):
    with pytest.raises(InputError, match=message):
        open_history(frame, COSTS | options)


def test_auctions_without_a_cost_can_be_skipped():
    history = open_history(costs(low=[2, None, 4]), COSTS | {"skip_bad_rows": True})
    assert history.products[0].auctions.tolist() == [0, 2]
    assert "1 more left out for having no --costs" in describe_history(history).facts["Auctions"]


def test_a_coming_auction_gets_a_bid_only_with_its_costs():
    unknown = open_history(costs(), COSTS)
    assert replay(unknown, "truthful")[0][0].next_bid is None
    assert "no bid for 1 coming auction" in describe_history(unknown).warnings[-1]
    known = open_history(costs(p=[9, 12, None], high=[6, 6, 50]), COSTS)
    assert known.grid.prices(replay(known, "truthful")[0][0].next_bid) == [4, 50]
    assert describe_history(known).warnings == []
