"""Describes a suite after it has been checked and its sweeps have been expanded."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Annotated, Any, Literal

import msgspec

from pabbench._plugins.parameters import NamedLearner
from pabbench.auction import PAYMENT_RULES, Auction
from pabbench.errors import InputError
from pabbench.plugin import Floats, Setting

Shown = Literal["full", "cutoff", "bandit"]  # a scenario's feedback
_Rounds = Annotated[int, msgspec.Meta(ge=0)]
# There is one delay for all rounds, or a list of them that repeats.
Delay = _Rounds | Annotated[Sequence[_Rounds], msgspec.Meta(min_length=1)]


@dataclass(frozen=True)
class Choice:
    """A plugin, with the arguments for its constructor."""

    kind: str
    name: str
    label: str
    arguments: dict[str, Any]
    # `written` holds the parameters as the suite gave them, and `swept` those that a sweep chose.
    written: dict[str, Any] = field(default_factory=dict, compare=False)
    swept: dict[str, Any] = field(default_factory=dict, compare=False)

    @property
    def plugins(self) -> list[tuple[str, str]]:
        """The kind and name of this plugin, and of those that its arguments name."""
        named = [value.name for value in self.arguments.values() if isinstance(value, NamedLearner)]
        return [(self.kind, self.name), *(("learner", name) for name in named)]


@dataclass(frozen=True)
class Seat:
    """One bidder's place in a scenario."""

    setting: Setting
    rho: float | None
    values: Choice
    known_distribution: bool
    delays: tuple[int, ...] = ()  # each round's delay in turn, where that varies


@dataclass(frozen=True, eq=False)
class Coming:
    """The auctions that follow the last round, and close together. Each is a row of both tables.

    There may be at most one more of them than the scenario's longest delay. If `budget` is given,
    their bids are paced so that it lasts for `rounds` auctions, of which these are the first.
    """

    values: Floats
    features: Floats
    budget: float | None = None
    rounds: int = 1


@dataclass(frozen=True)
class Scenario:
    """The auction, rivals and learners of one table of results. A market has several seats."""

    name: str
    seats: tuple[Seat, ...]
    adversary: Choice | None
    learners: tuple[Choice, ...]
    seeds: int
    reacting: bool = False  # whether the rivals watch the learner
    has_reference: bool = False  # whether a reference is played to measure the learners by
    first_seed: int = 0
    swept: dict[str, Any] = field(default_factory=dict)
    has_exact_reference: bool = False  # whether no learner can expect to beat the reference
    self_play: bool = False  # whether each learner takes every seat, and meets no other learner
    coming: Coming | None = None  # what a run with `next_bid` asks about, if not one more round

    @property
    def rounds(self) -> int:
        return self.seats[0].setting.rounds

    def lineups(self) -> Iterator[tuple[Choice, ...]]:
        """Yield the learners of each job of one seed, in the order of the seats."""
        if self.self_play:
            return ((learner,) * len(self.seats) for learner in self.learners)
        # Every order of every group, so that the seats' tie rule favours no learner.
        return itertools.permutations(self.learners, len(self.seats))

    @property
    def job_count(self) -> int:
        """The number of the learners' jobs, over all seeds."""
        return self.seeds * math.perm(len(self.learners), 1 if self.self_play else len(self.seats))

    @property
    def draws_name(self) -> str:
        """The name that seeds the random streams. A sweep over payment rules shares its draws."""
        return without_payment_tag(self.name)


@dataclass(frozen=True)
class Suite:
    """The scenarios to play, each with its learners."""

    name: str
    scenarios: tuple[Scenario, ...]
    document: dict[str, Any]  # the suite as written, which is stored beside the results
    rank_by: str = "iqm"
    folder_name: str | None = None  # the name as written, even if `name` is now a variant's
    folders: dict[str, str] = field(default_factory=dict)  # where each entry's paths start
    # Each adversary that --add-rivals entered has the names of the scenarios that it was given.
    entered_rivals: dict[str, list[str]] = field(default_factory=dict)

    @property
    def plugins(self) -> set[tuple[str, str]]:
        """The kind and name of each plugin that takes part."""
        choices: list[Choice | None] = []
        for scenario in self.scenarios:
            choices += [
                scenario.adversary,
                *scenario.learners,
                *(seat.values for seat in scenario.seats),
            ]
        return {plugin for choice in choices if choice for plugin in choice.plugins}


def setting_for(
    auction: Auction, rounds: int, rho: float | None, feedback: Shown, delay: Delay = 0
) -> Setting:
    """Return a seat's setting. Its budget is ρ × demand × rounds, rounded down to whole ticks."""
    longest = max(delay) if isinstance(delay, Sequence) else delay
    if longest > rounds:
        raise InputError(f"a delay of {longest:,} is longer than the run of {rounds:,} rounds")
    budget = None if rho is None else auction.to_ticks(rho * auction.demand * rounds)
    return Setting(
        auction,
        rounds,
        None if budget is None else budget / auction.ticks,
        # A cut-off scenario is a bandit one to a learner that knows nothing of cut-offs.
        "full" if feedback == "full" else "bandit",
        shows_cutoff=feedback == "cutoff",
        delay=longest,
    )


def without_payment_tag(name: str) -> str:
    """Return a scenario's name as it would be if its payment rule were not swept."""
    for rule in PAYMENT_RULES:
        tag = f"payment={rule}"
        name = name.replace(f"[{tag}]", "").replace(f"[{tag},", "[").replace(f",{tag}", "")
    return name


def feedback_of(setting: Setting) -> Shown:
    """Return a setting's feedback as a suite writes it."""
    return "cutoff" if setting.feedback == "bandit" and setting.shows_cutoff else setting.feedback


def reveals_cutoff(setting: Setting) -> bool:
    """Tell whether the feedback includes the cut-off, as all but bandit feedback does."""
    return feedback_of(setting) != "bandit"


def delays_of(delay: Delay) -> tuple[int, ...]:
    """Return each round's delay in turn, or nothing if all rounds have the same."""
    return tuple(delay) if isinstance(delay, Sequence) and len(set(delay)) > 1 else ()
