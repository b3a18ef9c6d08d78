"""Says what an agent observes before each round."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from pabbench._suite.model import Shown, feedback_of
from pabbench.plugin import Feedback, Floats, Setting

Observation = dict[str, Floats]


@dataclass(frozen=True)
class Interface:
    """All that decides the shape of an agent's observations and actions."""

    demand: int
    ticks: int
    feedback: Shown
    feature_names: tuple[str, ...]

    @classmethod
    def of(cls, setting: Setting) -> Self:
        auction = setting.auction
        return cls(auction.demand, auction.ticks, feedback_of(setting), setting.feature_names)

    def __str__(self) -> str:
        features = ", ".join(self.feature_names)
        return (
            f"a demand of {self.demand}, {self.ticks} ticks, {self.feedback} feedback and "
            f"{f'the features {features}' if features else 'no features'}"
        )

    @cached_property
    def parts(self) -> dict[str, slice]:
        """Where each part that is shown lies in the row that cpp/agent.cpp writes."""
        features = len(self.feature_names)
        lengths = {"values": self.demand, "rounds_left": 1, "budget_left": 1, "won": 1}
        lengths |= {"thresholds": self.demand if self.feedback == "full" else 0}
        lengths |= {"cutoff": int(self.feedback == "cutoff")}
        lengths |= {"features": features, "missing": features}
        parts, start = {}, 0
        for name, length in lengths.items():
            if length:
                parts[name] = slice(start, start + length)
            start += length
        return parts

    @property
    def width(self) -> int:
        return max(int(part.stop) for part in self.parts.values())

    def observation(
        self, setting: Setting, round: int, values: Floats, features: Floats, last: Feedback | None
    ) -> Observation:
        """Make the same observation as an episode does, from what a learner is told."""
        left = last.remaining_budget if last else setting.budget
        told = None if last is None else last.thresholds
        thresholds = np.zeros(self.demand) if told is None else told
        whole = {
            "values": values,
            "rounds_left": np.array([1 - round / setting.rounds]),
            "budget_left": np.array([1.0 if left is None else left / (setting.budget or 1.0)]),
            "won": np.array([last.units / self.demand if last else 0.0]),
            "thresholds": thresholds / (self.ticks + 1),
            "cutoff": np.array([min(last.cutoff or 0.0, 1.0) if last else 0.0]),
            "features": np.where(np.isnan(features), 0.0, features),
            "missing": np.isnan(features).astype(np.float64),
        }
        return {name: whole[name] for name in self.parts}
