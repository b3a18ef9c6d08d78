"""Twelve forms that were in view while `auto` was built."""

import numpy as np

import pabbench
from benchmarks.forms.bases import UNITS, Oblivious, Scaled, Watchful, steps
from pabbench import Floats
from pabbench_adversaries.modelled._chains import autoregression, combined, cycling, staying


class Camps(Oblivious):
    """Each rival is in a cheap or a dear camp, and the dear camp's share wanders."""

    def chain(self, rng: np.random.Generator) -> tuple[Floats, Floats]:
        return np.linspace(0.05, 0.95, 10), steps(10, 0.1, 0.1)

    def around(self, prices: Floats, rng: np.random.Generator) -> Floats:
        camps = np.where(rng.random(prices.shape) < prices, 0.58, 0.24)
        return camps + rng.normal(0, 0.025, prices.shape)


class Walk(Oblivious):
    """The price is a random walk between two barriers, with no pull to the middle."""

    def chain(self, rng: np.random.Generator) -> tuple[Floats, Floats]:
        return np.linspace(0.12, 0.75, 22), steps(22, 0.4, 0.4)


class TwoCalendars(Oblivious):
    """The price adds up two patterns, whose periods have no common factor."""

    def chain(self, rng: np.random.Generator) -> tuple[Floats, Floats]:
        short, long = (rng.permutation(np.linspace(-0.14, 0.14, period)) for period in (4, 9))
        return 0.42 + np.add.outer(short, long).ravel(), combined(cycling(4), cycling(9))


class Shocks(Oblivious):
    """Shocks lift the price at once and then fade. The bids are skewed upwards."""

    def chain(self, rng: np.random.Generator) -> tuple[Floats, Floats]:
        chance, ages = rng.uniform(0.03, 0.06), np.arange(40)
        moves = (1 - chance) * steps(len(ages), 1.0, 0.0)
        moves[:, 0] += chance
        remaining = np.power(rng.uniform(0.85, 0.92), ages)
        return 0.2 + 0.5 * remaining, moves

    def around(self, prices: Floats, rng: np.random.Generator) -> Floats:
        return prices + rng.exponential(0.05, prices.shape)


class MonthEnds(Oblivious):
    """Prices are flat, but for the last three of every 21 rounds. The bids are gamma."""

    def chain(self, rng: np.random.Generator) -> tuple[Floats, Floats]:
        return rng.uniform(0.25, 0.35) + np.append(np.zeros(18), [0.12, 0.22, 0.32]), cycling(21)

    def around(self, prices: Floats, rng: np.random.Generator) -> Floats:
        return rng.gamma(50, prices / 50)


class Cobweb(Oblivious):
    """A dear round tends to bring a cheap one, and the reverse. The bids are Laplace."""

    def chain(self, rng: np.random.Generator) -> tuple[Floats, Floats]:
        shifts, moves = autoregression(-rng.uniform(0.8, 0.92), 0.13, 31)
        return 0.43 + shifts, moves

    def around(self, prices: Floats, rng: np.random.Generator) -> Floats:
        return rng.laplace(prices, 0.025)


class Momentum(Oblivious):
    """The price keeps moving one way until it turns, at random or at a barrier."""

    def chain(self, rng: np.random.Generator) -> tuple[Floats, Floats]:
        # Going round this circle takes the price up and down again, and a turn is a reflection.
        prices, turn = np.linspace(0.12, 0.78, 30), rng.uniform(0.03, 0.07)
        onward = cycling(2 * len(prices))
        return np.append(prices, prices[::-1]), (1 - turn) * onward + turn * onward[::-1]

    def around(self, prices: Floats, rng: np.random.Generator) -> Floats:
        return rng.logistic(prices, 0.018)


class ReservePrices(Oblivious):
    """The seller resets a reserve price now and then. The bids have a Pareto tail above it."""

    def chain(self, rng: np.random.Generator) -> tuple[Floats, Floats]:
        return rng.uniform(0.12, 0.55, 12), staying(1 - 1 / 150, 12)

    def around(self, prices: Floats, rng: np.random.Generator) -> Floats:
        return prices * (1 + rng.pareto(3.0, prices.shape))


class Punishers(Watchful):
    """The rivals bid high for three rounds whenever the bidder wins all the units."""

    prices = np.array([0.3, 0.55, 0.55, 0.55])

    def following(self, state: int, won: int) -> int:
        return 3 if won == UNITS else max(state - 1, 0)


class Stockists(Watchful):
    """The rivals use two units a round, and bid more the lower their stock has run."""

    prices = np.linspace(0.2, 0.6, 25)

    def following(self, state: int, won: int) -> int:
        return min(max(state + 2 - (UNITS - won), 0), len(self.prices) - 1)


class Hump(Scaled):
    """The values rise from 0.6 times their peak and fall back, once in the run."""

    count = 1

    def factors(self, rounds: int) -> Floats:
        return 0.8 - 0.2 * np.cos(np.linspace(0, 2 * np.pi * self.count, rounds))


class Waves(Hump):
    """The values rise and fall back four times."""

    count = 4


FORMS: dict[str, tuple[type[pabbench.Adversary], type[Scaled] | None]] = {
    "camps": (Camps, None),
    "walk": (Walk, None),
    "two-calendars": (TwoCalendars, None),
    "shocks": (Shocks, None),
    "month-ends": (MonthEnds, None),
    "cobweb": (Cobweb, None),
    "momentum": (Momentum, None),
    "reserve-prices": (ReservePrices, None),
    "punishers": (Punishers, None),
    "stockists": (Stockists, None),
    "values-hump": (MonthEnds, Hump),
    "values-waves": (Shocks, Waves),
}
