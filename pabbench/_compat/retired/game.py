"""What the round loop used while it was written in Python."""

from collections.abc import Sequence

import numpy as np

from pabbench import _core
from pabbench.plugin import Floats, Ticks


def competition(seat: int, bids: Sequence[Ticks | None], rivals: Floats, ticks: int) -> Floats:
    """Return all that one seat bids against. Among equal bids, the earlier seat wins."""
    others = [rivals]
    for other, bid in enumerate(bids):
        if bid is not None and other != seat:
            others.append(_core.competitor(bid, other < seat, ticks))
    return np.concatenate(others)
