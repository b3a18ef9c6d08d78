"""The algorithms of Golrezaei and Sahoo (AISTATS 2026), with their constants."""

from pabbench_learners.paper.learners import (
    BanditKnown,
    BanditUnknown,
    Hedge,
    PrimalDual,
    PrimalDualBanditKnown,
    PrimalDualBanditUnknown,
)

__all__ = [
    "BanditKnown",
    "BanditUnknown",
    "Hedge",
    "PrimalDual",
    "PrimalDualBanditKnown",
    "PrimalDualBanditUnknown",
]
