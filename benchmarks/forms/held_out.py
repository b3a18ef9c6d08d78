"""Twelve forms that `auto` first met once it was finished. Do not tune anything on them."""

import numpy as np

import pabbench
from benchmarks.forms.bases import UNITS, Oblivious, Scaled, Watchful, steps
from pabbench import Floats
from pabbench_adversaries.modelled._chains import autoregression, combined, cycling, staying


class Sales(Oblivious):
    """Prices are high but for sales of four rounds, which a small dip announces a round before."""

    def chain(self, rng: np.random.Generator) -> tuple[Floats, Floats]:
        chance, moves = rng.uniform(0.06, 0.12), cycling(6)
        moves[0, :2] = 1 - chance, chance
        return np.array([0.58, 0.48, 0.22, 0.22, 0.26, 0.34]), moves


class LooseCycle(Oblivious):
    """The price follows a wave that runs at an uneven speed. The bids are Gumbel."""

    def chain(self, rng: np.random.Generator) -> tuple[Floats, Floats]:
        count = int(rng.integers(20, 40))
        onward = cycling(count)
        moves = 0.2 * np.eye(count) + 0.6 * onward + 0.2 * onward @ onward
        return 0.42 + 0.22 * np.sin(2 * np.pi * np.arange(count) / count), moves

    def around(self, prices: Floats, rng: np.random.Generator) -> Floats:
        return rng.gumbel(prices, 0.03)


class Disagreement(Oblivious):
    """The mean bid stays put, but the rivals' spread is narrow or wide for long spells."""

    def chain(self, rng: np.random.Generator) -> tuple[Floats, Floats]:
        return np.array([0.03, 0.15, 0.35]), staying(1 - 1 / rng.uniform(30, 80), 3)

    def around(self, prices: Floats, rng: np.random.Generator) -> Floats:
        return 0.45 + rng.uniform(-prices, prices)


class Ladder(Oblivious):
    """The lowest bid stays put, and the others climb from it by a step that wanders."""

    def chain(self, rng: np.random.Generator) -> tuple[Floats, Floats]:
        shifts, moves = autoregression(rng.uniform(0.9, 0.97), 0.5, 21)
        return 0.07 * np.exp(shifts), moves

    def around(self, prices: Floats, rng: np.random.Generator) -> Floats:
        return rng.normal(0.22 + prices * np.arange(UNITS), 0.015)


class Cartel(Oblivious):
    """The rivals all bid one high price, until the cartel breaks and they bid at random."""

    def chain(self, rng: np.random.Generator) -> tuple[Floats, Floats]:
        return np.array([rng.uniform(0.52, 0.62), 0.3]), staying(1 - 1 / rng.uniform(25, 60), 2)

    def around(self, prices: Floats, rng: np.random.Generator) -> Floats:
        return np.where(prices > 0.5, prices, rng.beta(3, 7, prices.shape))


class Ratchet(Oblivious):
    """The price creeps down, and now and then jumps up by a few steps."""

    def chain(self, rng: np.random.Generator) -> tuple[Floats, Floats]:
        prices, states = np.linspace(0.15, 0.75, 31), np.arange(31)
        moves = 0.94 * steps(len(prices), 0.0, rng.uniform(0.4, 0.6))
        for jump in 4, 7, 10:
            moves[states, np.minimum(states + jump, 30)] += 0.02
        return prices, moves


class WorkingWeek(Oblivious):
    """Weekends are a third cheaper than weekdays, and a slow level multiplies both."""

    def chain(self, rng: np.random.Generator) -> tuple[Floats, Floats]:
        shifts, moves = autoregression(0.98, 0.2, 13)
        week = np.array([1.05, 1.0, 1.0, 1.0, 0.95, 0.65, 0.65])
        return np.outer(week, 0.45 * np.exp(shifts)).ravel(), combined(cycling(7), moves)


class Extremes(Oblivious):
    """Each rival bids near one end of the range, and the balance of the ends drifts."""

    def chain(self, rng: np.random.Generator) -> tuple[Floats, Floats]:
        return np.linspace(0.25, 0.75, 11), steps(11, 0.05, 0.05)

    def around(self, prices: Floats, rng: np.random.Generator) -> Floats:
        return 0.1 + 0.7 * rng.beta(1.5 * prices, 1.5 * (1 - prices))


class Grudges(Watchful):
    """The rivals raise their bids quickly after losing four units or more, and relent slowly."""

    prices = np.linspace(0.25, 0.6, 15)

    def following(self, state: int, won: int) -> int:
        return min(state + 2, len(self.prices) - 1) if won >= UNITS - 1 else max(state - 1, 0)


class Quitters(Watchful):
    """The rivals lose heart while the bidder wins every unit, and recover otherwise."""

    prices = np.linspace(0.55, 0.3, 12)

    def following(self, state: int, won: int) -> int:
        return min(state + 1, len(self.prices) - 1) if won == UNITS else max(state - 1, 0)


class Levelling(Scaled):
    """The values rise ever more slowly, towards 0.9 times their range."""

    def factors(self, rounds: int) -> Floats:
        return 0.9 - 0.35 * np.exp(np.linspace(0, -3, rounds))


class Monthly(Scaled):
    """The values fall through each month of 30 rounds, and then start again."""

    def factors(self, rounds: int) -> Floats:
        return np.resize(np.linspace(1.0, 0.6, 30), rounds)


FORMS: dict[str, tuple[type[pabbench.Adversary], type[Scaled] | None]] = {
    "sales": (Sales, None),
    "loose-cycle": (LooseCycle, None),
    "disagreement": (Disagreement, None),
    "ladder": (Ladder, None),
    "cartel": (Cartel, None),
    "ratchet": (Ratchet, None),
    "working-week": (WorkingWeek, None),
    "extremes": (Extremes, None),
    "grudges": (Grudges, None),
    "quitters": (Quitters, None),
    "values-levelling": (LooseCycle, Levelling),
    "values-monthly": (Ratchet, Monthly),
}
