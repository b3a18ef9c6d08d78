"""Shows how many jobs are done: as a bar on a terminal, and as a line in a notebook."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial

from rich import progress as bars
from rich.console import Console

_SECONDS_BETWEEN_UPDATES = 0.5


@contextmanager
def progress(total: int, done: int, wanted: bool) -> Iterator[Callable[[], None]]:
    """Shows the progress of a run, and yields the function to call after each job."""
    console = Console(stderr=True)
    if not wanted or done == total:
        yield lambda: None
    elif console.is_jupyter:  # There, rich's bar would need ipywidgets.
        yield _NotebookLine(total, done).advance
    else:
        columns = bars.BarColumn(), bars.MofNCompleteColumn(), bars.TimeElapsedColumn()
        with bars.Progress(
            *columns, console=console, refresh_per_second=4, redirect_stdout=False
        ) as bar:
            yield partial(bar.advance, bar.add_task("", total=total, completed=done))


class _NotebookLine:
    """Keeps one line of a cell's output up to date with the number of finished jobs."""

    def __init__(self, total: int, done: int) -> None:
        from IPython.display import display

        self._total, self._done, self._shown_at = total, done, 0.0
        self._line = display(self._text(), raw=True, display_id=True)

    def advance(self) -> None:
        self._done += 1
        if (
            self._done == self._total
            or time.monotonic() > self._shown_at + _SECONDS_BETWEEN_UPDATES
        ):
            self._shown_at = time.monotonic()
            self._line.update(self._text(), raw=True)

    def _text(self) -> dict[str, str]:
        return {"text/plain": f"{self._done:,} of {self._total:,} jobs done"}
