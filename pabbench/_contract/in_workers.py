"""Checks a plugin the way `run` plays it: in worker processes, which may hang, crash or differ."""

import contextlib
import pickle
import signal
import tempfile
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from pabbench._contract.rules import (
    PLAYS,
    REPEATS,
    Verdict,
    check,
    copy_warnings,
    feature_warnings,
    usual_trials,
)
from pabbench._contract.settings import all_settings
from pabbench._plugins.parameters import with_classes
from pabbench._plugins.registry import Origin, Registry
from pabbench._reuse.watch import Watch
from pabbench._workers.pool import Worker
from pabbench.errors import InputError
from pabbench.plugin import Plugin

ROUND_SECONDS = 20.0
_POLL_SECONDS = 0.25
_SET_ORDER = (
    "its play depends on the order of a set of strings. A run fixes that order, but another "
    "program will not: use sorted()"
)


class Findings(NamedTuple):
    verdicts: list[Verdict]
    warnings: list[str]


class Candidate(NamedTuple):
    """A plugin to check. A worker loads `origins`, and then finds the plugin by class or name."""

    origins: tuple[Origin, ...]
    plugin: type[Plugin] | tuple[str, str]
    parameters: Mapping[str, Any]
    round_seconds: float = ROUND_SECONDS


class NoAnswerError(Exception):
    """The worker's process hung, crashed, or could not find the plugin."""


def count_steps(plugin: type[Plugin]) -> int:
    """Count the steps of `examine`: one for each setting, and a last one for all that follows."""
    return len(list(all_settings(plugin))) + 1


def examine(candidate: Candidate, advance: Callable[[], object] = lambda: None) -> Findings:
    """Try every rule in worker processes, so that a plugin that hangs or crashes only fails.

    `advance` is called for each step.
    """
    try:
        with tempfile.NamedTemporaryFile(prefix="pabbench-") as steps:

            def follow() -> None:
                for _ in steps.read():
                    advance()

            [found] = _ask(candidate, partial(_judge_aloud, steps.name), [0], follow)
        if isinstance(found, InputError):
            raise found
        found = compared_across_workers(candidate, found)
        advance()
        return found
    except NoAnswerError as error:
        return Findings([Verdict(PLAYS, str(error))], [])


def _judge_aloud(steps: str, *arguments: Any) -> Findings:
    """Judge a plugin, and add a byte to the file `steps` for each setting."""
    with Path(steps).open("ab", buffering=0) as file:
        return judge(*arguments, each_setting=partial(file.write, b"."))


def judge(
    plugin: type[Plugin],
    parameters: Mapping[str, Any],
    each_round: Callable[[], object],
    *,
    each_setting: Callable[[], object] = lambda: None,
) -> Findings:
    """Try the rules that can be tried within one process."""
    verdicts = check(plugin, parameters, each_round=each_round, each_setting=each_setting)
    sound = not any(problem for _, problem in verdicts)
    advisers = (copy_warnings, feature_warnings) if sound else ()
    return Findings(verdicts, [w for ask in advisers for w in ask(plugin, parameters, each_round)])


def compared_across_workers(candidate: Candidate, found: Findings) -> Findings:
    """Add the faults that show only between processes, such as a generator made at import."""
    if any(problem for _, problem in found.verdicts):
        return found
    first, second, reordered = _ask(candidate, _usual_play, hash_seeds=[0, 0, 1])
    if first != second:
        problem = "it differs from one process to the next; draw only from the `rng` it is given"
        verdicts = [
            Verdict(rule, problem if rule == REPEATS else None) for rule, _ in found.verdicts
        ]
        return Findings(verdicts, found.warnings)
    return Findings(found.verdicts, found.warnings + [_SET_ORDER] * (first != reordered))


def _usual_play(
    plugin: type[Plugin], parameters: Mapping[str, Any], each_round: Callable[[], object]
) -> list[object]:
    return [played for _, played in usual_trials(plugin, parameters, each_round)]


def _ask(
    candidate: Candidate,
    question: Callable[..., Any],
    hash_seeds: list[int],
    while_waiting: Callable[[], object] = lambda: None,
) -> list[Any]:
    """Start a worker for each hash seed, call `question` in each, and return the answers."""
    task = pickle.dumps(partial(_answer, candidate, question))
    with contextlib.ExitStack() as stack:
        workers = [
            stack.enter_context(contextlib.closing(Worker((), None, seed))) for seed in hash_seeds
        ]
        for worker in workers:
            worker.submit_task(task, candidate.origins)
        while not workers[0].connection.poll(_POLL_SECONDS):
            while_waiting()
        while_waiting()
        replies = [worker.reply() for worker in workers]
    for _, _, failure in replies:
        if failure and f"signal {signal.SIGALRM:d} " in failure:
            raise NoAnswerError(
                f"it hangs: one round took over {candidate.round_seconds:g} s. If it is only slow, "
                "allow more with --timeout"
            )
        if failure:
            raise NoAnswerError(failure)
    return [pickle.loads(reply.answer or b"") for reply in replies]


def _answer(
    candidate: Candidate, question: Callable[..., Any], registry: Registry, watch: Watch
) -> Any:
    named = candidate.plugin
    plugin = registry.find(*named) if isinstance(named, tuple) else named
    # The alarm has no handler, so it ends the process even if that is stuck in native code.
    reset_alarm = partial(signal.setitimer, signal.ITIMER_REAL, candidate.round_seconds)
    try:
        reset_alarm()
        return question(plugin, with_classes(candidate.parameters, registry.find), reset_alarm)
    except InputError as error:
        return error
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
