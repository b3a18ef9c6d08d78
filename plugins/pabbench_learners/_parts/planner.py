"""What the planners share.

A planner maximises value minus a multiplier times payment: α, or under a budget α + λ. The released
interface calls that multiplier `price`, as in `plan(values, price, max_spend)`. Everywhere else a
price is money.
"""

import math

import numpy as np

import pabbench
from pabbench import Auction, Feedback, Floats, Planner, Setting, Ticks, dag

RULED_OUT = -1e12  # a score that no bid can make up for
NEGLIGIBLE = 0.01  # a forecast with less weight than this is not worth its time


class FullHistory(Planner):
    """Counts the rounds in which each price would have won each unit."""

    def __init__(self, setting: Setting, rng: np.random.Generator) -> None:
        super().__init__(setting, rng)
        self.wins = empty_table(setting.auction)
        self.seen = 0

    def win_rates(self) -> Floats:
        return self.wins / max(self.seen, 1)

    def observe(self, feedback: Feedback) -> None:
        assert feedback.thresholds is not None
        dag.add_wins(self.wins, feedback.thresholds)
        self.seen += 1


def empty_table(auction: Auction) -> Floats:
    return np.zeros((auction.demand, auction.ticks + 1))


def uninformed_rates(auction: Auction) -> Floats:
    """As if every price to beat were equally likely."""
    return np.tile((np.arange(auction.ticks + 1) + 1) / (auction.ticks + 2), (auction.demand, 1))


def earnings(wins: Floats, values: Floats, price: float, rate: float = 1.0) -> Floats:
    """What k ticks on unit j earn over `wins[j, k]` wins, times `rate`."""
    return dag.unit_scores(wins, wins, values, rate, price)


def best_response(rates: Floats, values: Floats, multiplier: float, max_spend: int | None) -> Ticks:
    """The bid with the most expected value minus `multiplier` times expected payment."""
    return best_scoring(earnings(rates, values, multiplier), values, max_spend)


def best_scoring(scores: Floats, values: Floats, max_spend: int | None) -> Ticks:
    """`dag.best_bid`, or where that might not fit in memory, the best that overbids on no unit."""
    if dag.always_fits(len(scores), scores.shape[1] - 1):
        return dag.best_bid(scores, values, max_spend=max_spend)
    return cut_to(dag.best_bid(within_values(scores, values), values), max_spend)


def within_values(scores: Floats, values: Floats) -> Floats:
    """Rules out each bid above its own unit's value. No cap can then bind, so no table is large."""
    highest = (values * (scores.shape[1] - 1)).astype(np.int64)
    for row, last in zip(scores, highest.tolist(), strict=True):
        row[last + 1 :] = RULED_OUT
    return scores


def cut_to(bid: Ticks, max_spend: int | None) -> Ticks:
    """Lowers the last units, if the bid adds up to more."""
    if max_spend is None:
        return bid
    cut: Ticks = np.diff(np.minimum(bid.cumsum(), max_spend), prepend=0)
    return cut


def gain_of(bid: list[int], values: list[float], tick_cost: float, thresholds: list[int]) -> float:
    """What a bid earns in one round. Plain lists, since at this size NumPy is the slower."""
    gain = 0.0
    for ticks, value, least in zip(bid, values, thresholds, strict=True):
        if ticks < least:
            break
        gain += value - tick_cost * ticks
    return gain


def least_multiplier(auction: Auction) -> float:
    """The lowest multiplier at which `dag.best_responses` is sure to fit in memory."""
    return 0.0 if has_marginals(auction) else 1.0


def has_marginals(auction: Auction) -> bool:
    """Whether `dag.marginals` and `dag.log_partition` fit in memory, whatever the values."""
    return dag.always_fits(auction.demand, auction.ticks)


def require_marginals(auction: Auction) -> None:
    if not has_marginals(auction):
        raise pabbench.Unsuitable("needs demand × ticks of at most about 20,000")


def log_bid_count(auction: Auction) -> float:
    """The log of the number of non-increasing bids, which bounds the NOB bids of any values."""
    demand, ticks = auction.demand, auction.ticks
    return math.lgamma(demand + ticks + 1) - math.lgamma(demand + 1) - math.lgamma(ticks + 1)
