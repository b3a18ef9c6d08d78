"""A learner and an adversary for pabbench."""

import numpy as np

import pabbench


class RecentBest(pabbench.Learner):
    """Bids what would have earned the most in recent rounds.

    Parameters
    ----------
    memory
        The share of its weight that a past round keeps with each new round.
    """

    feedback = "full"  # Under "bandit" feedback, feedback.thresholds would be None.

    def __init__(
        self, setting: pabbench.Setting, rng: np.random.Generator, memory: pabbench.Share = 0.99
    ) -> None:
        self.alpha, self.memory = setting.auction.alpha, memory
        # wins[j, k] counts the rounds in which a bid of k ticks would have won unit j.
        self.wins = np.zeros((setting.auction.demand, setting.auction.ticks + 1))

    def bid(self, values: pabbench.Floats) -> pabbench.Bid:
        scores = pabbench.dag.unit_scores(self.wins, self.wins, values, price=self.alpha)
        return pabbench.dag.best_bid(scores, values)

    def observe(self, feedback: pabbench.Feedback) -> None:
        assert feedback.thresholds is not None
        self.wins *= self.memory
        pabbench.dag.add_wins(self.wins, feedback.thresholds)


class Wandering(pabbench.Adversary):
    """Makes rivals whose price level takes a random walk.

    Parameters
    ----------
    step
        The standard deviation of the level's move in one round.
    """

    def __init__(
        self, setting: pabbench.Setting, rng: np.random.Generator, step: pabbench.Share = 0.01
    ) -> None:
        self.units, self.rng, self.step = setting.auction.units, rng, step
        self.level = 0.5

    def rivals(self) -> pabbench.Floats:
        self.level = min(max(self.level + self.rng.normal(0, self.step), 0.1), 1.0)
        return self.rng.uniform(self.level / 2, self.level, self.units)


@pabbench.hookimpl
def pabbench_learners() -> dict[str, type[pabbench.Learner]]:
    return {"example-bidder": RecentBest}


@pabbench.hookimpl
def pabbench_adversaries() -> dict[str, type[pabbench.Adversary]]:
    return {"example-bidder-rivals": Wandering}
