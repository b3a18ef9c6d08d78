"""Gives each lot of each bid a chance of winning, from results that were out before the bid.

`shares` measures how a bid would have fared lately, `blending` learns how far to trust each such
measure, and `steering` corrects the blend by its own past errors. `stating` runs the three. The
chances are only printed: no learner bids on them.
"""
