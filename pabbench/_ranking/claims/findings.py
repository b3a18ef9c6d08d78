"""A measurement, together with the range in which a claim says that it lies."""

from typing import NamedTuple

from pabbench._ranking.claims.estimates import Estimate

# A fitted slope may miss the claimed exponent by this much, because lower-order terms count at any
# finite size. The tolerance must stay small enough to tell 2/3 from 3/4.
TOLERANCE = 0.05


class Finding(NamedTuple):
    """One measurement, and the range from `least` to `most` in which it should lie.

    A limit of None leaves that side open. If `unmet` is set, it says why the learner is so broken
    that the measurement shows nothing.
    """

    measure: str
    estimate: Estimate
    least: float | None = None
    most: float | None = None
    unmet: str | None = None

    def provided(self, *unmet: str | None) -> "Finding":
        """Return this finding with the first unmet condition noted. None stands for a met one."""
        return self._replace(unmet=next(filter(None, unmet), None))

    def verdict(self) -> str:
        return "not shown" if self.unmet else self.estimate.verdict(self.least, self.most)


def at_most(exponent: float, measure: str, estimate: Estimate) -> Finding:
    """Return the finding for a slope that should not exceed `exponent`."""
    return Finding(measure, estimate, most=exponent + TOLERANCE)


def about(exponent: float, measure: str, estimate: Estimate) -> Finding:
    """Return the finding for a slope that should equal `exponent`."""
    return Finding(measure, estimate, exponent - TOLERANCE, exponent + TOLERANCE)
