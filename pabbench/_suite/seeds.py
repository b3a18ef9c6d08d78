"""Keeps the seeds of each purpose apart, so that nothing is tested on what it was fitted to.

The built-in suites rank on the seeds from 0.
"""

FIRST_TUNING_SEED = 500_000
FIRST_TRAINING_SEED = 1_000_000  # Gymnasium's warning and the manual point to these
FRESH_SEEDS = range(2**48, 2**52)  # `verify --fresh` draws its first seed from these
