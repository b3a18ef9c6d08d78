"""Checks the side information that an adversary gives."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from pabbench._plugins.building import build
from pabbench._plugins.kinds import defines, speaks_for
from pabbench.errors import InputError
from pabbench.plugin import Adversary, Floats, Plugin, Setting

MAX_FEATURES = 100


def feature_names_of(adversary: Adversary) -> tuple[str, ...]:
    """Return the checked names of an adversary's features, or none if it defines no `features`."""
    if not defines(type(adversary), Adversary, "features"):
        return ()
    return checked_names(adversary.feature_names)


def planned_feature_names(
    adversary: type[Plugin], setting: Setting, arguments: Mapping[str, Any]
) -> tuple[str, ...]:
    """Return the names that an adversary's instances will have, before any job is played.

    They may depend on its parameters, so unless the class can tell, this makes one instance. If
    that fails there are no names, and it is the jobs that report the failure.
    """
    if not (issubclass(adversary, Adversary) and defines(adversary, Adversary, "features")):
        return ()
    try:
        if speaks_for(adversary, "feature_names_for", {"__init__", "feature_names"}):
            names = adversary.feature_names_for(arguments)
            if names is not None:
                return checked_names(names)
        rng = np.random.default_rng(0)
        instance = build(adversary, setting, arguments, rng, lambda: rng)
        assert isinstance(instance, Adversary)
        return feature_names_of(instance)
    except (Exception, SystemExit):
        return ()


def checked_names(names: object) -> tuple[str, ...]:
    listed: list[object] = [None]
    if isinstance(names, Collection) and not isinstance(names, str | set | frozenset):
        listed = list(names)
    if not all(isinstance(name, str) and name for name in listed):
        raise InputError(f'feature_names must be a list such as ("wind",), not {names!r:.80}')
    if len(listed) > MAX_FEATURES:
        raise InputError(f"there are {len(listed):,} features, and the limit is {MAX_FEATURES}")
    for name in listed:
        if listed.count(name) > 1:
            raise InputError(f"feature_names has {name!r:.80} twice")
    return tuple(map(str, listed))


def checked_features(adversary: Adversary, rounds: int) -> Floats:
    """Return the features of the rounds that the adversary has just made."""
    return checked_rows(adversary.features(rounds), rounds, list(adversary.feature_names))


def checked_rows(given: object, rounds: int, names: list[str]) -> Floats:
    """Return a copy as an array, with a row for each round and a column for each name."""
    try:
        rows = np.array(given, dtype=np.float64, order="C")
    except (TypeError, ValueError):
        raise InputError(f"features must be rows of numbers, not {given!r:.80}") from None
    if rows.shape != (rounds, len(names)):
        raise InputError(
            f"features must have the shape {(rounds, len(names))}, a row for each round and a "
            f"column for each of feature_names, not {rows.shape}"
        )
    if np.isinf(rows).any():
        name = names[np.isinf(rows).any(axis=0).argmax()]
        raise InputError(f"the feature {name!r:.80} is infinite; use NaN where it is missing")
    return rows
