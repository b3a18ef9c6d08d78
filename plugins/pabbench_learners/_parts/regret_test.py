"""A sequential test of whether a fixed probe earns more than a learner's own plans."""

import math

_HEIGHTS = 10  # the probes fall into this many groups, from low prices to high
_MEMORY = 64  # rounds, for the mean gain of the plans


class RegretTest:
    """Probes come at random times, so their gains estimate those of fixed bids without bias.

    Against oblivious rivals a sound learner earns at least as much, and the test stays silent.
    """

    def __init__(self, rounds: int) -> None:
        self.suspect: float | None = None  # the height whose probes look better, if any
        self._level = math.sqrt(2 * math.log(rounds + 1))  # chance passes it about once in a run
        self._plans = 0
        self._mean_gain = 0.0
        self._forget()

    def add_plan(self, gain: float) -> None:
        self._plans += 1
        self._mean_gain += (gain - self._mean_gain) / min(self._plans, _MEMORY)

    def add_probe(self, height: float, gain: float) -> bool:
        """Whether the evidence is now clear. If so it starts afresh, with the same suspect."""
        if self._plans < _MEMORY:
            return False
        group, excess = int(height * _HEIGHTS), gain - self._mean_gain
        self._counts[group] += 1
        self._sums[group] += excess
        self._squares[group] += excess**2
        best = max(range(_HEIGHTS), key=self._evidence)
        evidence = self._evidence(best)
        if best == group and evidence > 0.5:
            self.suspect = height
        elif evidence <= 0.5:
            self.suspect = None
        if evidence < self._level:
            return False
        self._forget()
        return True

    def _evidence(self, group: int) -> float:
        """The excess in standard errors. A tenth of the plans' gain is too little to act on."""
        excess = self._sums[group] - 0.1 * abs(self._mean_gain) * self._counts[group]
        return excess / math.sqrt(self._squares[group] + 1e-12)

    def _forget(self) -> None:
        self._counts, self._sums, self._squares = ([0.0] * _HEIGHTS for _ in range(3))
