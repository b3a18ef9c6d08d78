"""Reads the options that choose among a run's learners and scenarios."""

import fnmatch
from collections.abc import Sequence

from pabbench._messages import unknown_name
from pabbench._suite.shorthand import split_entries
from pabbench.errors import InputError


def chosen_names(what: str, given: str | Sequence[str], valid: Sequence[str]) -> list[str]:
    """Reads a list of names, or a text with commas, and refuses a name that is not `valid`.

    The name of a sweep stands for all of its points.
    """
    if isinstance(given, str):
        given = [given] if given in valid else split_entries(given)
    chosen = []
    for name in given or [""]:
        found = [name] if name in valid else [each for each in valid if each.startswith(f"{name}[")]
        if not found:
            raise InputError(unknown_name(what, name, valid))
        chosen += found
    return list(dict.fromkeys(chosen))


def matching_scenarios(globs: str | Sequence[str], names: Sequence[str]) -> list[str]:
    """Keeps the names that match any glob. Brackets stand for themselves, as in a sweep's names."""
    matching = set()
    for glob in [globs] if isinstance(globs, str) else globs:
        patterns = glob, glob.replace("[", "[[]"), glob + "[[]*"
        found = {name for name in names for each in patterns if fnmatch.fnmatchcase(name, each)}
        if not found:
            raise InputError(unknown_name("scenario", glob, names))
        matching |= found
    return [name for name in names if name in matching]
