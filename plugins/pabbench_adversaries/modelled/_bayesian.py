"""The reference of the oblivious modelled adversaries, which filters their hidden state."""

from collections import deque

import numpy as np

from pabbench import PAYMENT_RULES, Feedback, Floats, Setting, Ticks, dag
from pabbench_adversaries._informed import InformedBidder, scores_for, spends_at
from pabbench_adversaries.modelled._chains import updated
from pabbench_adversaries.modelled._crowd import LogNormalCrowd
from pabbench_adversaries.modelled._features import Signal
from pabbench_adversaries.modelled._model import Model

_REHEARSED_ROUNDS = 160
_LONGEST_REHEARSED_LAG = 100  # A result that is older than this says next to nothing.
_KEPT_CROWDS = 512


class Bayesian(InformedBidder):
    """The reference, which keeps the exact posterior of the hidden state and best-responds to it.

    The posterior comes from the forward filter of a hidden Markov model. A round gives evidence
    twice: its signal comes before the bid, and its result comes afterwards, perhaps rounds later.

    1. `belief` is the law of the state in the first round whose result is not in, given all the
       evidence of the rounds before that one. Each result moves it on by one round.
    2. To bid, `forecast` carries that belief through the outstanding rounds to the coming round,
       and conditions on the early evidence of each.

    Without full feedback this bidder is not optimal, because it never gives up utility to learn.
    At a uniform price it knows each payment only to within half a tick.
    """

    payments = PAYMENT_RULES

    def __init__(
        self, setting: Setting, rng: np.random.Generator, model: Model, signal: Signal | None = None
    ) -> None:
        super().__init__(setting, rng)
        self.model = model
        self.belief = model.stationary()
        self._signal = signal if len(self.belief) > 1 else None
        self._signalled_shifts = model.price_shifts(setting.auction.units)
        self._reading: float | None = None
        # Each outstanding round has a list of the log-likelihoods that were known before its bid.
        self._early_evidence: deque[list[Floats]] = deque()
        self._crowds: dict[float, LogNormalCrowd] = {}
        self.crowd_in(0)  # An auction that is too large raises Unsuitable now, not in mid-run.

    def crowd_in(self, round_number: int) -> LogNormalCrowd:
        """Return the chances against the rivals of one round, for every hidden state."""
        model = self.model
        level = model.scheduled(round_number)
        if level not in self._crowds:
            if len(self._crowds) == _KEPT_CROWDS:
                self._crowds.clear()
            levels, withheld = level + model.shifts, model.withheld_by_state()
            self._crowds[level] = LogNormalCrowd(
                self.setting.auction, levels, model.spread, withheld
            )
        return self._crowds[level]

    def observe_features(self, features: Floats) -> None:
        if self._signal:
            self._reading = self._signal.read(features)

    def early_evidence(self, values: Floats) -> list[Floats]:
        """Return each state's log-likelihood for each thing that is known before this bid."""
        if self._signal is None or self._reading is None:
            return []
        levels = self.model.scheduled(self.round) + self._signalled_shifts
        return [self._signal.log_likelihood(self._reading, levels)]

    def forecast(self) -> Floats:
        """Return the law of the hidden state in the round of the latest bid."""
        belief = self.belief
        if len(belief) == 1:
            return belief
        for rounds_on, evidence in enumerate(self._early_evidence):
            if rounds_on:
                belief = belief @ self.model.transitions
            belief = updated(belief, *evidence)
        return belief

    def choose(self, values: Floats, multiplier: float, max_spend: int | None) -> Ticks:
        self._early_evidence.append(self.early_evidence(values))
        rates, payments = self._expected_tables(self.forecast(), self.round)
        scores = scores_for(rates, values, multiplier, payments)
        return dag.best_bid(scores, values, max_spend=max_spend)

    def _expected_tables(self, belief: Floats, round_number: int) -> tuple[Floats, Floats | None]:
        """Return a round's win rates under this belief, and at a uniform price its payments."""
        crowd = self.crowd_in(round_number)
        payments = None if crowd.payments is None else np.tensordot(belief, crowd.payments, 1)
        return np.tensordot(belief, crowd.win_rates, 1), payments

    def observe(self, feedback: Feedback) -> None:
        evidence = self._early_evidence.popleft() if self._early_evidence else []
        if len(self.belief) > 1:
            posterior = updated(self.belief, *evidence, *self._late_evidence(feedback))
            self.belief = posterior @ self.model.transitions
        super().observe(feedback)

    def _late_evidence(self, feedback: Feedback) -> list[Floats]:
        """Return each state's log-likelihood for a result, unless the result shows nothing."""
        crowd = self.crowd_in(self.results_in)
        if feedback.thresholds is not None:
            return [crowd.log_chance_of_thresholds(feedback.thresholds)]
        if feedback.cutoff is not None:
            return [crowd.log_likelihood_of_cutoff(feedback.bid, feedback.units, feedback.cutoff)]
        if feedback.bid is not None:
            return [crowd.log_chance_of_units(feedback.bid, feedback.units)]
        return []

    def rehearse(self, values: Floats, multipliers: Floats) -> Floats:
        """Rehearse one round from each stretch of the run, as if each result showed its state."""
        if self.setting.budget is None:
            return np.zeros((1, 1))
        count = min(_REHEARSED_ROUNDS, self.setting.rounds)
        rounds = (np.arange(count) + self.rng.random(count)) * self.setting.rounds // count
        # Multiples of the golden ratio spread the states evenly over every part of the run.
        quantiles = (self.rng.random() + 0.618034 * np.arange(count)) % 1
        states = self.model.stationary().cumsum()[:-1].searchsorted(quantiles)
        lags = np.resize(self.typical_lags(), count).clip(max=_LONGEST_REHEARSED_LAG)
        spends = []
        for round_number, state, lag in zip(rounds.astype(int).tolist(), states, lags, strict=True):
            belief, rows = self._imagine_round(self.model.transitions[state], values)
            for _ in range(lag if len(belief) > 1 else 0):
                belief, rows = self._imagine_round(belief @ self.model.transitions, values)
            rates, payments = self._expected_tables(belief, round_number)
            spends.append(spends_at(rates, rows, multipliers, payments))
        return np.array(spends)

    def _imagine_round(self, belief: Floats, values: Floats) -> tuple[Floats, Floats]:
        """Make up a round's early evidence, and return the belief and the values that follow."""
        belief, rows = self.imagine_values(belief, values)
        if self._signal:
            shift = self.rng.choice(self._signalled_shifts, p=belief / belief.sum())
            reading = self.rng.normal(shift, self._signal.noise)
            belief = updated(belief, self._signal.log_likelihood(reading, self._signalled_shifts))
        return belief, rows

    def imagine_values(self, belief: Floats, values: Floats) -> tuple[Floats, Floats]:
        """Return the belief once a rehearsed round's values are seen, and rows of those values."""
        return belief, values
