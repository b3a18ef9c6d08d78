"""Holds the options of a run that change no result."""

import math
from dataclasses import dataclass

from pabbench._plugins.registry import PathLike
from pabbench.errors import InputError

MAX_WORKERS = 1024


@dataclass(frozen=True)
class Execution:
    """Says how and where jobs run. The fields mean what the keywords of `pabbench.run` mean."""

    out: PathLike | None = None
    jobs: int | None = None
    timeout: float | None = None
    scheduler: str | None = None
    trace: bool = False
    progress: bool = True
    report: bool = True
    command: str | None = None  # recorded, so that the run can be reproduced
    force: bool = False

    def __post_init__(self) -> None:
        if self.jobs is not None and not 1 <= self.jobs <= MAX_WORKERS:
            raise InputError(f"jobs must be from 1 to {MAX_WORKERS}, not {self.jobs}")
        if self.timeout is not None and not 0 < self.timeout < math.inf:
            raise InputError(f"timeout must be a number of seconds above 0, not {self.timeout}")
