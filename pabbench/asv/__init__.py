"""Lets asv (airspeed velocity) track how fast and how well learners play, commit by commit."""

from typing import Any, ClassVar

from pabbench._game.attempt import attempt
from pabbench._game.result import JobResult
from pabbench._plugins.registry import Registry
from pabbench._suite.single_job import first_job
from pabbench.auction import Auction
from pabbench.errors import InputError
from pabbench.plugin import Setting


class Matches:
    """Subclass this in a benchmark file to play each of `learners` against each of `adversaries`.

    Each match is seed 0 of `scenario`, so a tracked figure changes only when the code does. Import
    the module `pabbench.asv` rather than this class, or asv will run the base class too. A subclass
    sets the parameters below as class attributes.

    Parameters
    ----------
    learners, adversaries
        Lists of plugins' names. None means all that are installed.
    scenario
        A scenario's table as a dict, written as in a suite but without an adversary. A learner that
        needs a budget gets `rho = 0.1` unless the table sets `rho`.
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
        """Prepare one match. asv calls this before each measurement.

        Parameters
        ----------
        learner, adversary
            The names of the two plugins.
        """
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
            raise NotImplementedError(str(error)) from error  # This makes asv skip the match.

    def time_run(self, *_: str) -> None:
        """Play the match, for asv to time."""
        self._play()

    def track_regret(self, *_: str) -> float:
        """Return the regret, or NaN if the learner declines the scenario.

        A negative regret is given as 0, because asv's ratios misjudge negative numbers.
        """
        seats = self._play().seats
        return max(seats[0].optimum - seats[0].utility, 0.0) if seats else float("nan")

    def _play(self) -> JobResult:
        result = attempt(self._job, self._registry.find)
        if result.status == "failed":
            raise RuntimeError(result.reason)
        return result
