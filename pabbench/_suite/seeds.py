"""Keeps the seeds of each purpose apart, so that nothing is tested on what it was fitted to.

The built-in suites rank on the seeds from 0, and the examples train on those from 1,000,000.
"""

FIRST_TUNING_SEED = 500_000
FRESH_SEEDS = range(2**48, 2**52)  # `verify --fresh` draws its first seed from these
