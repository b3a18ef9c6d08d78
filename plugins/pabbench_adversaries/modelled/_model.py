"""The model that all oblivious modelled adversaries share, and the reference that knows it."""

from dataclasses import dataclass, field

import numpy as np

import pabbench
from pabbench import Feedback, Floats, Setting, Ticks, dag
from pabbench_adversaries._informed import InformedBidder, spends_at
from pabbench_adversaries.modelled._crowd import LogNormalCrowd

_UNBEATABLE = 2.0  # No bid of the learner's can exceed 1.
_REHEARSED_ROUNDS = 160
_KEPT_CROWDS = 512


@dataclass(frozen=True)
class Model:
    """In round t, each of K rivals bids exp(schedule[t] + shifts[s] + spread × z).

    z is standard normal, and the schedule repeats. The state s is a hidden Markov chain, which
    starts from its stationary law. In state s, `withheld[s]` of the K units are not on sale.
    """

    schedule: Floats
    spread: float
    shifts: Floats = field(default_factory=lambda: np.zeros(1))
    transitions: Floats = field(default_factory=lambda: np.ones((1, 1)))
    withheld: Ticks | int = 0

    def stationary(self) -> Floats:
        """Return the share of rounds that the chain spends in each state in the long run."""
        law: Floats = np.linalg.matrix_power(self.transitions, 2**14).mean(axis=0)
        return law / float(law.sum())

    def withheld_by_state(self) -> Ticks:
        return np.broadcast_to(self.withheld, len(self.shifts))


class Chain:
    """Draws one path of a model's hidden state."""

    def __init__(self, model: Model, rng: np.random.Generator) -> None:
        self._rng, self._steps = rng, model.transitions.cumsum(axis=1)
        self._state = int(rng.choice(len(model.shifts), p=model.stationary()))

    def walk(self, rounds: int) -> Ticks:
        """Move on by this many rounds, and return the state in each of them."""
        states = np.empty(rounds, dtype=np.int64)
        for index, draw in enumerate(self._rng.random(rounds)):
            steps = self._steps[self._state]
            states[index] = self._state = int(steps.searchsorted(draw * steps[-1]))
        return states


class ModelledAdversary(pabbench.Adversary):
    """The base class of adversaries that draw their rivals from a `Model`.

    A subclass passes in a `chain` only if the hidden state is shared with the bidder's values.
    """

    def __init__(
        self, setting: Setting, rng: np.random.Generator, model: Model, chain: Chain | None = None
    ) -> None:
        super().__init__(setting, rng)
        self.model = model
        self._chain = chain or Chain(model, rng)
        self._round = 0

    def draw(self, rounds: int) -> Floats:
        model, states = self.model, self._chain.walk(rounds)
        levels = model.schedule.take(self._round + np.arange(rounds), mode="wrap")
        self._round += rounds
        noise = model.spread * self.rng.normal(size=(rounds, self.setting.auction.units))
        bids = np.exp((levels + model.shifts[states])[:, np.newaxis] + noise)
        # A withheld unit is one that a further rival takes at any price.
        withheld = model.withheld_by_state()
        taken = np.arange(withheld.max()) < withheld[states, np.newaxis]
        return np.hstack([bids, _UNBEATABLE * taken])

    def reference(self, setting: Setting, rng: np.random.Generator) -> pabbench.Learner:
        return Bayesian(setting, rng, self.model)


class Bayesian(InformedBidder):
    """The reference, which keeps the exact posterior of the hidden state and best-responds to it.

    The posterior comes from the forward filter of a hidden Markov model. With full feedback and no
    budget, no bidder can expect to earn more. Under bandit feedback this bidder never gives up
    utility in order to learn, so there it is not optimal.
    """

    def __init__(self, setting: Setting, rng: np.random.Generator, model: Model) -> None:
        super().__init__(setting, rng)
        self.model = model
        self.belief = model.stationary()
        self._crowds: dict[float, LogNormalCrowd] = {}
        self.crowd_in(0)  # An auction that is too large raises Unsuitable now, not in mid-run.

    def crowd_in(self, round_number: int) -> LogNormalCrowd:
        """Return the chances against the rivals of one round, for every hidden state."""
        model = self.model
        level = float(model.schedule[round_number % len(model.schedule)])
        if level not in self._crowds:
            if len(self._crowds) == _KEPT_CROWDS:
                self._crowds.clear()
            levels, withheld = level + model.shifts, model.withheld_by_state()
            self._crowds[level] = LogNormalCrowd(
                self.setting.auction, levels, model.spread, withheld
            )
        return self._crowds[level]

    def choose(self, values: Floats, multiplier: float, max_spend: int | None) -> Ticks:
        rates = np.tensordot(self.belief, self.crowd_in(self.round).win_rates, 1)
        scores = dag.unit_scores(rates, rates, values, price=multiplier)
        return dag.best_bid(scores, values, max_spend=max_spend)

    def observe(self, feedback: Feedback) -> None:
        if len(self.belief) > 1:
            crowd = self.crowd_in(self.round)
            if feedback.thresholds is not None:
                self.believe(crowd.log_chance_of_thresholds(feedback.thresholds))
            elif feedback.bid is not None:
                self.believe(crowd.log_chance_of_units(feedback.bid, feedback.units))
            self.belief = self.belief @ self.model.transitions
        super().observe(feedback)

    def believe(self, log_likelihood: Floats) -> None:
        """Update the belief by Bayes' rule, given the log-likelihood of each state."""
        log_weights = np.log(np.maximum(self.belief, 1e-300)) + log_likelihood
        weights = np.exp(log_weights - log_weights.max())
        self.belief = weights / weights.sum()

    def rehearse(self, values: Floats, multipliers: Floats) -> Floats:
        """Rehearse one round from each stretch of the run, as if the previous state were known."""
        if self.setting.budget is None:
            return np.zeros((1, 1))
        count = min(_REHEARSED_ROUNDS, self.setting.rounds)
        rounds = (np.arange(count) + self.rng.random(count)) * self.setting.rounds // count
        # Multiples of the golden ratio spread the states evenly over every part of the run.
        quantiles = (self.rng.random() + 0.618034 * np.arange(count)) % 1
        states = self.model.stationary().cumsum()[:-1].searchsorted(quantiles)
        spends = []
        for round_number, state in zip(rounds.astype(int).tolist(), states, strict=True):
            belief, rows = self.imagine(self.model.transitions[state], values)
            rates = np.tensordot(belief, self.crowd_in(round_number).win_rates, 1)
            spends.append(spends_at(rates, rows, multipliers))
        return np.array(spends)

    def imagine(self, belief: Floats, values: Floats) -> tuple[Floats, Floats]:
        """Return the belief and the rows of values with which to bid in a rehearsed round."""
        return belief, values
