"""The test by which the released `FallbackOptimist` finds probes that beat its own plans."""

import math

_HEIGHTS = 10  # The probes fall into this many groups, from low prices to high ones.
_MEMORY = 64  # The mean gain of the plans is taken over about this many rounds.


class RegretTest:
    """Compares the gains of probes, grouped by their height, with the mean gain of the plans.

    Probes come at random times, so their gains are unbiased estimates of what fixed bids earn.
    Against oblivious rivals a sound learner earns at least as much, and the test finds nothing.
    `suspect` is the height of the probes that seem to earn more than the plans, or None.
    """

    def __init__(self, rounds: int) -> None:
        self.suspect: float | None = None
        # By chance alone, the evidence passes this level about once in a run.
        self._level = math.sqrt(2 * math.log(rounds + 1))
        self._plans = 0
        self._mean_gain = 0.0
        self._forget()

    def add_plan(self, gain: float) -> None:
        self._plans += 1
        self._mean_gain += (gain - self._mean_gain) / min(self._plans, _MEMORY)

    def add_probe(self, height: float, gain: float) -> bool:
        """Note a probe's gain, and tell whether some probes now clearly earn more than the plans.

        If they do, the test starts afresh, but keeps its suspect.
        """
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
        """Return by how many standard errors a group's probes earn more than the plans.

        An excess of up to a tenth of the plans' gain is too little to act on, and is left out.
        """
        excess = self._sums[group] - 0.1 * abs(self._mean_gain) * self._counts[group]
        return excess / math.sqrt(self._squares[group] + 1e-12)

    def _forget(self) -> None:
        self._counts, self._sums, self._squares = ([0.0] * _HEIGHTS for _ in range(3))
