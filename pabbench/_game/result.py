"""What comes of a job."""

from dataclasses import dataclass, field
from typing import Any, Literal

Series = dict[str, list[float | None]]  # named columns of equal length
Status = Literal["ok", "failed", "skipped"]


@dataclass(frozen=True)
class SeatResult:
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
    status: Status
    reason: str | None = None
    culprit: int | None = None  # the seat whose learner failed or was skipped, where that is known
    seats: tuple[SeatResult, ...] = ()
    market: Series | None = None
    inputs: dict[str, str | None] = field(default_factory=dict)  # what it was seen to use
