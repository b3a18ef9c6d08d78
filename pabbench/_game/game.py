"""Plays one job, round by round."""

import copy
from bisect import bisect
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pabbench import _core
from pabbench._clearing import RivalRows
from pabbench._game import sources
from pabbench._game.diagnostics import Diagnostics
from pabbench._game.ledger import Ledger, checkpoints
from pabbench._game.market import MarketBooks
from pabbench._game.result import JobResult, SeatResult
from pabbench._game.seating import offer, seat_for
from pabbench._plugins.kinds import defines, overrides
from pabbench._plugins.parameters import with_classes
from pabbench._suite.job import REFERENCE, Job
from pabbench._suite.model import Choice, Seat
from pabbench.errors import InputError, Unsuitable
from pabbench.plugin import Adversary, Floats, Learner, Plugin, Setting, Valuation

# Values and oblivious rivals are drawn this many rounds at a time, for every learner alike.
CHUNK = 1024

Finder = Callable[[str, str], type[Plugin]]


class Game:
    """One job in play. Call `set_up`, then either `play`, or `step` for each round and `finish`.

    Rounds go in chunks. The values and oblivious rivals of a whole chunk are drawn, its rounds are
    played, and their results are then booked in the ledgers.

    When a call raises an error, `acting` and `acting_seat` say which plugin had the turn.
    """

    def __init__(self, job: Job, find: Finder) -> None:
        self._job, self._find = replace(job, learners=job.learners or (REFERENCE,)), find
        self._auctions = [seat.setting.auction for seat in job.scenario.seats]
        self._valuations: list[Valuation] = []
        self.learners: list[Learner] = []
        self._seats: list[_core.Seat] = []
        self._diagnostics: list[Diagnostics] = []
        self._checkpoints = checkpoints(job.scenario.rounds)
        self._ledgers: list[Ledger] = []
        self._adversary: Adversary | None = None
        self._adaptive = False
        self._market: MarketBooks | None = None
        self._drawn = self._booked = 0
        self.acting: Choice | None = None
        self.acting_seat: int | None = None

    @property
    def round(self) -> int:
        """The number of rounds that have been played."""
        return self._seats[-1].rounds if self._seats else 0

    @property
    def started(self) -> bool:
        """Whether the set-up is over, and the first rounds have been drawn."""
        return self._drawn > 0

    def set_up(self) -> None:
        """Construct the adversary, and each seat's valuation and learner."""
        scenario = self._job.scenario
        if scenario.adversary is not None:
            self._turn(scenario.adversary)
            self._adversary = self._build(scenario.adversary, scenario.seats[0].setting)
            self._adaptive = overrides(type(self._adversary), Adversary, "observe")
        for index, seat in enumerate(scenario.seats):
            self._take_seat(index, seat, self._job.learners[index])
        if len(self._seats) > 1:
            self._market = MarketBooks(self._auctions[0], scenario.rounds)

    def play(self) -> JobResult:
        """Play all the rounds that are left, pausing at each checkpoint for diagnostics."""
        while self.round < self._job.scenario.rounds:
            checkpoint = self._checkpoints[bisect(self._checkpoints, self.round)]
            self._play_rounds(checkpoint - self.round)
        return self.finish()

    def next_values(self, seat: int) -> Floats:
        """Return the values that a seat will have in the coming round."""
        if self.round == self._drawn:
            self._draw_chunk()
        values: Floats = self._values[seat][self.round - self._booked]
        return values

    def step(self) -> None:
        """Play one round."""
        self._play_rounds(1)

    def _play_rounds(self, most: int) -> None:
        """Play up to `most` of the rounds that have already been drawn.

        The loop itself is in cpp/rounds.cpp.
        """
        if self.round == self._drawn:
            self._draw_chunk()
        auction, first = self._auctions[0], self.round - self._booked
        self._turn(self._job.scenario.adversary)
        try:
            _core.play_rounds(
                self._seats,
                self._values,
                self._thresholds,
                self._rivals_from(first),
                units=auction.units,
                ties_win=auction.ties == "win",
                first=first,
                end=min(first + most, self._drawn - self._booked),
                adversary=self._adversary.observe
                if self._adaptive and self._adversary is not None
                else None,
                seller=self._market.add if self._market else None,
            )
        finally:
            for index, seat in enumerate(self._seats):
                if seat.is_acting:
                    self._turn(self._job.learners[index], index)
        if self.round in self._checkpoints:
            self._record_diagnostics()
        if self.round == self._drawn:
            self._book_chunk()

    def _record_diagnostics(self) -> None:
        for index, diagnostics in enumerate(self._diagnostics):
            if diagnostics.is_defined:
                self._turn(self._job.learners[index], index)
                diagnostics.record()

    def _rivals_from(self, row: int) -> Floats | Callable[[], ArrayLike]:
        """Return the rivals as a table with a row a round, or as a function that gives each row."""
        if self._adversary is not None and self._adaptive:
            return sources.next_rivals(self._adversary)
        return iter(self._rivals[row:]).__next__ if isinstance(self._rivals, list) else self._rivals

    def finish(self) -> JobResult:
        """Close the ledgers after the last round, and return the job's result."""
        results = [ledger.close() for ledger in self._ledgers]
        for result, diagnostics in zip(results, self._diagnostics, strict=True):
            if diagnostics.series:
                result.notes["diagnostics"] = diagnostics.series
        if self._job.next_bid:
            results = [self._with_next_bid(*numbered) for numbered in enumerate(results)]
        market = self._market.close() if self._market else None
        return JobResult("ok", seats=tuple(results), market=market)

    def _turn(self, choice: Choice | None, seat: int | None = None) -> None:
        """Note which plugin is about to run, so that an error can be attributed to it."""
        self.acting, self.acting_seat = choice, seat

    def _build(self, choice: Choice, setting: Setting, *stream: str | int) -> Any:
        plugin = self._find(choice.kind, choice.name)
        rng = self._job.rng(choice.kind, *stream)
        arguments = with_classes(copy.deepcopy(choice.arguments), self._find)
        if sources.takes_shared_rng(plugin):
            arguments["shared_rng"] = self._job.rng("shared")
        return plugin(copy.deepcopy(setting), rng, **arguments)

    def _reference(self, setting: Setting) -> Learner:
        adversary = self._adversary
        if adversary is None or not defines(type(adversary), Adversary, "reference"):
            raise Unsuitable("the adversary has no reference")
        # Whatever it draws here is undone, so that the reference meets the learners' rivals.
        generators = [g for g in vars(adversary).values() if isinstance(g, np.random.Generator)]
        states = [generator.bit_generator.state for generator in generators]
        found = adversary.reference(copy.deepcopy(setting), self._job.rng("reference"))
        for generator, state in zip(generators, states, strict=True):
            generator.bit_generator.state = state
        if found is None:
            raise Unsuitable("the adversary has no reference here")
        if not isinstance(found, Learner):
            raise InputError(f"reference() must return a Learner or None, not {found!r:.80}")
        return found

    def _take_seat(self, index: int, seat: Seat, choice: Choice) -> None:
        self._turn(seat.values)
        self._valuations.append(self._build(seat.values, seat.setting, index))
        distribution = sources.distribution_of(self._valuations[index], seat.setting.auction)
        self._turn(choice, index)
        known = distribution if seat.known_distribution else None
        if choice == REFERENCE:
            setting = replace(seat.setting, distribution=known)
            self.learners.append(self._reference(setting))
        else:
            plugin = self._find(choice.kind, choice.name)
            assert issubclass(plugin, Learner)
            setting = offer(plugin, seat.setting, known)
            self.learners.append(self._build(choice, setting, index, choice.name))
        played = seat_for(self.learners[index], setting)
        self._seats.append(played)
        self._diagnostics.append(Diagnostics(self.learners[index]))
        self._ledgers.append(Ledger(played, setting, distribution is not None, self._job.trace))

    def _draw_values(self, seat: int, rounds: int) -> Floats:
        self._turn(self._job.scenario.seats[seat].values)
        return sources.draw_values(self._valuations[seat], self._auctions[seat], rounds)

    def _draw_chunk(self) -> None:
        count = min(CHUNK, self._job.scenario.rounds - self._drawn)
        self._drawn += count
        self._values = [self._draw_values(seat, count) for seat in range(len(self._seats))]
        self._thresholds = [np.empty(values.shape, dtype=np.int64) for values in self._values]
        self._turn(self._job.scenario.adversary)
        self._rivals: RivalRows = []
        if not self._adaptive:
            self._rivals = sources.draw_rivals(self._adversary, count)

    def _book_chunk(self) -> None:
        self._turn(None)
        for index, ledger in enumerate(self._ledgers):
            ledger.post(self._values[index], self._thresholds[index])
        if self._market:
            self._market.post(self._booked)
        self._booked = self._drawn

    def _with_next_bid(self, seat: int, result: SeatResult) -> SeatResult:
        """Add the bid that the seat's learner would make in one more round."""
        values = self._draw_values(seat, 1)[0]
        self._turn(self._job.learners[seat], seat)
        bid = self._seats[seat].ask(values)
        return replace(result, next_bid=None if bid is None else bid.tolist())
