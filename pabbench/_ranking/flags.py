"""Finds learners that earn more than any learner can expect, as one fitted to the seeds does."""

from pabbench._ranking.statistics import ROUNDING, clearly_positive
from pabbench._store.frames import Columns
from pabbench._store.record import ScenarioRecord

# An exact reference still rounds its model to a grid, and reads only the thresholds.
_ALLOWANCE = 1.02
_ERROR_RATE = 0.01  # for each learner, over all of a run's scenarios together
_FEWEST_SEEDS = 3  # two seeds often agree by chance


def has_exact_reference(scenario: ScenarioRecord) -> bool:
    """A reference neither paces a budget in the best way, nor explores under partial feedback."""
    return scenario.has_exact_reference and all(
        seat.feedback == "full" and seat.budget is None for seat in scenario.seats
    )


def beats_reference(measures: Columns, comparisons: int) -> bool:
    """Whether a learner earns clearly more than the reference, in one of so many `comparisons`."""
    reference = measures.get("reference")
    if reference is None or len(reference) < _FEWEST_SEEDS or reference.mean() <= ROUNDING:
        return False
    gaps = measures["utility"] - _ALLOWANCE * reference
    return clearly_positive(gaps, _ERROR_RATE / comparisons)
