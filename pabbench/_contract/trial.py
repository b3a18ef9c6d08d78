"""Plays a plugin alone through a small, made-up scenario."""

import copy
import random
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

import numpy as np

from pabbench._clearing import thresholds_by_round
from pabbench._contract.settings import rounds_played
from pabbench._game import sources
from pabbench._game.delay import can_play_alone
from pabbench._game.diagnostics import Diagnostics
from pabbench._game.seating import offer, seat_for
from pabbench._messages import describe
from pabbench._plugins.features import checked_features, feature_names_of
from pabbench._plugins.parameters import arguments_for
from pabbench.auction import Auction
from pabbench.errors import InputError, Unsuitable
from pabbench.plugin import (
    Adversary,
    Floats,
    Learner,
    Plugin,
    Setting,
    Valuation,
    ValueDistribution,
)


class Trial:
    """One plugin in one setting. The trial can be played any number of times."""

    def __init__(
        self,
        plugin: type[Plugin],
        given: Mapping[str, Any],
        setting: Setting,
        each_round: Callable[[], object],
    ) -> None:
        self.plugin, self.setting, self._each_round = plugin, setting, each_round
        self._length = rounds_played(setting)
        self._is_built = False
        parameters = dict(given) or plugin.example(setting)
        self.arguments = arguments_for(plugin, parameters, Path.cwd(), setting)

    def record(self, rounds: Iterator[object], global_seed: int = 0) -> tuple[list[object], str]:
        """Play `rounds`, and return what happened in each, with the error if they ended early."""
        saved = random.getstate(), np.random.get_state()
        random.seed(global_seed)
        np.random.seed(global_seed)
        seen: list[object] = []
        self._is_built = False
        try:
            for observed in rounds:
                seen.append(observed)
                self._each_round()
        except (Exception, SystemExit) as error:
            if isinstance(error, Unsuitable):
                if not self._is_built:
                    raise
                return seen, f"round {len(seen) + 1}: it declines too late ({error})"
            return seen, f"round {len(seen) + 1}: {describe(error)}"
        finally:
            random.setstate(saved[0])
            np.random.set_state(saved[1])
        return seen, ""

    def rounds(
        self,
        seed: int,
        leak: Literal["cutoff", "thresholds"] | None = None,
        copier: Callable[[Any], Any] | None = None,
        awkward_features: bool = False,
    ) -> Iterator[object]:
        """Yield what a fresh instance does in each round of a scenario that is drawn from `seed`.

        `leak` is shown even to a learner that should not see it. With a `copier`, a copy of the
        instance takes over after a tenth of the rounds.
        """
        draws, auction = np.random.default_rng([seed, 0]), self.setting.auction
        contexts = _contexts(auction, draws)
        instance, seat = self._build(seed, contexts, leak)
        self._is_built = True  # From here on, a run would take Unsuitable for a failure.
        for number in range(self._length):
            if copier and number == self._length // 10:
                instance, seat = copier((instance, seat))
            values = contexts[draws.integers(len(contexts))]
            if isinstance(instance, Learner):
                features = draws.random(len(self.setting.feature_names))
                if awkward_features:
                    features = np.where(features < 0.2, np.nan, 1e6 * (features - 0.6))
                bid = seat.ask(values, features)
                rivals = 1.1 * draws.random(draws.integers(auction.units + 3))
                seat.tell(auction.thresholds(rivals), rivals, auction.units)
                if number == self._length - 1:
                    seat.tell_rest()
                if number % 50 == 0 and (diagnostics := Diagnostics(instance)).is_defined:
                    diagnostics.record()
                yield None if bid is None else bid.tolist()
            elif isinstance(instance, Adversary):
                yield _played_rivals(instance, auction, values, draws)
            elif isinstance(instance, Valuation):
                yield _drawn_values(instance, auction)
            else:
                raise InputError("a plugin must subclass Learner, Adversary or Valuation")

    def _build(self, seed: int, contexts: Floats, leak: str | None) -> tuple[Plugin, Any]:
        """Return a fresh instance, with its seat if it is a learner."""
        setting = self.setting
        if issubclass(self.plugin, Learner):
            chances = np.full(len(contexts), 1 / len(contexts))
            setting = offer(self.plugin, setting, ValueDistribution(contexts, chances))
        rng = np.random.default_rng([seed, 1])
        instance = self.plugin(copy.deepcopy(setting), rng, **copy.deepcopy(self.arguments))
        if not isinstance(instance, Learner):
            return instance, None
        if not can_play_alone(instance, setting):
            raise Unsuitable("this instance does not allow a delay")
        if leak == "thresholds":
            setting = replace(setting, feedback="full")
        elif leak == "cutoff":
            setting = replace(setting, shows_cutoff=True)
        return instance, seat_for(instance, setting)


def _played_rivals(
    adversary: Adversary, auction: Auction, values: Floats, rng: np.random.Generator
) -> object:
    """Play one round against the adversary with a random bid. Return its bids and features."""
    rows = sources.draw_rivals(adversary, 1)
    thresholds_by_round(auction, rows)
    # As bytes, so that a NaN equals itself when two runs are compared.
    features = checked_features(adversary, 1).tobytes() if feature_names_of(adversary) else b""
    bid = np.sort(rng.integers(auction.ticks + 1, size=auction.demand))[::-1]
    played = bid if rng.random() < 0.9 else None
    adversary.observe(played, auction.clear(values, played, rows[0]))
    return np.asarray(rows[0]).tolist(), features


def _contexts(auction: Auction, rng: np.random.Generator) -> Floats:
    """Make six vectors of values: four at random, one of all ones and one of all zeros."""
    ordinary = np.sort(rng.random((4, auction.demand)))[:, ::-1]
    return np.vstack([ordinary, np.ones(auction.demand), np.zeros(auction.demand)])


def _drawn_values(valuation: Valuation, auction: Auction) -> object:
    values = sources.draw_values(valuation, auction, 1)[0].tolist()
    distribution = sources.distribution_of(valuation, auction)
    if distribution is not None and values not in distribution.vectors.tolist():
        raise InputError(f"it drew {values}, which is not in its distribution()")
    return values
