"""Makes asv's version hash of a benchmark depend on what the benchmark plays.

asv joins a benchmark's results into one history for as long as the source of its method and of its
`setup` is unchanged. It takes a function's `pretty_source` for its source, if there is one.
"""

import inspect
import json
import os
import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from typing import Any

# asv keeps a history for each learner and adversary, so the lists may change. The other names say
# how a benchmark is measured or shown, and not what it plays.
_NOT_PLAYED = re.compile(
    r"__.*__|(time|timeraw|track|mem|peakmem)_.*|learners|adversaries|params|param_names|setup"
    r"|number|repeat|rounds|warmup_time|sample_time|min_run_count|processes|timeout|timer|unit"
    r"|version|pretty_name|pretty_source|benchmark_name"
)


class VersionedSetup:
    """Stands for the `setup` of a benchmark, and shows asv what is played as part of its source."""

    def __init__(self, benchmark: Any, base: type) -> None:
        self._benchmark, self._base = benchmark, base
        self._setup: Callable[..., None] = benchmark.setup

    def __call__(self, *parameters: str) -> None:
        self._setup(*parameters)

    @property
    def pretty_source(self) -> str:
        benchmark = self._benchmark
        subclasses = [c for c in type(benchmark).__mro__ if c not in self._base.__mro__]
        names = {"scenario", *(name for subclass in subclasses for name in vars(subclass))}
        played = {
            name: inspect.getattr_static(benchmark, name)
            if name != "scenario"
            else benchmark.scenario
            for name in names
            if not _NOT_PLAYED.fullmatch(name)
        }
        played["setup"] = [vars(c)["setup"] for c in subclasses if "setup" in vars(c)]
        # A change in the project's code is what asv is to measure. A change in a plugin that the
        # benchmarks themselves define is a change of the benchmark.
        package = type(benchmark).__module__.partition(".")[0]
        plugins = [*(benchmark.learners or ()), *(benchmark.adversaries or ())]
        played["plugins"] = [plugin for plugin in plugins if _is_defined_in(package, plugin)]
        text = json.dumps(played, indent=1, sort_keys=True, default=partial(_described, package))
        return f"# What is played:\n{text}"


def _is_defined_in(package: str, value: object) -> bool:
    return isinstance(value, type) and value.__module__.partition(".")[0] == package


def _described(package: str, value: Any) -> object:
    """Describe what JSON cannot hold, in a way that is the same in every process."""
    if isinstance(value, type) and not _is_defined_in(package, value):
        return value.__name__
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, set | frozenset):
        return sorted(map(repr, value))
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if hasattr(value, "tolist"):
        return value.tolist()
    with suppress(OSError, TypeError):
        return inspect.getsource(getattr(value, "fget", value))  # A property has a getter.
    return re.sub(r" at 0x[0-9a-f]+", "", repr(value))
