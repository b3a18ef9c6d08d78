"""Says which price wins each unit at a given level."""

from functools import lru_cache

import numpy as np

from pabbench import Floats, Ticks

_UNIT_KNOTS, _PRICE_KNOTS, _FINE_KNOTS = 6, 9, 51


class LevelCurve:
    """A cut point for each unit and bid, as in ordinal regression.

    A bid wins a unit if the level plus noise lies below their cut point. At first the cut points
    are the bids' own `positions` on the scale of levels. Two `bends` are added to them, each linear
    between knots:

    - A fine one is the same for all units. It is flat over prices at which nobody bids, and steep
      at round prices at which many do.
    - A smooth one differs among the units, and so fits a rival who takes only the later units.
    """

    def __init__(self, positions: Floats, demand: int, units: int) -> None:
        self.cut_points = np.tile(positions, (units, 1))
        # The slope is multiplied by a unit's rank, and the ranks lie evenly from -1/2 to 1/2.
        self.ranks: Floats = (np.arange(units) - (demand - 1) / 2) / max(demand - 1, 1)
        self._positions, self._prices = positions, np.linspace(0, 1, len(positions))
        self._knots = np.linspace(0, 1, min(len(positions), _FINE_KNOTS))
        self._at_knots = tuple(np.interp(self._knots, self._prices, positions).tolist())
        self._by_unit = _nearness(units, min(units, _UNIT_KNOTS))
        self._price_knots = min(len(positions), _PRICE_KNOTS)
        self.bends = np.zeros(len(self.prior_precision))

    @property
    def prior_precision(self) -> Floats:
        """The inverse of the prior covariance of `bends`. All curves on one grid share it."""
        return _prior_precision(self._at_knots, self._by_unit.shape[1], self._price_knots)

    def gradients(self, scores: Floats, units: Ticks, bids: Ticks) -> list[Floats]:
        """Return the gradient of each round's log-likelihood in the fine bend and the smooth one.

        The arguments have a row for each round, with an entry for each of its two cut points.
        `scores` holds the derivatives of the log-likelihood in those.
        """
        by_price = _nearness(len(self._prices), len(self._knots))[bids]
        fine = (scores[:, np.newaxis] @ by_price)[:, 0]
        by_unit = (scores[..., np.newaxis] * self._by_unit[units]).transpose(0, 2, 1)
        smooth = by_unit @ _nearness(len(self._prices), self._price_knots)[bids]
        return [fine, smooth.reshape(len(smooth), -1)]

    def bend_by(self, step: Floats) -> None:
        self.bends = self.bends + step
        shared, own = self.bends[: len(self._knots)], self.bends[len(self._knots) :]
        by_knot = _nearness(len(self._knots), self._price_knots)
        at_knots = shared + own.reshape(-1, self._price_knots) @ by_knot.T
        bends = self._by_unit @ [np.interp(self._prices, self._knots, row) for row in at_knots]
        self.cut_points = np.maximum.accumulate(self._positions + bends, axis=1)


@lru_cache(16)
def _nearness(points: int, knots: int) -> Floats:
    """Return the weights that interpolate at evenly spaced points, from evenly spaced knots."""
    distances = np.linspace(0, knots - 1, points)[:, np.newaxis] - np.arange(knots)
    weights: Floats = np.maximum(1 - abs(distances), 0.0)
    return weights


def _correlations(points: Floats, reach: float) -> Floats:
    correlations: Floats = np.exp(-abs(np.subtract.outer(points, points)) / reach)
    return correlations


@lru_cache(4)
def _prior_precision(positions: tuple[float, ...], unit_knots: int, price_knots: int) -> Floats:
    """Return the prior of the fine bend, whose knots have these positions, and the smooth one."""
    # The fine bend adds up slopes. These are very uncertain, but alike over a few levels.
    count, widths = len(positions), np.diff(positions)
    slopes = 2.0**2 * _correlations(np.array(positions[1:]) - widths / 2, reach=8.0)
    sums = np.tri(count, count - 1, -1) * widths
    sums -= sums[count // 4 : count - count // 4].mean(axis=0)  # It leaves middling prices alone.
    fine = sums @ slopes @ sums.T + 0.2**2 * np.eye(count)
    # Each unit has an offset, a tilt and a bend, all like those of near units.
    prices = np.linspace(-1, 1, price_knots)
    own = 1 + 1.5 * np.outer(prices, prices) + 0.6 * _correlations(prices, 0.8)
    smooth = np.kron(_correlations(np.linspace(0, 1, unit_knots), 0.7), own)
    precision = np.zeros((count + len(smooth),) * 2)
    precision[:count, :count], precision[count:, count:] = map(np.linalg.inv, (fine, smooth))
    return precision
