"""Works out perfect foresight, which is the most that any bidder could have earned on the grid."""

import numpy as np
from numpy.typing import NDArray

from pabbench._backtest.grid.prices import whole_ticks
from pabbench._backtest.history.settling import PricedLots
from pabbench.plugin import Floats, Ticks


def foresight(lots: PricedLots, budget: int | None, past_limit: bool = False) -> float:
    """Returns that utility in the file's money. The `budget` is in ticks.

    Bids must not rise from lot to lot, so to win j lots the bidder bids the j-th threshold for all
    j. In each auction it takes the best j. Under a budget the result is the bound from Lagrangian
    duality, as if the last lot that the money reaches could be split.

    With `past_limit`, a bidder who pays its bids may also name prices beyond the grid's limit.
    """
    auction, counts = lots.auction, np.arange(1, lots.position.lots + 1)
    prices: Floats | Ticks
    if lots.position.payment == "as-bid":
        prices = _thresholds_past_limit(lots) if past_limit else lots.thresholds
        is_possible = counts * prices <= whole_ticks(lots.worth_ticks.cumsum(axis=1))
    else:
        prices, is_possible = _uniform_prices(lots, can_withdraw=budget is not None)
    is_possible &= lots.thresholds <= auction.ticks
    payments = is_possible * counts * (prices + auction.floor)
    worths = is_possible * (lots.worth_ticks + auction.floor).cumsum(axis=1)
    gains = worths - auction.alpha * payments

    def best_at(dual: float) -> tuple[float, float]:
        """Returns the best total of gain less `dual` times payment, and its total payment."""
        scores = gains - dual * payments
        choice = np.arange(len(scores)), scores.argmax(axis=1)
        is_worthwhile = scores[choice] > 0
        return float(scores[choice] @ is_worthwhile), float(payments[choice] @ is_worthwhile)

    utility, spend = best_at(0.0)
    if budget is not None and spend > budget:
        low, high = 0.0, auction.ticks + 1.0
        for _ in range(80):
            middle = (low + high) / 2
            low, high = (middle, high) if best_at(middle)[1] > budget else (low, middle)
        utility = best_at(high)[0] + high * budget
    return float(f"{utility * lots.tick_money:.12g}")


def _thresholds_past_limit(lots: PricedLots) -> Ticks:
    """Returns thresholds that fall below 0 where a price beyond the grid's limit would win."""
    rivals = lots.grid.in_ticks(lots.prices_to_beat)
    rivals = np.where(np.isfinite(rivals), rivals, 0.0)
    least = -whole_ticks(-rivals) if lots.position.ties == "win" else whole_ticks(rivals) + 1
    if lots.position.weighs_payments:  # then no price is below 0
        least = np.maximum(least, -lots.auction.floor)
    return np.where(lots.thresholds == 0, np.minimum(least, 0), lots.thresholds)


def _uniform_prices(lots: PricedLots, can_withdraw: bool) -> tuple[Floats, NDArray[np.bool_]]:
    """Returns the least price at which just j lots can be won, and whether they can be."""
    if lots.position.payment == "last-accepted":
        prices = np.minimum(lots.thresholds, lots.last_accepted_ticks)
    else:
        prices = lots.to_beat_ticks
        if not can_withdraw:  # the next lot's bid is rejected, and is at least 0
            prices[:, :-1] = np.maximum(prices[:, :-1], 0)
    can_lose_next = np.ones(prices.shape, dtype=bool)
    can_lose_next[:, :-1] = can_withdraw | (lots.thresholds[:, 1:] > 0)
    return prices, can_lose_next
