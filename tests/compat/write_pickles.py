"""Writes the fixtures of test_pickles.py. Run it with the Python of an installed release:

    python write_pickles.py learners-0d9b54a.pickle.xz

For each case the file holds a pickled learner, the pickled state of its game, and the bids that
the learner went on to make. This script uses only what both releases had.
"""

import contextlib
import lzma
import math
import pickle
import sys

import numpy as np

import pabbench

VALUES = pabbench.ValueDistribution(np.array([[1.0, 0.9], [0.9, 0.7]]), np.array([0.5, 0.5]))
AUCTION = pabbench.Auction(2, 2, 10)
FURTHER_ROUNDS = 60


def new_game(rivals, feedback, budget):
    """Returns the state of a game as a plain dictionary, which any version can unpickle."""
    game = {"rivals": rivals, "feedback": feedback, "remaining": budget, "round": 0}
    return game | {"rng": np.random.default_rng(1), "won": 0.0, "top_bid": 0}


def rival_bids(game, bid):
    if game["rivals"] == "anticipating":  # They outbid all but a sudden drop from a high bid.
        is_surprised = bid is not None and bid[0] < 5 and game["top_bid"] >= 8
        return np.full(2, 0.0 if is_surprised else 0.75)
    level = {
        "steady": 0.3,
        "seasonal": 0.4 + 0.25 * math.sin(game["round"] * 2 * math.pi / 7),
        "reacting": 0.1 * math.exp(2 * game["won"]),
    }[game["rivals"]]
    return level * np.exp(0.15 * game["rng"].standard_normal(2))


def ask(learner, game):
    game["values"] = VALUES.vectors[game["rng"].integers(2)]
    bid = learner.bid(game["values"])
    ticks_left = math.inf if game["remaining"] is None else round(10 * game["remaining"])
    game["bid"] = None if bid is None or sum(bid) > ticks_left else np.array(bid)


def tell(learner, game):
    """Clears the bid that `ask` took, and returns that bid and its utility."""
    bid = game.pop("bid")
    rivals = rival_bids(game, bid)
    units, _, payment, utility = AUCTION.clear(game["values"], bid, rivals)
    if game["remaining"] is not None:
        game["remaining"] = round(game["remaining"] - payment, 1)
    shown = AUCTION.thresholds(rivals) if game["feedback"] == "full" else None
    learner.observe(pabbench.Feedback(bid, units, payment, utility, game["remaining"], shown))
    game["round"] += 1
    game["won"] += (units / 2 - game["won"]) / 16
    game["top_bid"] = 0 if bid is None else int(bid[0])
    return None if bid is None else bid.tolist(), utility


def play(learner, game, rounds):
    played = []
    for _ in range(rounds):
        if "bid" not in game:
            ask(learner, game)
        played.append(tell(learner, game))
    return played


def cases(learners):
    """Yields a learner's name, its rivals, feedback, budget a round, and the rounds before."""
    for name, learner in learners.items():
        for feedback in ("full", "bandit") if learner.feedback == "any" else (learner.feedback,):
            paces = [0.3] if learner.needs_budget else [None, 0.3] if name == "auto" else [None]
            for pace in paces:
                # Half a round means that the learner has bid and awaits the result.
                for rounds in 0, 40, 40.5:
                    yield name, "seasonal", feedback, pace, rounds
    yield "auto", "steady", "bandit", None, 1100.5
    yield "auto", "anticipating", "bandit", None, 1000
    yield "auto", "reacting", "bandit", None, 300
    if "patient" in learners:
        yield "patient", "reacting", "full", None, 300


def write(path):
    learners = {name: found[0] for name, found in pabbench.Registry().plugins["learner"].items()}
    fixtures = {}
    for case in cases(learners):
        name, rivals, feedback, pace, rounds = case
        horizon = int(rounds) + FURTHER_ROUNDS
        budget = pace and round(pace * horizon, 1)
        setting = pabbench.Setting(AUCTION, horizon, budget, feedback, VALUES)
        learner = learners[name](setting, np.random.default_rng(0))
        game = new_game(rivals, feedback, budget)
        play(learner, game, int(rounds))
        if rounds % 1:
            ask(learner, game)
        with contextlib.suppress(TypeError):  # The first release could not pickle a SuperDag.
            stored = pickle.dumps(learner), pickle.dumps(game)
            fixtures["-".join(map(str, case))] = (*stored, play(learner, game, FURTHER_ROUNDS))
    with lzma.open(path, "wb") as file:
        pickle.dump(fixtures, file)


if __name__ == "__main__":
    write(sys.argv[1])
