"""The result of a job, as a worker sends it to the store."""

from dataclasses import dataclass, field
from typing import Any, Literal

Series = dict[str, list[float | None]]  # named columns of equal length
Status = Literal["ok", "failed", "skipped"]


@dataclass(frozen=True)
class SeatResult:
    """One seat's totals over a job, with their course over the rounds."""

    utility: float
    optimum: float
    spend: float
    units: int
    overbids: int
    blocked: int
    seconds: float
    next_bid: list[int] | None
    curve: Series
    timeline: Series
    trace: bytes | None
    notes: dict[str, Any] = field(default_factory=dict)  # further measurements, as JSON


@dataclass(frozen=True)
class JobResult:
    """The seats' results if the job was played, and otherwise the reason why it was not."""

    status: Status
    reason: str | None = None
    culprit: int | None = None  # the seat whose learner failed or was skipped, where that is known
    seats: tuple[SeatResult, ...] = ()
    market: Series | None = None
    inputs: dict[str, str | None] = field(default_factory=dict)  # what the job was seen to use
    drew_at_random: bool = True  # whether a learner used its `rng`; this is not stored
