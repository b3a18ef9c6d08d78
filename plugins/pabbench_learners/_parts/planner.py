"""Tables of win rates and best responses to them, which most of the planners use.

A table of win rates holds, at [j, k], the chance that a bid of k ticks wins unit j. A planner
maximises value minus a multiplier times payment. The multiplier is α, or α + λ under a budget.
`Planner.plan` calls it `price`; everywhere else a price is an amount of money.

Under a uniform price a planner also needs a table of payments, which holds what k ticks for unit j
add to the payment. Under pay-as-bid the wins tell that, and the table is None.
"""

import math

import numpy as np

import pabbench
from pabbench import Auction, Bid, Feedback, Floats, Planner, Setting, Ticks, dag

RULED_OUT = -1e12  # No bid can make up for this score on one of its units.
NEGLIGIBLE = 0.01  # A forecast with less weight than this is not worth computing.


class FullHistory(Planner):
    """A planner that counts the rounds in which each price would have won each unit."""

    paid: Floats | None = None  # the sum of those rounds' tables of payments

    def __init__(self, setting: Setting, rng: np.random.Generator) -> None:
        super().__init__(setting, rng)
        self.wins = empty_table(setting.auction)
        self.seen = 0
        if setting.auction.payment != "as-bid":
            self.paid = empty_table(setting.auction)

    def win_rates(self) -> Floats:
        return self.wins / max(self.seen, 1)

    def payment_rates(self) -> Floats:
        return super().payment_rates() if self.paid is None else self.paid / max(self.seen, 1)

    def observe(self, feedback: Feedback) -> None:
        assert feedback.thresholds is not None
        dag.add_wins(self.wins, feedback.thresholds)
        if self.paid is not None:
            self.paid += self.setting.auction.payment_table(feedback.thresholds, feedback.rivals)
        self.seen += 1


def empty_table(auction: Auction) -> Floats:
    return np.zeros((auction.demand, auction.ticks + 1))


def uninformed_rates(auction: Auction) -> Floats:
    """Return the win rates that hold if every price to beat is equally likely."""
    return np.tile((np.arange(auction.ticks + 1) + 1) / (auction.ticks + 2), (auction.demand, 1))


def earnings(
    wins: Floats, values: Floats, price: float, rate: float = 1.0, payments: Floats | None = None
) -> Floats:
    """Return `rate` times what k ticks earn on unit j if they win it `wins[j, k]` times."""
    if payments is None:
        return dag.unit_scores(wins, wins, values, rate, price)
    scores = dag.unit_scores(wins, wins, values, rate, 0.0)
    scores -= (rate * price) * payments
    return scores


def best_response(
    rates: Floats,
    values: Floats,
    multiplier: float,
    max_spend: int | None,
    payments: Floats | None = None,
) -> Ticks:
    """Return the bid with the most expected value minus `multiplier` times expected payment."""
    return best_scoring(earnings(rates, values, multiplier, payments=payments), values, max_spend)


def best_scoring(scores: Floats, values: Floats, max_spend: int | None) -> Ticks:
    """Return the NOB bid with the highest total score.

    On a grid so fine that the search might not fit in memory, only the bids that keep each unit
    within its own value are searched, and `scores` is overwritten.
    """
    if dag.always_fits(len(scores), scores.shape[1] - 1):
        return dag.best_bid(scores, values, max_spend=max_spend)
    return cut_to(dag.best_bid(within_values(scores, values), values), max_spend)


def within_values(scores: Floats, values: Floats) -> Floats:
    """Rule out, in place, every price above its own unit's value.

    The remaining bids cannot overbid, so `dag` needs no large table to search them.
    """
    highest = (values * (scores.shape[1] - 1)).astype(np.int64)
    for row, last in zip(scores, highest.tolist(), strict=True):
        row[last + 1 :] = RULED_OUT
    return scores


def cut_to(bid: Ticks, max_spend: int | None) -> Ticks:
    """Return the bid, with its last units lowered if it adds up to more than `max_spend`."""
    if max_spend is None:
        return bid
    cut: Ticks = np.diff(np.minimum(bid.cumsum(), max_spend), prepend=0)
    return cut


def gain_of(bid: list[int], values: list[float], tick_cost: float, thresholds: list[int]) -> float:
    """Return what a bid earns in one round. It takes lists, since NumPy is slower at this size."""
    gain = 0.0
    for ticks, value, least in zip(bid, values, thresholds, strict=True):
        if ticks < least:
            break
        gain += value - tick_cost * ticks
    return gain


def least_multiplier(auction: Auction) -> float:
    """Return the lowest multiplier at which `dag.best_responses` is sure to fit in memory."""
    return 0.0 if has_marginals(auction) else 1.0


def has_marginals(auction: Auction) -> bool:
    """Tell whether `dag.marginals` and `dag.log_partition` fit in memory for all values."""
    return dag.always_fits(auction.demand, auction.ticks)


def require_marginals(auction: Auction) -> None:
    """Have the harness skip a learner that needs `dag.marginals`, where they might not fit."""
    if not has_marginals(auction):
        raise pabbench.Unsuitable("needs demand × ticks of at most about 20,000")


def log_bid_count(auction: Auction) -> float:
    """Return the log of the number of non-increasing bids. No values allow more NOB bids."""
    demand, ticks = auction.demand, auction.ticks
    return math.lgamma(demand + ticks + 1) - math.lgamma(demand + 1) - math.lgamma(ticks + 1)


def within_budget(auction: Auction, bid: Ticks, remaining: float) -> Bid:
    """Return the bid, with its last units lowered until the budget cannot block it.

    Return None if the budget cannot pay the floor of even one unit.
    """
    ticks_left = auction.to_ticks(remaining)
    if ticks_left < auction.floor:
        return None
    paid_so_far = np.minimum(np.cumsum(np.add(bid, auction.floor)), ticks_left)
    cut: Ticks = np.maximum(np.diff(paid_so_far, prepend=0) - auction.floor, 0)
    return cut
