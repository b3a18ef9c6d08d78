"""asv benchmarks of one round of the learners that have speed targets, and of the harness."""

from typing import ClassVar

from benchmarks.workloads import BANDITS, TRACKS, learner_seconds, played


class PaperBandits:
    params: ClassVar = [list(BANDITS)]
    param_names: ClassVar = ["learner"]
    unit = "seconds"

    def track_round(self, name: str) -> float:
        learner, values = BANDITS[name]
        return learner_seconds(learner, values=values)


class Auto:
    params: ClassVar = [list(TRACKS)]
    param_names: ClassVar = ["track"]
    unit = "seconds"

    def track_round(self, track: str) -> float:
        return learner_seconds("auto", **TRACKS[track])

    def track_large_round(self, track: str) -> float:
        return learner_seconds("auto", 300, units=50, ticks=1000, **TRACKS[track])


class Harness:
    params: ClassVar = [["iid", "idle"]]
    param_names: ClassVar = ["adversary"]

    def time_idle_rounds(self, adversary: str) -> None:
        played("idle", rounds=100_000, values="linear", adversary=adversary)

    def time_idle_rounds_with_a_delay(self, adversary: str) -> None:
        played("idle", rounds=100_000, values="linear", adversary=adversary, delay=3)
