"""Turns a suite written in Python into what TOML can hold, so that it can be stored."""

import math
import os
from collections.abc import Mapping
from typing import Any

from pabbench._plugins.registry import Registry
from pabbench.errors import InputError
from pabbench.plugin import Plugin


def plain(value: Any, place: str, registry: Registry) -> Any:
    """Copy `value` as plain data. `place` says where it stands in the suite, for errors.

    A plugin's class is added to `registry`, and its name takes its place in the copy.
    """
    if isinstance(value, type) and issubclass(value, Plugin):
        kind, name = registry.adopt(value)
        is_entry = kind == "learner" and place.endswith("]") and ".sweep" not in place
        return (
            {"name": name, "label": value.__name__} if is_entry and name != value.__name__ else name
        )
    if isinstance(value, Plugin):
        raise InputError(
            f"{place[1:]}: give the class {type(value).__name__}, not an instance of it"
        )
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): plain(item, f"{place}.{key}", registry) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        if set(map(type, value)) <= {int, str}:  # A list of delays can be as long as the run.
            return list(value)
        return [plain(item, f"{place}[{n}]", registry) for n, item in enumerate(value, start=1)]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if hasattr(value, "isoformat"):
        return value.isoformat()
    if isinstance(value, float) and not math.isfinite(value):
        raise InputError(f"{place[1:]} must be a finite number, not {value}")
    if value is not None and not isinstance(value, str | int | float):
        raise InputError(f"{place[1:]}: a suite holds text, numbers and lists, not {value!r:.80}")
    return value
