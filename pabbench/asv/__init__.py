"""Lets asv (airspeed velocity) track how fast and how well learners play, commit by commit."""

import io
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, ClassVar, Self

import numpy as np

from pabbench._game.attempt import attempt
from pabbench._game.result import JobResult
from pabbench._plugins.kinds import KINDS
from pabbench._plugins.registry import Registered, Registry
from pabbench._suite.job import Job
from pabbench._suite.single_job import first_job
from pabbench.asv._foresight import foresight_bound
from pabbench.asv._version import VersionedSetup
from pabbench.auction import Auction
from pabbench.errors import InputError
from pabbench.plugin import Adversary, Learner, Plugin, Setting


class Matches:
    """Subclass this in a benchmark file to play each of `learners` against each of `adversaries`.

    Each match is seed 0 of `scenario`, so a tracked figure changes only when the code does. Import
    the module `pabbench.asv` rather than this class, or asv will run the base class too. A subclass
    sets the parameters below as class attributes.

    A change of `scenario`, or of any other attribute or helper method that the subclass defines,
    starts a new history in asv. Adding a learner or an adversary by name keeps the others' history.

    Parameters
    ----------
    learners, adversaries
        Lists of plugins, each given by its name or as a class. None means all that are installed.
    scenario
        A scenario's table as a dict, written as in a suite but without an adversary. A learner that
        needs a budget gets `rho = 0.1` unless the table sets `rho`.

    Examples
    --------
    >>> class Mine(Matches):
    ...     learners = ["ftl"]
    ...     adversaries = ["iid"]
    >>> matches = Mine()
    >>> matches.setup("ftl", "iid")
    >>> matches.track_shortfall() > matches.track_regret() >= 0
    True
    """

    learners: ClassVar[Sequence[str | type[Learner]] | None] = None
    adversaries: ClassVar[Sequence[str | type[Adversary]] | None] = None
    scenario: ClassVar[dict[str, Any]] = {
        "rounds": 1000,
        "units": 3,
        "ticks": 10,
        "values": {"name": "finite", "vectors": [[0.9, 0.8, 0.6], [0.7, 0.5, 0.2]]},
    }

    params: ClassVar[list[Sequence[str]]]
    param_names: ClassVar = ["learner", "adversary"]
    number, repeat, rounds, warmup_time = 1, 5, 1, 0

    def __init_subclass__(cls) -> None:
        installed = Registry().plugins
        cls.params = [
            _names("learner", cls.learners or sorted(installed["learner"])),
            _names("adversary", cls.adversaries or sorted(installed["adversary"])),
        ]

    def __new__(cls, *_: Any, **__: Any) -> Self:
        # This is not in __init__, which a subclass might replace.
        matches = super().__new__(cls)
        vars(matches)["setup"] = VersionedSetup(matches, Matches)
        return matches

    def setup(self, learner: str, adversary: str) -> None:
        """Prepare one match. asv calls this before each measurement.

        Parameters
        ----------
        learner, adversary
            The names of the two plugins. A class that the subclass lists goes by its own name.
        """
        self._registry = registry = Registry()
        learner = _register(registry, "learner", learner, self.learners)
        adversary = _register(registry, "adversary", adversary, self.adversaries)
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

    def track_shortfall(self, *_: str) -> float:
        """Return 1 plus the utility that the learner misses, compared with perfect foresight.

        The figure is at least 1, and it rises by exactly what the learner's utility falls. It is
        NaN if the learner declines the scenario.

        The bids of reacting rivals depend on the learner, and so would the profit of foreseeing
        them. Against such rivals, the learner is compared with winning every unit for nothing.
        """
        seats = self._play(replace(self._job, trace=True)).seats
        if not seats:
            return float("nan")
        trace, scenario = np.load(io.BytesIO(seats[0].trace or b"")), self._job.scenario
        if scenario.reacting:
            most = float(trace["values"].sum())
        else:
            most = foresight_bound(scenario.seats[0].setting, trace["values"], trace["thresholds"])
        return 1 + max(most - seats[0].utility, 0.0)  # Only rounding could make it negative.

    def _play(self, job: Job | None = None) -> JobResult:
        result = attempt(job or self._job, self._registry.find)
        if result.status == "failed":
            raise RuntimeError(result.reason)
        return result


def _names(kind: str, plugins: Sequence[Any]) -> Sequence[str]:
    """Name each plugin for asv, which keeps a history under each name."""
    if isinstance(plugins, str | type):
        raise InputError(f"the {kind} {plugins!r:.80} must be given in a list")
    if all(isinstance(plugin, str) for plugin in plugins):
        return plugins
    names = []
    for plugin in plugins:
        is_class = isinstance(plugin, type) and issubclass(plugin, KINDS[kind])
        if not (is_class or isinstance(plugin, str)):
            raise InputError(f"each {kind} must be given by name or as a class: {plugin!r:.80}")
        name = plugin.__name__ if is_class else plugin
        if name in names:
            raise InputError(f"the {kind} name {name} is listed twice")
        names.append(name)
    return names


def _register(
    registry: Registry, kind: str, name: str, listed: Sequence[str | type[Plugin]] | None
) -> str:
    """Register the listed class of this name, if there is one, and return the name to play by."""
    for plugin in listed or ():
        if isinstance(plugin, type) and plugin.__name__ == name:
            # A name seeds a plugin's draws, so an installed class keeps its name, as in a run.
            for known, registered in registry.plugins[kind].items():
                if registered.plugin is plugin:
                    return known
            registry.plugins[kind][name] = Registered(plugin, plugin.__module__)
    return name
