"""The adversary with which the paper proves its lower bound on regret (Theorem 3.5)."""

import math
from typing import Literal

import numpy as np

import pabbench
from pabbench import Floats, Setting
from pabbench_adversaries._two_prices import price_pair, rivals_at


class TwoPoint(pabbench.Adversary):
    """In each round all rivals bid a low price or all bid a high one, at odds near break-even.

    At the break-even odds, bidding the low price earns as much as bidding the high one. The true
    odds differ from those by 1/(4√(2T)), which is too little to learn within the T rounds. The
    construction is meant for values of 1 and for α above ½.

    Parameters
    ----------
    sign
        Which price is the better bid: +1 for the low one, and -1 for the high one. By default the
        seed decides.
    """

    has_exact_reference = True

    def __init__(
        self, setting: Setting, rng: np.random.Generator, sign: Literal[-1, 1] | None = None
    ) -> None:
        super().__init__(setting, rng)
        low, high, break_even = price_pair(setting.auction)
        drawn_sign = int(rng.choice([-1, 1]))
        self._chance_of_low = break_even + (sign or drawn_sign) / (
            4 * math.sqrt(2 * setting.rounds)
        )
        self._low, self._high = (rivals_at(setting.auction, price) for price in (low, high))

    def rivals(self) -> Floats:
        return (self._low if self.rng.random() < self._chance_of_low else self._high).copy()
