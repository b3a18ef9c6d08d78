"""Decides whether a learner does clearly worse on fresh seeds than on its stored ones.

A learner that was not fitted to its seeds has scores that are exchangeable between the two groups.
The rank-sum test of Mann and Whitney (1947) needs nothing else, so its exact p-value holds for any
number of seeds and any skew. Ties count in the learner's favour.

1. Each learner gets an equal part of `FALSE_ALARMS`. Half of that part goes to a test of all its
   scenarios together, and the other half is split among the scenarios (Bonferroni).
2. Every scenario is played on a few fresh seeds. The sum of their statistics is the joint test.
   Its terms must be independent, so of scenarios that share their draws it takes only one.
3. A scenario gets more fresh seeds only while it looks worse, and is tested once it has all of
   them. Stopping early can only spare a learner, so the bound on false alarms still holds.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from functools import cache, reduce
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pabbench.plugin import Floats

FALSE_ALARMS = 0.005  # the most chance that a verification fails any of its honest learners
STAGES = (8, 30, 100)  # how many fresh seeds a scenario has after each stage
MOST_STORED = 100  # Only this many stored seeds are compared, which bounds the exact test's time.
_LOOKS_WORSE = 0.7  # the share of pairs in which the stored seed must beat the fresh one
_ROUNDING = 1e-9

Entry = tuple[str, str]  # a learner and a scenario
Scores = Mapping[Entry, Sequence[float]]  # a score for each seed; higher is better


class FreshVerdict(NamedTuple):
    worse_in: list[Entry]
    worse_overall: list[str]
    untestable: list[str]  # These learners have too few stored seeds for any outcome to fail them.


def judge_fresh(
    stored: Scores,
    play: Callable[[list[Entry], range], Scores],
    draws_of: Callable[[str], str] = str,
) -> FreshVerdict:
    """Test the entries. `play` scores some of them on the fresh seeds with these positions.

    `draws_of` gives the same name for scenarios that share their draws.
    """
    by_learner: dict[str, list[Entry]] = defaultdict(list)
    for entry in stored:
        by_learner[entry[0]].append(entry)
    level = FALSE_ALARMS / max(len(by_learner), 1) / 2
    levels = {entry: level / len(by_learner[entry[0]]) for entry in stored}
    independent = {
        learner: list({draws_of(entry[1]): entry for entry in entries}.values())
        for learner, entries in by_learner.items()
    }
    fresh: dict[Entry, list[float]] = {entry: [] for entry in stored}

    def extend(entries: list[Entry], positions: range) -> None:
        for entry, scores in play(entries, positions).items():
            fresh[entry] += scores

    def p_value(entries: list[Entry]) -> float:
        return _joint_p_value([(stored[entry], fresh[entry]) for entry in entries])

    extend(list(stored), range(STAGES[0]))
    worse_overall = [name for name, entries in independent.items() if p_value(entries) <= level]
    suspects = [e for e in stored if _least_p_value(len(stored[e]), STAGES[-1]) <= levels[e]]
    testable = {learner for learner, _ in suspects} | {
        learner
        for learner, entries in independent.items()
        if math.prod(_least_p_value(len(stored[e]), STAGES[0]) for e in entries) <= level
    }
    for done, wanted in pairwise(STAGES):
        suspects = [
            entry
            for entry in suspects
            if _pairs_won(stored[entry], fresh[entry]) >= _LOOKS_WORSE * len(stored[entry]) * done
        ]
        if suspects:
            extend(suspects, range(done, wanted))
    worse_in = [entry for entry in suspects if p_value([entry]) <= levels[entry]]
    return FreshVerdict(worse_in, worse_overall, [n for n in by_learner if n not in testable])


def _pairs_won(stored: Sequence[float], fresh: Sequence[float]) -> int:
    """Count the pairs of a stored and a fresh seed in which the stored one scores more."""
    return int(np.greater.outer(np.subtract(stored, _ROUNDING), fresh).sum())


def _joint_p_value(samples: list[tuple[Sequence[float], Sequence[float]]]) -> float:
    """Return the chance that honest stored seeds win this many pairs, in independent scenarios."""
    sizes = tuple(sorted((len(stored), len(fresh)) for stored, fresh in samples))
    return float(_joint_law(sizes)[sum(_pairs_won(*sample) for sample in samples) :].sum())


def _least_p_value(stored: int, fresh: int) -> float:
    return 1 / math.comb(stored + fresh, stored)


@cache
def _joint_law(sizes: tuple[tuple[int, int], ...]) -> Floats:
    return reduce(np.convolve, (pairs_won_law(*size) for size in sizes))


@cache
def pairs_won_law(stored: int, fresh: int) -> Floats:
    """Return the chance of each number of pairs won, if all orders of the scores are as likely.

    With s stored and f fresh scores, the highest is a stored one with chance s / (s + f), and then
    it wins f pairs. Taking it away leaves the same problem with one score fewer.
    """
    laws = [np.ones(1)] * (fresh + 1)  # by the number of fresh scores, with no stored ones yet
    for s in range(1, stored + 1):
        for f in range(1, fresh + 1):
            law = np.zeros(s * f + 1)
            law[f:] += laws[f] * s / (s + f)
            law[: len(laws[f - 1])] += laws[f - 1] * f / (s + f)
            laws[f] = law
    return laws[fresh]
