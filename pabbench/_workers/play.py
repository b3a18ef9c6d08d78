"""Holds the task that a worker performs for each job."""

import inspect
from collections.abc import Iterator, Mapping
from pathlib import Path

from pabbench._game.attempt import attempt
from pabbench._game.result import JobResult
from pabbench._plugins.registry import Registry
from pabbench._reuse.fingerprint import changed_sources
from pabbench._reuse.watch import Watch
from pabbench._suite.job import Job
from pabbench.plugin import Plugin


def play(job: Job, registry: Registry, watch: Watch) -> JobResult:
    """Plays a job, after telling the watch of the files that its parameters name."""
    for choice in job.choices:
        for kind, name in choice.plugins:
            if name in registry.plugins[kind]:
                given = choice.arguments if name == choice.name else {}
                for path in _named_paths(registry.find(kind, name), given):
                    watch.declare(path)
    return attempt(job, registry.find)


def play_if_same_source(job: Job, registry: Registry, watch: Watch) -> JobResult:
    """Plays a job on another machine, unless the code that is installed there differs."""
    watch.active = False
    changed = changed_sources(job.sources)
    watch.active = True
    return differing_copies(changed, registry.failures) if changed else play(job, registry, watch)


def differing_copies(modules: list[str], details: list[str]) -> JobResult:
    problem = f"the worker's copy of {', '.join(modules)} is missing or differs from this run's"
    return JobResult("failed", ". ".join([problem, *details]))


def _named_paths(plugin: type[Plugin], given: Mapping[str, object]) -> Iterator[Path]:
    """Yields the paths among a plugin's parameters, which native code could open unseen."""
    yield from paths_in(given)
    constructor = inspect.signature(plugin.__init__)
    for name, parameter in constructor.parameters.items():
        default = parameter.default
        if isinstance(default, str) and "Path" in str(parameter.annotation):
            default = Path(default)
        if name not in given:
            # A default folder may be as large as a home folder, so only files count.
            yield from (path for path in paths_in(default) if not path.is_dir())


def paths_in(value: object) -> Iterator[Path]:
    if isinstance(value, Path):
        yield value
    elif isinstance(value, Mapping | list | tuple | set | frozenset):
        for member in value.values() if isinstance(value, Mapping) else value:
            yield from paths_in(member)
