"""Finds what to do after a backtest: whether the lead is clear, and the next bid's chances."""

import numpy as np

from pabbench._backtest.ranking.contest import BacktestContest
from pabbench._backtest.stored.replays import StoredBacktest
from pabbench._ranking.contest import number
from pabbench._ranking.rows import Row
from pabbench._ranking.statistics import ROUNDING
from pabbench.plugin import Floats, Ticks

_WINDOWS = (5, 20, 100)  # auctions
_OWN_WINDOW = 20
_BANDS = 5


def lead_of(total: BacktestContest) -> Row | None:
    """Gives the leader's gain over each other learner. It is `clear` if it is so over them all."""
    if not total.by_auction:
        return None
    others = slice(1, None)
    over_auctions, over_seeds = total.differences(0, others), total.intervals(total.gaps(0, others))
    over = [
        {
            "learner": learner,
            "difference": number(over_auctions.centre[place]),
            "low": number(over_auctions.low[place]),
            "high": number(over_auctions.high[place]),
            "seeds_margin": number((over_seeds.high - over_seeds.low)[place] / 2),
            "clear": bool(over_auctions.low[place] > ROUNDING),
        }
        for place, learner in enumerate(total.learners[others])
    ]
    is_clear = bool(over) and all(row["clear"] for row in over)
    return {"learner": total.learners[0], "clear": is_clear, "over": over}


def chances_of(bids: Ticks, thresholds: Ticks) -> Floats:
    """Returns the chance that each lot of each bid wins, judged only by the auctions before it.

    It is the mean of four shares: of the last 5, 20 and 100 auctions that this price would have
    won, and of the learner's own last 20 bids for the lot that did win. The last one corrects for
    a learner that picks the price which has been luckiest. Each share starts from even odds.
    `bids` may have one row more than `thresholds`: the next bid. An abstention has no chance.
    """
    rounds = len(bids)
    own_wins = bids[: len(thresholds)] >= thresholds
    would_win, did_win, shares = np.zeros(bids.shape), np.zeros(bids.shape), []
    for lag in range(1, max(_WINDOWS) + 1):
        if lag < rounds:
            would_win[lag:] += bids[lag:] >= thresholds[: rounds - lag]
            did_win[lag:] += own_wins[: rounds - lag]
        seen = np.minimum(np.arange(rounds), lag)[:, np.newaxis]
        if lag in _WINDOWS:
            shares.append((would_win + 0.25) / (seen + 0.5))
        if lag == _OWN_WINDOW:
            shares.append((did_win + 0.25) / (seen + 0.5))
    chances: Floats = np.mean(shares, axis=0) * (bids >= 0)
    return chances


def next_chances(stored: StoredBacktest, product: str, learner: str) -> list[float] | None:
    """Returns the chance of each lot of the learner's next bid, or None if it abstains."""
    bid, replay = stored.run.next_ticks[product, learner, 0], stored.replays[product, learner]
    if bid is None:
        return None
    recent = slice(-max(_WINDOWS), None)
    chances = chances_of(np.vstack([replay.bids[recent], bid]), replay.thresholds[recent])
    return [round(chance, 4) for chance in chances[-1].tolist()]


def calibration(stored: StoredBacktest, learner: str) -> list[Row]:
    """Checks the chances that a learner's bids were given against what happened.

    Each band of chances gets a row, with the `lots` bid, the mean chance `stated`, and the share of
    those lots that `won`.
    """
    lots, stated, won = np.zeros((3, _BANDS))
    for product in stored.products:
        replay = stored.replays[product, learner]
        is_bid = replay.bids >= 0
        chances = chances_of(replay.bids, replay.thresholds)[is_bid]
        bands = np.minimum(chances * _BANDS, _BANDS - 1).astype(np.int64)
        lots += np.bincount(bands, minlength=_BANDS)
        stated += np.bincount(bands, chances, _BANDS)
        won += np.bincount(bands, (replay.bids >= replay.thresholds)[is_bid], _BANDS)
    return [
        {
            "low": band / _BANDS,
            "high": (band + 1) / _BANDS,
            "lots": int(lots[band]),
            "stated": round(float(stated[band] / lots[band]), 4),
            "won": round(float(won[band] / lots[band]), 4),
        }
        for band in np.flatnonzero(lots).tolist()
    ]
