"""Keeps what a learner must remember about each bid until its result arrives."""

from collections import deque
from collections.abc import Iterator
from typing import Generic, TypeVar

_Note = TypeVar("_Note")


class Outstanding(Generic[_Note]):
    """A note about each bid whose result is not yet in, oldest first.

    Under a delay of d there are at most d + 1 such bids. So without a delay, a second note takes
    the place of the first, as it should when a program asks for a bid and does not play it.

    Learners make theirs in a `cached_property`, because the pickles of older releases have none.
    """

    def __init__(self, delay: int) -> None:
        self._delay = delay
        self._notes: deque[_Note] = deque(maxlen=delay + 1)

    def __iter__(self) -> Iterator[_Note]:
        return iter(self._notes)

    @property
    def lag(self) -> int:
        """The number of rounds that lie between the latest result and the coming round."""
        return min(len(self._notes), self._delay)

    def add(self, note: _Note) -> None:
        self._notes.append(note)

    def settle(self) -> _Note | None:
        """Remove and return the note about the result that has come, or None if there is none."""
        return self._notes.popleft() if self._notes else None
