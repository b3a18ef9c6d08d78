"""Helps to write a plugin's own tests."""

import contextlib
import pickle
import sys
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from pabbench._contract.in_workers import Candidate, NoAnswerError, compared_across_workers, judge
from pabbench._game.delay import copies_for
from pabbench._game.seating import offer, shared_seat
from pabbench._plugins.features import checked_names, checked_rows
from pabbench._plugins.parameters import Parameter, Signature, check_parameters, signature_of
from pabbench._reuse.watch import Watch
from pabbench._suite.model import Delay, Shown, delays_of, setting_for
from pabbench.auction import Auction
from pabbench.plugin import Floats, Learner, Plugin, ValueDistribution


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
        Further arguments for the learner's constructor. Four names describe the game instead,
        unless the constructor takes them. `feedback`, `delay` and `payment` are as in a suite, and
        `features` has a row for each round, or is a dict with a column for each name.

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
    >>> bids_against(FollowTheLeader, [0.35, 0.35, 0.55, 0.55], delay=1)
    [0, 0, 4, 4]
    """
    game = _game_options(learner, parameters)
    names, features = _feature_table(game.get("features"), len(prices))
    auction = Auction(units=1, demand=1, ticks=ticks, payment=game.get("payment", "as-bid"))
    delay = game.get("delay", 0)
    setting = setting_for(auction, len(prices), None, game.get("feedback", "full"), delay)
    known = ValueDistribution(np.array([[value]]), np.ones(1))
    setting = offer(learner, replace(setting, budget=budget, feature_names=names), known)
    copies = copies_for(
        learner,
        setting,
        lambda share, number: learner(share, np.random.default_rng(number), **parameters),
    )
    seat = shared_seat(copies, setting, delays_of(delay))
    bids = []
    for price, row in zip(prices, features, strict=True):
        bid = seat.ask([value], row)
        bids.append(None if bid is None else int(bid[0]))
        seat.tell(auction.thresholds([price]), [price])
    seat.tell_rest()
    return bids


def _game_options(learner: type[Learner], parameters: dict[str, Any]) -> dict[str, Any]:
    """Take the options of the game out of `parameters`, and check them."""
    own = signature_of(learner)
    known = {"feedback": Parameter(Shown, None), "delay": Parameter(Delay, None)}
    known |= {"features": Parameter(Any, None), "payment": Parameter(str, None)}
    names = [] if own.takes_any else parameters.keys() & known.keys() - own.parameters.keys()
    given = {name: parameters.pop(name) for name in names}
    return check_parameters(Signature(known, False), given, Path.cwd())


def _feature_table(features: Any, rounds: int) -> tuple[tuple[str, ...], Floats]:
    """Return the features' names, and a row of them for each round."""
    if features is None:
        return (), np.empty((rounds, 0))
    if isinstance(features, Mapping):
        names = checked_names(list(features))
        columns = [checked_rows([[x] for x in features[name]], rounds, [name]) for name in names]
        return names, np.hstack([np.empty((rounds, 0)), *columns])
    rows = [row if np.ndim(row) else [row] for row in features]
    names = checked_names([f"feature {n + 1}" for n in range(len(rows[0]) if rows else 0)])
    return names, checked_rows(rows, rounds, list(names))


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
