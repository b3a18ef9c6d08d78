"""Spares a job the search for an optimum that is already known for the very same rounds.

Against oblivious rivals the optimum depends on no learner, and under a budget it costs more than a
simple learner's whole play. So the optima of the published suites come with the package.
"""

import hashlib
from collections.abc import Callable
from typing import Any

from numpy.typing import NDArray

from pabbench._suite.job import KnownOptima, SolvedOptimum
from pabbench.plugin import Setting

_KEY_BYTES = 8


class OptimumLookup:
    """Finds optima in `known`, by a digest of the rules and of every round so far.

    Rounds that differ in any bit have another digest, and are solved afresh. Each new solution is
    added to `known`, unless that is None.
    """

    def __init__(self, known: KnownOptima | None, setting: Setting, finite: bool) -> None:
        self._known = known
        self._digest = repr((setting.auction, setting.rounds, setting.budget, finite)).encode()

    def add(self, *rounds: NDArray[Any]) -> None:
        """Take in all that the optimum depends on, for some more rounds."""
        if self._known is not None:
            content = b"".join([self._digest, *(table.tobytes() for table in rounds)])
            self._digest = hashlib.sha256(content).digest()

    def optimum(self, solve: Callable[[], SolvedOptimum]) -> SolvedOptimum:
        """Return the optimum of the rounds so far, and call `solve` only if it is not known."""
        if self._known is None:
            return solve()
        key = self._digest[:_KEY_BYTES].hex()
        if key not in self._known:
            self._known[key] = solve()
        return self._known[key]
