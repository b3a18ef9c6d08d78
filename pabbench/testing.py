"""For a plugin's own tests."""

import contextlib
import pickle
import sys
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from pabbench._contract.in_workers import Candidate, NoAnswerError, compared_across_workers, judge
from pabbench._game.seating import offer, seat_for
from pabbench._reuse.watch import Watch
from pabbench.auction import Auction
from pabbench.plugin import Learner, Plugin, Setting, ValueDistribution


def bids_against(
    learner: type[Learner],
    prices: Sequence[float],
    /,
    *,
    value: float = 1.0,
    ticks: int = 10,
    budget: float | None = None,
    **parameters: Any,
) -> list[int | None]:
    """What a learner bids for one unit, round by round, against one rival with these prices.

    >>> from pabbench_learners.literature.leaders import FollowTheLeader
    >>> bids_against(FollowTheLeader, [0.35, 0.35, 0.55, 0.55])
    [0, 4, 4, 4]
    """
    auction = Auction(units=1, demand=1, ticks=ticks)
    known = ValueDistribution(np.array([[value]]), np.ones(1))
    setting = offer(learner, Setting(auction, len(prices), budget), known)
    seat = seat_for(learner(setting, np.random.default_rng(0), **parameters), setting)
    bids = []
    for price in prices:
        bid = seat.ask([value])
        bids.append(None if bid is None else int(bid[0]))
        seat.tell(auction.thresholds([price]))
    return bids


def check_plugin(plugin: type[Plugin], /, **parameters: Any) -> None:
    """Raise AssertionError unless a learner, adversary or valuation passes `pabbench check`.

    It plays in this process, and is then compared between workers if they can import its class.

    >>> from pabbench_learners.rules.baselines import Shade
    >>> check_plugin(Shade, factor=0.5)
    """
    __tracebackhide__ = True  # pytest then points at the caller
    found = judge(plugin, parameters, lambda: None)
    # A worker that imports the caller's module may come here again.
    if not any(isinstance(finder, Watch) for finder in sys.meta_path):
        with contextlib.suppress(NoAnswerError, pickle.PicklingError, AttributeError, TypeError):
            found = compared_across_workers(Candidate((), plugin, parameters), found)
    for warning in found.warnings:
        warnings.warn(f"{plugin.__name__}: {warning}", stacklevel=2)
    breaches = [f"{rule}: {problem}" for rule, problem in found.verdicts if problem]
    if breaches:
        raise AssertionError("\n  ".join([f"{plugin.__name__} breaks the contract:", *breaches]))
