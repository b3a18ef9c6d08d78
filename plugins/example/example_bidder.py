"""A learner for pabbench."""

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


@pabbench.hookimpl
def pabbench_learners() -> dict[str, type[pabbench.Learner]]:
    return {"example-bidder": RecentBest}
