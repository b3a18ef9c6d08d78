"""Records the numbers that a learner reports about its own state."""

import math
from collections.abc import Mapping
from numbers import Real

import numpy as np

from pabbench._game.result import Series
from pabbench._plugins.kinds import defines
from pabbench.errors import InputError
from pabbench.plugin import Learner

MOST_NAMES = 50
_RESERVED = ("scenario", "learner", "seed", "round")


class Diagnostics:
    """One learner's diagnostics, as a column for each name with a row for each checkpoint."""

    def __init__(self, learner: Learner) -> None:
        self._learner = learner
        # An attribute of that name may also be a learner's own, with another meaning.
        self.is_defined = defines(type(learner), Learner, "diagnostics") and callable(
            learner.diagnostics
        )
        self.series: Series = {}
        self._count = 0

    def record(self) -> None:
        """Add a row. A name that is missing this time, or is not finite, leaves a gap."""
        found = self._learner.diagnostics()
        if not isinstance(found, Mapping) or len(found.keys() | self.series.keys()) > MOST_NAMES:
            raise InputError(
                f"diagnostics() must return a dict of at most {MOST_NAMES} numbers, "
                f"not {found!r:.80}"
            )
        for name, value in found.items():
            if not isinstance(name, str) or not name or name in _RESERVED:
                raise InputError(
                    f"diagnostics() cannot use the name {name!r:.80}; it must be text, "
                    f"and none of {', '.join(_RESERVED)}"
                )
            if not isinstance(value, Real | np.bool_):
                raise InputError(
                    f"diagnostics() gave {value!r:.80} for {name!r}, which is no number"
                )
            self.series.setdefault(name, [None] * self._count)
        for name, column in self.series.items():
            value = float(found.get(name, math.nan))
            column.append(value if math.isfinite(value) else None)
        self._count += 1
