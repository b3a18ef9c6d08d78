"""The chances that follow when each of K rivals bids exp(level + spread × z), z standard normal."""

import math

import numpy as np

import pabbench
from pabbench import Auction, Floats, Ticks

# A withheld unit is one that a further rival takes at this price. No learner can bid above 1.
UNBEATABLE = 2.0

_MOST_CELLS = 2**22
_erfc = np.vectorize(math.erfc, otypes=[float])


def normal_cdf(z: Floats) -> Floats:
    """Return the chance that a standard normal number is below each `z`."""
    chances: Floats = _erfc(-z / math.sqrt(2)) / 2
    return chances


class LogNormalCrowd:
    """The chances of winning against K such rivals, and the likelihood of each round's feedback.

    Everything is worked out for several hidden states at once. State s has the log price level
    `levels[s]`, and in that state `withheld[s]` of the units are not on sale.
    """

    payments: Floats | None = None  # each state's table of payments, at a uniform price

    def __init__(self, auction: Auction, levels: Floats, spread: float, withheld: Ticks) -> None:
        if len(levels) * (auction.units + 1) * (auction.ticks + 1) > _MOST_CELLS:
            raise pabbench.Unsuitable("the auction is too large for this adversary's reference")
        self._units, self._ticks = auction.units, auction.ticks
        self._levels, self._spread, self._withheld = levels, spread, withheld
        self._log_factorials = np.append(0.0, np.log(np.arange(1, auction.units + 1)).cumsum())
        log_bids = np.log(np.arange(1, auction.ticks + 1) / auction.ticks)
        beaten = normal_cdf((log_bids - levels[:, np.newaxis]) / spread)
        # At [s, k + 1] is the chance that k ticks beat one rival, for k from -1 to ticks + 1.
        self._beaten = np.pad(beaten, [(0, 0), (2, 1)], constant_values=(0.0, 1.0))
        self.win_rates = self._win_rates(auction.demand)  # indexed by state, unit and bid
        if auction.payment != "as-bid":
            # The rival whom a further unit would have to beat may set the price.
            wider = self._win_rates(min(auction.demand + 1, auction.units))
            self.payments = np.array([auction.expected_payments(rates) for rates in wider])

    def _win_rates(self, demand: int) -> Floats:
        """Return the chance that each bid wins each unit, in each state.

        Unit j, counted from 0, is won by beating more than j + withheld rivals. The number of
        rivals beaten is binomial, so the chance is a binomial tail.
        """
        counts = np.arange(self._units + 1)[:, np.newaxis]
        beaten = self._beaten[:, np.newaxis, 1:-1]
        log_chances = self._log_term(beaten, counts) + self._log_term(1 - beaten, counts[::-1])
        exactly = np.exp(log_chances + self._log_factorials[-1])
        at_least = np.pad(exactly[:, ::-1].cumsum(axis=1)[:, ::-1], [(0, 0), (0, 1), (0, 0)])
        needed = np.minimum(self._withheld[:, np.newaxis] + np.arange(demand), self._units) + 1
        rates: Floats = np.take_along_axis(at_least, needed[:, :, np.newaxis], axis=1).clip(0, 1)
        return rates

    def log_chance_of_thresholds(self, thresholds: Ticks) -> Floats:
        """Return the log-likelihood of a round's thresholds in each state.

        The thresholds show the rivals' bids in rising order, except that the lowest bids go unseen,
        one for each withheld unit.
        """
        found = np.full(len(self._withheld), -np.inf)
        for withheld in np.unique(self._withheld).tolist():
            seen = thresholds[: self._units - withheld]
            if (thresholds[len(seen) :] > self._ticks).all():
                states = self._withheld == withheld
                found[states] = self._log_chance_of_bids(self._beaten[states], seen, withheld)
        return found

    def _log_chance_of_bids(self, beaten: Floats, seen: Ticks, below: int) -> Floats:
        """Return the log-likelihood of the `seen` bids, when `below` unseen bids are no higher.

        The counts of rivals at each tick are multinomial. An unseen rival may tie with the lowest
        or the highest seen one, so the result sums over how many unseen rivals do.
        """
        if not len(seen):
            return np.zeros(len(beaten))
        above = self._units - below - len(seen)
        ticks, counts = np.unique(seen, return_counts=True)
        at_tick = beaten[:, ticks + 1] - beaten[:, ticks]
        terms = []
        for lower in range(below + 1):
            for higher in range(above + 1):
                tied = counts.copy()
                tied[0] += below - lower
                tied[-1] += above - higher
                terms.append(
                    self._log_term(at_tick, tied).sum(axis=1)
                    + self._log_term(beaten[:, ticks[0]], lower)
                    + self._log_term(1 - beaten[:, ticks[-1] + 1], higher)
                )
        total: Floats = np.logaddexp.reduce(terms) + self._log_factorials[-1]
        return total

    def log_chance_of_units(self, bid: Ticks, won: int) -> Floats:
        """Return the log-likelihood, in each state, that `bid` wins exactly `won` units.

        Units are won in order, so the chance is the difference of two win rates.
        """
        at_least = self.win_rates[:, won - 1, bid[won - 1]] if won else 1.0
        more = self.win_rates[:, won, bid[won]] if won < len(bid) else 0.0
        return self._log_term(np.asarray(at_least - more), 1)

    def log_likelihood_of_cutoff(self, bid: Ticks | None, won: int, cutoff: float) -> Floats:
        """Return the log-likelihood, in each state, that `bid` wins `won` units at this cut-off.

        One rival is rejected for each unit that is won or withheld, so just that many rivals bid
        below the cut-off. If the bidder sets the cut-off, the others all bid above it, and the
        chance is binomial. If a rival sets it, this is the density of an order statistic of the log
        bids. There is a rival for every unit, so no unit is ever left over.
        """
        z = (math.log(max(cutoff, 1e-300)) - self._levels) / self._spread
        rejected = self._withheld + won
        if bid is not None and won and cutoff >= bid[won - 1] / self._ticks:
            return self._log_chance_of_split(z, rejected, self._units - rejected)
        if cutoff == UNBEATABLE:
            # A withheld unit sets the cut-off if some rivals bid less and all of them are rejected.
            counts = np.arange(1, self._units + 1)[:, np.newaxis]
            splits = self._log_chance_of_split(z, counts, self._units - counts)
            total: Floats = np.logaddexp.reduce(np.where(counts <= rejected, splits, -np.inf))
            return total
        if cutoff > UNBEATABLE:
            # The rivals have outbid even the withheld units, so none of them is rejected.
            rejected = np.zeros_like(rejected)
        log_density = -0.5 * z**2 - math.log(self._spread * math.sqrt(2 * math.pi))
        return self._log_chance_of_split(z, rejected, self._units - rejected - 1) + log_density

    def _log_chance_of_split(self, z: Floats, below: Ticks, above: Ticks) -> Floats:
        """Return log(K! × Φ(z)^below / below! × Φ(−z)^above / above!), or −∞ if `above` < 0."""
        lower = self._log_term(normal_cdf(z), np.minimum(below, self._units))
        higher = self._log_term(normal_cdf(-z), np.maximum(above, 0))
        return np.where(above >= 0, lower + higher + self._log_factorials[-1], -np.inf)

    def _log_term(self, chance: Floats, count: Ticks | int) -> Floats:
        """Return log(chance^count / count!), which is one factor of a multinomial chance."""
        term: Floats = count * np.log(np.maximum(chance, 1e-300)) - self._log_factorials[count]
        return term
