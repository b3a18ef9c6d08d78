"""Has asv track every installed learner against every installed adversary."""

from pabbench import asv


class Matches(asv.Matches):
    pass
