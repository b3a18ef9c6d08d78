"""Tries the rules of the plugin contract that can be tried within one process."""

import copy
import pickle
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

from pabbench._contract.settings import ARENA, USUAL, all_settings, settings_among
from pabbench._contract.trial import Trial
from pabbench._plugins.kinds import declared_feedback, defines
from pabbench.auction import Auction
from pabbench.errors import InputError, Unsuitable
from pabbench.plugin import Learner, Plugin

_HOW_TO_DECLINE = (
    ". If it is made for some sizes only, decline the others: raise pabbench.Unsuitable in its "
    "constructor"
)
PLAYS = "plays validly at every size"
_FEEDBACK = "needs only the feedback it declares"
REPEATS = "gives the same result for the same seed"
_ISOLATED = "shares no state between instances"
_COPIERS: dict[str, Callable[[Any], Any]] = {
    "deepcopy": copy.deepcopy,
    "pickle": lambda original: pickle.loads(pickle.dumps(original)),
}


class Verdict(NamedTuple):
    rule: str
    problem: str | None  # the first breach that was found, or None if the rule was kept


def check(
    plugin: type[Plugin],
    parameters: Mapping[str, Any] | None = None,
    *,
    each_round: Callable[[], object] = lambda: None,
    each_setting: Callable[[], object] = lambda: None,
) -> list[Verdict]:
    """Return a verdict for each rule that could be tried.

    `parameters` are written as in a suite. `each_round` is called after every round, and
    `each_setting` before every setting.
    """
    problems = dict.fromkeys([PLAYS, _FEEDBACK] if issubclass(plugin, Learner) else [PLAYS])
    suited, refusal = False, None
    failed: list[Auction] = []
    sound: list[Auction] = []
    for name, setting in all_settings(plugin):
        each_setting()
        try:
            found = _breaches(Trial(plugin, parameters or {}, setting, each_round))
        except Unsuitable:
            continue
        except InputError as error:  # The parameters may fit some sizes only.
            refusal = refusal or error
            continue
        suited = True
        (failed if found.get(PLAYS) else sound).append(setting.auction)
        for rule, problem in found.items():
            problems[rule] = problems.get(rule) or (problem and f"with {name}: {problem}")
    if not suited:
        if refusal:
            raise refusal
        problems[PLAYS] = (
            "it declines every setting, even the arena's 5 units and 50 ticks, so nothing could "
            "be checked"
        )
    elif failed and sound and _may_be_the_size(failed[0], sound):
        problems[PLAYS] = f"{problems[PLAYS]}{_HOW_TO_DECLINE}"
    return [Verdict(*verdict) for verdict in problems.items()]


def _may_be_the_size(failed: Auction, sound: list[Auction]) -> bool:
    """Say whether the plugin may have failed in this auction only because of its size."""
    sizes = {(auction.units, auction.demand, auction.ticks) for auction in sound}
    is_plain = not failed.floor and failed.payment in {auction.payment for auction in sound}
    return is_plain and (failed.units, failed.demand, failed.ticks) not in sizes


def usual_trials(
    plugin: type[Plugin], parameters: Mapping[str, Any], each_round: Callable[[], object]
) -> Iterator[tuple[Trial, list[object]]]:
    """Yield each of the usual trials that the plugin accepts, with what the plugin did in it.

    If the plugin accepts none of them, the trials of the arena's size take their place.
    """
    has_accepted = False
    for settings in USUAL, ARENA:
        for _, setting in settings_among(plugin, settings):
            try:
                trial = Trial(plugin, parameters, setting, each_round)
                played = trial.record(trial.rounds(0))[0]
            except (Unsuitable, InputError):
                continue
            has_accepted = True
            yield trial, played
        if has_accepted:
            return


def copy_warnings(
    plugin: type[Plugin], parameters: Mapping[str, Any], each_round: Callable[[], object]
) -> list[str]:
    """Say whether a copy of the plugin plays on as the original would.

    A run copies no plugin, so a failure breaks no rule. But a user's own program may copy one.
    """
    found: dict[str, str] = {}
    for trial, played in usual_trials(plugin, parameters, each_round):
        for name, copier in _COPIERS.items():
            continued, failure = trial.record(trial.rounds(0, copier=copier))
            if failure:
                found.setdefault(name, f"it does not survive {name}: {failure}")
            elif continued != played:
                cause = "one cause is an attribute that is a NumPy view of another attribute"
                found.setdefault(name, f"after {name} it plays differently; {cause}")
    return list(found.values())


def feature_warnings(
    plugin: type[Plugin], parameters: Mapping[str, Any], each_round: Callable[[], object]
) -> list[str]:
    """Say whether a learner copes with features that are missing, or on any scale.

    A learner may be written for one adversary's features, so a failure breaks no rule.
    """
    if not defines(plugin, Learner, "observe_features"):
        return []
    for trial, _ in usual_trials(plugin, parameters, each_round):
        if failure := trial.record(trial.rounds(0, awkward_features=True))[1]:
            return [f"it fails on features that are NaN, negative or large: {failure}"]
    return []


def _breaches(trial: Trial) -> dict[str, str | None]:
    """Map each rule that this trial could try to its breach, or to None if the rule was kept."""
    first, failure = trial.record(trial.rounds(0))
    if failure:
        blind = issubclass(trial.plugin, Learner) and declared_feedback(trial.plugin) != "full"
        if blind and not trial.record(trial.rounds(0, leak="cutoff"))[1]:
            cure = "set needs_cutoff = True"
            return {_FEEDBACK: f"it fails only where the cut-off is None, so {cure}: {failure}"}
        if blind and not trial.record(trial.rounds(0, leak="thresholds"))[1]:
            return {_FEEDBACK: f"it fails only where thresholds are None: {failure}"}
        return {PLAYS: failure}
    # One play tries the next three rules at once. They are told apart only if it goes wrong.
    if trial.record(_beside_another(trial), global_seed=1) == (first, ""):
        return {REPEATS: None, _ISOLATED: None}
    if trial.record(trial.rounds(0))[0] != first:
        return {REPEATS: "a second run differs; use only `rng`, and keep state on `self`"}
    if trial.record(trial.rounds(0), global_seed=1)[0] != first:
        return {REPEATS: "it draws from a global random generator; use the `rng` it is given"}
    shared, failure = trial.record(_beside_another(trial))
    if failure and (alone := trial.record(trial.rounds(1))[1]):
        return {PLAYS: alone}
    changed = "a second instance changes what the first does" if shared != first else None
    return {REPEATS: None, _ISOLATED: changed}


def _beside_another(trial: Trial) -> Iterator[object]:
    """Yield what one instance does while a second plays other rounds in between."""
    return (mine for mine, _ in zip(trial.rounds(0), trial.rounds(1), strict=True))
