"""Plays a game one round at a time, with the first seat's bids given from outside."""

from typing import Any

from pabbench import _core
from pabbench._game.game import Finder, Game
from pabbench._game.ledger import Ledger, TotalsLedger
from pabbench._game.seating import seat_for_methods
from pabbench._suite.job import Job
from pabbench._suite.model import Choice, Seat
from pabbench.auction import PAYMENT_RULES
from pabbench.plugin import Floats, Learner, Setting

AGENT = Choice("learner", "gym-agent", "agent", {})


class Agent(Learner):
    """Holds the agent's place in a line-up. Its seat plays given bids, and never calls it."""

    feedback = "any"
    allows_delay = True
    payments = PAYMENT_RULES


class Episode(Game):
    """One seed of a scenario, whose first learner is the `AGENT`.

    The `stepper` plays the rounds that have been drawn, without leaving C++. Once it has run out of
    them, call `go_on`. The stepper is None after the last round.
    """

    def __init__(self, job: Job, find: Finder) -> None:
        super().__init__(job, find)
        self.set_up()
        self.stepper = self._new_stepper()

    def observation(self) -> Floats:
        assert self.stepper is not None
        return self.stepper.observation()

    def go_on(self) -> tuple[Floats, dict[str, float]]:
        """Draw more rounds or end the episode, and return the observation and any final totals."""
        if self.round == self._drawn:
            self._book_chunk()
        last_observation, self.stepper = self.observation(), self._new_stepper()
        if self.stepper is not None:
            return self.observation(), {}
        result = self.finish().seats[0]
        totals = {"utility": result.utility, "optimum": result.optimum}
        return last_observation, totals | {"regret": result.optimum - result.utility}

    def __getstate__(self) -> dict[str, Any]:
        """Leave out the stepper, which only points into the game."""
        return vars(self) | {"stepper": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.stepper = self._new_stepper()

    def _new_stepper(self) -> _core.Stepper | None:
        setting = self._job.scenario.seats[0].setting
        if self.round == setting.rounds:
            return None
        if self.round == self._drawn:
            self._draw_chunk()
        count = self._drawn - self.round
        if self._rivals.is_adaptive and self._rivals.feature_names:
            # Such features exist only once their round is due.
            self._rivals.features_in(self.round - self._booked)
            count = 1
        rounds = self._drawn_rounds(count)
        return _core.Stepper(rounds, setting.rounds, setting.budget, setting.shows_cutoff)

    def _seat_for(self, copies: list[Learner], setting: Setting, seat: Seat) -> _core.Seat:
        if isinstance(copies[0], Agent):
            return seat_for_methods([(None, None, None)], setting, seat.delays)
        return super()._seat_for(copies, setting, seat)

    def _ledger_for(self, played: _core.Seat, seat: Seat, is_finite: bool) -> Ledger:
        return TotalsLedger(played, seat.setting, is_finite, trace=False)
