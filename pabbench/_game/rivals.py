"""Supplies the round loop with each round's rivals, and the features that go before them."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from pabbench._clearing import RivalRows, rival_row
from pabbench._game import sources
from pabbench._plugins.features import checked_features, feature_names_of
from pabbench._plugins.kinds import overrides
from pabbench.plugin import Adversary, Floats


class Rivals:
    """An adversary's bids and features, for one chunk of rounds at a time.

    An oblivious adversary makes the whole chunk at once. An adaptive one makes each round only
    when it is due, and its row of `features` is filled in then.
    """

    def __init__(self, adversary: Adversary | None) -> None:
        self.adversary = adversary
        self.feature_names = feature_names_of(adversary) if adversary is not None else ()
        self.is_adaptive = adversary is not None and overrides(
            type(adversary), Adversary, "observe"
        )
        self.features = np.empty((0, len(self.feature_names)))
        self._rows: RivalRows = []

    def start_chunk(self, rounds: int) -> None:
        self.features = np.empty((rounds, len(self.feature_names)))
        self._rows = []
        if self.is_adaptive:
            return
        if self.adversary is None or not self.feature_names:
            self._rows = sources.draw_rivals(self.adversary, rounds)
        elif overrides(type(self.adversary), Adversary, "rivals"):
            self._make_rounds(rounds)
        else:
            self._rows = sources.draw_rivals(self.adversary, rounds)
            self.features[:] = checked_features(self.adversary, rounds)

    def bids_from(self, first: int) -> Floats | Callable[[], ArrayLike]:
        """Return the chunk's table of bids, or a function that gives each row from `first` on."""
        if not isinstance(self._rows, list):
            return self._rows
        if not self.is_adaptive:
            return iter(self._rows[first:]).__next__
        if self.adversary is not None and not self.feature_names:
            return sources.next_rivals(self.adversary)
        return map(self._bids_in, range(first, len(self.features))).__next__

    def features_in(self, row: int) -> Floats:
        """Return the features of the chunk's coming round, before that round is played."""
        if self.is_adaptive and self.feature_names:
            self._make_rounds(row + 1)
        features: Floats = self.features[row]
        return features

    def _bids_in(self, row: int) -> ArrayLike:
        self._make_rounds(row + 1)
        return self._rows[row]

    def _make_rounds(self, count: int) -> None:
        """Make rounds one by one, each with its features, until the chunk has `count`."""
        assert self.adversary is not None and isinstance(self._rows, list)
        next_bids = sources.next_rivals(self.adversary)
        for row in range(len(self._rows), count):
            self._rows.append(rival_row(next_bids()))
            self.features[row] = checked_features(self.adversary, 1)[0]
