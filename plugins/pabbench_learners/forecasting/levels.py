"""A bandit learner that infers a moving price level from its own wins."""

import math
from collections import deque

import numpy as np

from pabbench import Feedback, Floats, Planner, Setting, Ticks, dag
from pabbench_learners._parts.planner import NEGLIGIBLE, best_response, empty_table
from pabbench_learners.forecasting._noise_fit import LEVELS, NOISES, NoiseFit
from pabbench_learners.forecasting._scale import LogitScale
from pabbench_learners.forecasting._season import find_period

# Each way in which the level may move is a size of step, and a chance of jumping to a past level.
_MOTIONS = ((0.0, 0.001), (0.04, 0.005), (0.1, 0.02), (0.25, 0.05), (0.03, 0.12))
_OUTLIERS = 0.04  # In this share of rounds, any result at all is taken to be possible.
_TILT = 0.25  # The random shift of a forecast starts at this share of the noise's deviation.
_ALL_NOISES_UNTIL = 200  # rounds
_HISTORY = 4096  # rounds


class LevelFilter(Planner):
    """Infers the price level from how many units it wins, and best-responds to that forecast.

    The price to beat for unit j is taken to be level + season + β × own values + slope × j + noise.
    Winning k units then says that the level lay between two points. For each size of noise:

    1. Keep the posterior of the level, and of how it moves, on a grid (a hidden Markov filter).
    2. Fit the season, β and the slope by online Newton steps on the log-likelihood.

    The forecasts for the sizes of noise are averaged by their likelihoods. Each plan shifts the
    forecast by a small random amount, because without varied bids the noise cannot be told from β.

    It is pabbench's own, and nothing is proved about its regret.

    Examples
    --------
    >>> from pabbench.testing import bids_against
    >>> bids = bids_against(LevelFilter, [0.35] * 300)
    >>> max(set(bids), key=bids.count)  # the least that wins
    4
    """

    feedback = "bandit"

    _planned_values: Floats | None = None  # These are kept until the round's result arrives.

    def __init__(self, setting: Setting, rng: np.random.Generator) -> None:
        super().__init__(setting, rng)
        auction = setting.auction
        self._scale = LogitScale(auction.ticks, low_weight=1.0, low_offset=0.05)
        thresholds = self._scale.of_thresholds()
        levels = np.linspace(thresholds[0] - 0.1, thresholds[-1] + 0.1, LEVELS)
        self._level_prices = np.interp(levels, thresholds, np.linspace(0, 1, len(thresholds)))
        # From here on the unit of price is the step between two levels.
        self._spacing = spacing = float(levels[1] - levels[0])
        self._bid_positions = (self._scale.of_bids() - levels[0]) / spacing
        self._positions = self._bid_positions.tolist()
        self._place_step = 1 / max(auction.demand - 1, 1)  # Units lie evenly from -1/2 to 1/2.
        self._first_place = -self._place_step * (auction.demand - 1) / 2

        # Before any evidence, prices are about equally likely, and high ones a little more so.
        prior = (np.gradient(self._level_prices) + 1e-3) * np.exp(self._level_prices / 2)
        prior /= prior.sum()
        self._belief = np.tile(prior / len(_MOTIONS), (len(NOISES), len(_MOTIONS), 1))
        self._visits = 10 * prior  # This counts the rounds that the level spent at each point.
        self._steps = np.array([size / spacing for size, _ in _MOTIONS])
        self._jumps = np.array([chance for _, chance in _MOTIONS])
        self._fits = [NoiseFit(noise, spacing) for noise in NOISES]

        self._estimates: deque[float] = deque(maxlen=_HISTORY)  # One price for each past round.
        self._round = self._revised_at = self._season_sought_at = 0
        self._mean_value = self._value_effect = 0.0
        self._revise()

    def plan(self, values: Floats, price: float, max_spend: int | None) -> Ticks:
        tilt = self._tilt * self.rng.standard_normal()
        self.see(values)
        return best_response(self._table(tilt), values, price, max_spend)

    def forecast(self, values: Floats) -> Floats:
        self._set_value_effect(values)
        return self._table(0.0)

    def win_rates(self) -> Floats:
        table, fit = empty_table(self.setting.auction), max(self._fits, key=lambda fit: fit.weight)
        self._add_forecast(table, self._visited[np.newaxis], fit, fit.constant, 1.0)
        return table

    def see(self, values: Floats) -> None:
        """Note the coming round's values. Call this instead of `plan` if another learner bids.

        Parameters
        ----------
        values
            The bidder's value for each unit.
        """
        self._planned_values = values
        self._set_value_effect(values)

    def prediction(self) -> tuple[float, float]:
        """Return the mean and the variance of the coming price, under the likeliest noise."""
        fit = max(self._fits, key=lambda fit: fit.weight)
        return fit.level + fit.shift(self._round) + fit.beta * self._value_effect, fit.variance

    def _set_value_effect(self, values: Floats) -> None:
        """Set β's regressor: how far the price would move, were it proportional to the values."""
        self._value = sum(values.tolist())
        usual = self._mean_value + (self._value - self._mean_value) / (self._round + 1)
        moved = min(self._usual_price * self._value / usual, 1.0) if usual else self._usual_price
        self._value_effect = (self._scale.of_share(moved) - self._usual_point) / self._spacing

    def _table(self, tilt: float) -> Floats:
        """Return the win rates of the coming round, with all prices shifted by `tilt`."""
        table = empty_table(self.setting.auction)
        for index, fit in enumerate(self._fits):
            if fit.weight > NEGLIGIBLE:
                shift = fit.shift(self._round) + fit.beta * self._value_effect + tilt
                self._add_forecast(table, self._belief[index], fit, shift, fit.weight)
        return table

    def _add_forecast(
        self, table: Floats, belief: Floats, fit: NoiseFit, shift: float, weight: float
    ) -> None:
        first, step = shift + fit.slope * self._first_place, fit.slope * self._place_step
        dag.add_chances_below(table, belief, self._bid_positions, fit.scale, first, step, weight)

    def observe(self, feedback: Feedback) -> None:
        if self._planned_values is not None:  # A later forecast may have been for other values.
            self._set_value_effect(self._planned_values)
            self._planned_values = None
        if feedback.bid is not None:
            self._learn(feedback.bid, feedback.units)
        else:
            self._estimates.append(self._estimates[-1] if self._estimates else 0.0)
        self._round += 1
        self._mean_value += (self._value - self._mean_value) / self._round
        dag.diffuse(self._belief, self._steps, self._jumps, self._visited)
        if self._round >= self._next_revision:
            self._revise()

    def _learn(self, bid: Ticks, won: int) -> None:
        """Update the posterior and the fit for each size of noise with one round's result."""
        demand = len(bid)
        # The last unit won bounds the level from above, and the first one lost from below.
        high = self._positions[bid.item(won - 1)] if won else math.inf
        low = self._positions[bid.item(won)] if won < demand else -math.inf
        low_place = self._first_place + won * self._place_step
        high_place = low_place - self._place_step
        floor = _OUTLIERS / (2 * demand if 0 < won < demand else 2)
        evidence = estimate = 0.0
        for index, fit in enumerate(self._fits):
            own_shift = fit.shift(self._round)
            shift = own_shift + fit.beta * self._value_effect
            chance, at_low, at_high, fit.level = dag.condition_on_interval(
                self._belief[index],
                low - shift - fit.slope * low_place,
                high - shift - fit.slope * high_place,
                fit.scale,
                floor,
            )
            score = at_low - at_high
            fit.weight *= chance
            evidence += fit.weight
            # The mean of the noise is its variance times the score (Tweedie's formula).
            estimate += fit.weight * (own_shift + fit.level + fit.variance * score)
            fit.step(
                self._round, self._value_effect, score, at_low * low_place - at_high * high_place
            )
        for fit in self._fits:
            fit.weight /= evidence
        self._estimates.append(estimate / evidence)

    def _revise(self) -> None:
        """Update what changes slowly, and so need not be worked out in every round.

        That is where the level may jump to, the size of the tilt and the season. Each unlikely
        motion and size of noise also gets a little weight back, so that it can recover later.
        """
        rounds, self._revised_at = self._round - self._revised_at, self._round
        self._next_revision = self._round + 1 + min(self._round // 12, 64)
        weights = np.array([fit.weight for fit in self._fits])
        self._visits += rounds * (weights @ self._belief.sum(axis=1))
        self._visited = self._visits / self._visits.sum()
        self._usual_price = self._level_prices.item(round(self._visited @ np.arange(LEVELS)))
        self._usual_point = self._scale.of_share(self._usual_price)
        noise = sum(fit.weight * fit.noise for fit in self._fits) / self._spacing
        self._tilt = _TILT * noise / (1 + self._round / 200) ** 0.25
        if self._round > _ALL_NOISES_UNTIL:
            self._keep_neighbours_of(self._fits[int(weights.argmax())])
        share = 0.3 * rounds / (self._round + 20) ** 1.3
        self._belief += share * (self._belief.mean(axis=1, keepdims=True) - self._belief)
        for fit in self._fits:
            fit.weight += share * (1 / len(self._fits) - fit.weight)
        if self._round > self._season_sought_at * 1.35 + 10:
            self._seek_season()

    def _keep_neighbours_of(self, best: NoiseFit) -> None:
        """Keep only the likeliest size of noise and the sizes next to it, to save time."""
        running = {fit.noise: (fit, self._belief[index]) for index, fit in enumerate(self._fits)}
        place = NOISES.index(best.noise)
        wanted = NOISES[max(place - 1, 0) : place + 2]
        self._belief = np.array([running.get(noise, running[best.noise])[1] for noise in wanted])
        self._fits = [
            running[noise][0] if noise in running else best.with_noise(noise, self._spacing)
            for noise in wanted
        ]

    def _seek_season(self) -> None:
        self._season_sought_at = self._round
        estimates = np.array(self._estimates)
        period = find_period(estimates)
        if period != len(self._fits[0].season):
            phases = np.arange(self._round - len(estimates), self._round) % period
            means = np.bincount(phases, estimates - estimates.mean()) / np.bincount(phases)
            for fit in self._fits:
                fit.start_season(means.tolist())
