"""Shows how much is done and how long the rest may take: on a terminal, in a notebook or a log."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console

_SECONDS_BETWEEN_UPDATES = 0.5
_SECONDS_BETWEEN_LOG_LINES = 30.0


class JobCounter:
    """Counts what is done, and expects the rest to go at the mean pace so far."""

    def __init__(self, total: int, noun: str, clock: Callable[[], float] = time.monotonic) -> None:
        self.total, self.done = total, 0
        self._noun, self._clock, self._start = noun, clock, clock()

    def __str__(self) -> str:
        seconds = self._clock() - self._start
        count = f"{self.done:,}/{self.total:,} {self._noun} done in {_duration(seconds)}"
        if not 0 < self.done < self.total:
            return count
        return f"{count}, about {_duration(seconds / self.done * (self.total - self.done))} left"


def _duration(seconds: float) -> str:
    if seconds < 100:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"


@contextmanager
def progress(total: int, wanted: bool = True, noun: str = "jobs") -> Iterator[Callable[[], None]]:
    """Shows progress on standard error, and yields the function to call after each step."""
    if not (wanted and total):
        yield lambda: None
        return
    console, tally = Console(stderr=True), JobCounter(total, noun)
    if console.is_jupyter:  # There, rich's bar would need ipywidgets.
        from IPython.display import display

        line = display({"text/plain": str(tally)}, raw=True, display_id=True)
        yield _advancer(
            tally,
            lambda: line.update({"text/plain": str(tally)}, raw=True),
            _SECONDS_BETWEEN_UPDATES,
        )
    elif console.is_interactive:
        from rich import progress as bars

        columns = bars.BarColumn(30), bars.TextColumn("{task.fields[tally]}")
        with bars.Progress(
            *columns, console=console, refresh_per_second=2, redirect_stdout=False
        ) as bar:
            task = bar.add_task("", total=total, tally=tally)
            yield _advancer(tally, lambda: bar.update(task, completed=tally.done), 0.0)
    else:
        yield _advancer(tally, lambda: print(tally, file=sys.stderr), _SECONDS_BETWEEN_LOG_LINES)


def _advancer(tally: JobCounter, show: Callable[[], object], pause: float) -> Callable[[], None]:
    """Returns a function that counts a step. It calls `show` at the end, and after each pause."""
    shown_at = time.monotonic()

    def advance() -> None:
        nonlocal shown_at
        tally.done += 1
        if tally.done == tally.total or time.monotonic() >= shown_at + pause:
            shown_at = time.monotonic()
            show()

    return advance
