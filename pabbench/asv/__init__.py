"""Benchmarks for asv (airspeed velocity): the time and the regret of learners."""

from typing import Any, ClassVar

from pabbench._game.attempt import attempt
from pabbench._game.result import JobResult
from pabbench._plugins.registry import Registry
from pabbench._suite.job import Job
from pabbench._suite.parse import load_suite
from pabbench._suite.plan import Plan
from pabbench.auction import Auction
from pabbench.errors import InputError
from pabbench.plugin import Setting

__all__ = ["Matches", "first_job"]


def first_job(registry: Registry, learner: object, scenario: dict[str, Any]) -> Job:
    """Seed 0 of a learner in a scenario, both written as in a suite."""
    suite = {"seeds": 1, "learners": [learner], "scenarios": [{"name": "benchmark"} | scenario]}
    return next(iter(Plan(load_suite(suite, registry), registry)))


class Matches:
    """Subclass this in a benchmark file to play each of `learners` against each of `adversaries`.

    None means all that are installed. Each match is one seed of `scenario`, so any change in regret
    is a change in the code. Import the module, not this class, or asv will run it too.
    """

    learners: ClassVar[list[str] | None] = None
    adversaries: ClassVar[list[str] | None] = None
    scenario: ClassVar[dict[str, Any]] = {
        "rounds": 1000,
        "units": 3,
        "ticks": 10,
        "values": {"name": "finite", "vectors": [[0.9, 0.8, 0.6], [0.7, 0.5, 0.2]]},
    }

    params: ClassVar[list[list[str]]]
    param_names: ClassVar = ["learner", "adversary"]
    number, repeat, rounds, warmup_time = 1, 5, 1, 0

    def __init_subclass__(cls) -> None:
        installed = Registry().plugins
        cls.params = [
            cls.learners or sorted(installed["learner"]),
            cls.adversaries or sorted(installed["adversary"]),
        ]

    def setup(self, learner: str, adversary: str) -> None:
        self._registry = registry = Registry()
        plugin: Any = registry.find("learner", learner)
        rivals = registry.find("adversary", adversary)
        scenario = ({"rho": 0.1} if plugin.needs_budget else {}) | self.scenario
        units: int = scenario["units"]
        setting = Setting(
            Auction(units, scenario.get("demand", units), scenario["ticks"]), scenario["rounds"]
        )
        scenario["adversary"] = {"name": adversary, **rivals.example(setting)}
        try:
            self._job = first_job(registry, {"name": learner, **plugin.example(setting)}, scenario)
        except InputError as error:
            raise NotImplementedError(str(error)) from error  # asv's word for "skip"

    def time_run(self, *_: str) -> None:
        self._play()

    def track_regret(self, *_: str) -> float:
        """At least 0, as asv's ratios misjudge negative numbers; NaN for a declined scenario."""
        seats = self._play().seats
        return max(seats[0].optimum - seats[0].utility, 0.0) if seats else float("nan")

    def _play(self) -> JobResult:
        result = attempt(self._job, self._registry.find)
        if result.status == "failed":
            raise RuntimeError(result.reason)
        return result
