"""Has asv track how fast and how well the learner plays against a few adversaries."""

from typing import ClassVar

from pabbench import asv


class Matches(asv.Matches):
    learners: ClassVar = ["example-bidder"]
    adversaries: ClassVar = ["example-bidder-rivals", "iid", "seasonal", "adaptive"]
