"""Plays a job in this process, and turns whatever goes wrong into a result."""

import random
import traceback
from dataclasses import replace
from pathlib import Path

import numpy as np

from pabbench._game.coming import ComingGame
from pabbench._game.game import Finder, Game
from pabbench._game.result import JobResult
from pabbench._messages import describe
from pabbench._plugins.quiet import stdout_to_stderr
from pabbench._suite.job import REFERENCE, SHADERS, Job
from pabbench.errors import Unsuitable

_HARNESS = Path(__file__).parent.parent
_MAX_REASON = 2000


def seed_globals(job: Job) -> None:
    """Seed the global generators, so that even a plugin that ignores its `rng` is repeatable."""
    seed = int(job.rng("global").integers(2**32))
    random.seed(seed)
    np.random.seed(seed)


def attempt(job: Job, find: Finder) -> JobResult:
    """Play a job, and return its result even if a plugin raises an error."""
    result = _play(job, find)
    if not job.learners and result.status == "skipped" and job.scenario.reacting:
        result = _best_shader(job, find)
    return result if job.learners else replace(result, culprit=None)


def _best_shader(job: Job, find: Finder) -> JobResult:
    """Find the best shading factor, which stands in for reacting rivals' missing reference.

    Each factor is really played, because the rivals react to it.
    """
    results = []
    for shader in SHADERS:
        results.append(_play(replace(job, learners=(shader,)), find))
        if results[-1].status != "ok":
            return results[-1]
    return max(results, key=lambda result: result.seats[0].utility)


def _game_for(job: Job, find: Finder) -> Game:
    return ComingGame(job, find) if job.scenario.coming else Game(job, find)


def _play(job: Job, find: Finder) -> JobResult:
    seed_globals(job)
    game = _game_for(job, find)
    try:
        game.set_up()
        return game.play()
    except (Exception, SystemExit) as error:
        if isinstance(error, Unsuitable) and not game.started:
            return JobResult("skipped", str(error), game.acting_seat)
        return JobResult("failed", _reason(game, error), game.acting_seat)


def play_unguarded(job: Job, find: Finder) -> JobResult:
    """Play a job as `attempt` does, but let errors through, for a debugger."""
    seed_globals(job)
    game = _game_for(job, find)
    with stdout_to_stderr():
        game.set_up()
        return game.play()


def _reason(game: Game, error: BaseException) -> str:
    """Say which plugin failed, in which round, and on which line of its own code."""
    who = f"{game.acting.kind} {game.acting.label}" if game.acting else "the harness"
    who = "the reference" if game.acting == REFERENCE else who
    when = "at set-up"
    if game.started:
        # Values and rivals are drawn ahead, so only a learner's round is known exactly.
        exact = game.acting_seat is not None
        when = f"{'in' if exact else 'from'} round {game.round + 1}"
    frames = traceback.extract_tb(error.__traceback__)
    theirs = [frame for frame in frames if not Path(frame.filename).is_relative_to(_HARNESS)]
    own = [frame for frame in theirs if frame.filename == theirs[0].filename]
    where = f" ({Path(own[-1].filename).name}, line {own[-1].lineno})" if own else ""
    return f"{who} {when}: {describe(error)[:_MAX_REASON]}{where}"
