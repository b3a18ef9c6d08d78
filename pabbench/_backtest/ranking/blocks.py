"""Estimates how far a total could move on other auctions of the same kind."""

import math

import numpy as np

from pabbench._ranking.statistics import RESAMPLES, Intervals, critical_value, generator_for
from pabbench.plugin import Floats

LEAST_CLOSINGS = 10  # of a product, on average; fewer make too few blocks


def total_intervals(series: Floats, products: int, name: str, comparisons: int = 1) -> Intervals:
    """Returns an interval for the sum of each row, whose columns are closings in time order.

    `products` counts the series of closings that take turns in a row.

    It uses the circular block bootstrap of Politis and Romano (1992):

    1. A block is √n successive closings of each product, where a product has n. Keeping them
       together keeps spells of high prices, and what the products of one day have in common.
    2. Draw blocks that start anywhere, as many as make up the log, and add them up.
    3. The spread of those sums is the standard error. There are few blocks, so it is multiplied by
       Student's value, at the level at which `comparisons` intervals hold together.
    """
    centre, closings = series.sum(axis=1), series.shape[1]
    if closings < LEAST_CLOSINGS * products:
        return Intervals(centre, centre * np.nan, centre * np.nan)
    blocks = math.isqrt(closings // products)
    length = closings // blocks
    starts = generator_for(name).integers(closings, size=(RESAMPLES, blocks))
    errors = []
    for row in series - series.mean(axis=1, keepdims=True):
        running = np.concatenate([[0.0], row, row[:length]]).cumsum()
        sums = (running[starts + length] - running[starts]).sum(axis=1)
        # Blocks vary less about the log's own mean than about the true one.
        errors.append(sums.std() * math.sqrt(closings / (length * (blocks - 1))))
    margin = critical_value(blocks - 1, comparisons) * np.array(errors)
    return Intervals(centre, centre - margin, centre + margin)
