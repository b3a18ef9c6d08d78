"""Plays a backtest's jobs in this process, which is quicker than starting workers."""

import functools

from harness import trace_of
from pabbench._backtest.playing.restating import restated
from pabbench._backtest.playing.scenarios import suite_for
from pabbench._game.attempt import attempt
from pabbench._plugins.registry import Registry
from pabbench._suite.job import Job

registry = functools.cache(Registry)


def jobs_of(history, learners, seeds=1, plugins=None):
    return [
        Job(scenario, (learner,), seed, trace=True, next_bid=True)
        for scenario in suite_for(history, plugins or registry(), learners, seeds).scenarios
        for learner in scenario.learners
        for seed in range(seeds)
    ]


def replay(history, learner, plugins=None):
    """The learner's stored result and its trace, for each product."""
    plugins, played = plugins or registry(), []
    for job, product in zip(jobs_of(history, learner, 1, plugins), history.products, strict=True):
        result = restated(attempt(job, plugins.find), history, product)
        played.append((result.seats and result.seats[0], trace_of(result)))
    return played
