"""Helps to write a plugin's own tests."""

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
    """Play a learner for one unit against one rival, and return its bids.

    Parameters
    ----------
    learner
        The learner's class.
    prices
        The rival's bid in each round, on the scale of the values. There is a round for each price.
    value
        What the unit is worth to the learner in every round, from 0 to 1.
    ticks
        How many steps the grid of bids has. A bid of k ticks costs k / `ticks`.
    budget
        The most that the learner may spend over all rounds. None means no limit.
    **parameters
        Further arguments for the learner's constructor.

    Returns
    -------
    list
        The bid of each round in ticks, or None where the learner abstained or its budget blocked
        the bid.

    Examples
    --------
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

    The plugin is played in this process. If worker processes can import its class, its play is
    then also compared between them.

    Parameters
    ----------
    plugin
        The plugin's class.
    **parameters
        Its parameters, written as in a suite. If none is given, those of its `example` method are
        used.

    Examples
    --------
    >>> from pabbench_learners.rules.baselines import Shade
    >>> check_plugin(Shade, factor=0.5)
    """
    __tracebackhide__ = True  # This makes pytest point at the caller.
    found = judge(plugin, parameters, lambda: None)
    # A worker that imports the caller's module may call this too, and must start no more workers.
    if not any(isinstance(finder, Watch) for finder in sys.meta_path):
        with contextlib.suppress(NoAnswerError, pickle.PicklingError, AttributeError, TypeError):
            found = compared_across_workers(Candidate((), plugin, parameters), found)
    for warning in found.warnings:
        warnings.warn(f"{plugin.__name__}: {warning}", stacklevel=2)
    breaches = [f"{rule}: {problem}" for rule, problem in found.verdicts if problem]
    if breaches:
        raise AssertionError("\n  ".join([f"{plugin.__name__} breaks the contract:", *breaches]))
