"""Finds what to do after a backtest: whether the lead is clear, and the next bid's chances."""

import numpy as np

from pabbench._backtest.chances.steering import BANDS, band_of
from pabbench._backtest.ranking.contest import BacktestContest
from pabbench._backtest.stored.replays import StoredBacktest
from pabbench._ranking.contest import number
from pabbench._ranking.rows import Row
from pabbench._ranking.statistics import ROUNDING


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


def next_chances(stored: StoredBacktest, product: str, learner: str) -> list[float] | None:
    """Returns the chance of each lot of the learner's first next bid, or None if there is none."""
    coming = stored.chances(learner)[product][len(stored.products[product].places) :]
    asked = coming[[auction.can_bid for auction in stored.coming(product)]]
    return None if not len(asked) or np.isnan(asked[0]).any() else asked[0].tolist()


def calibration(stored: StoredBacktest, learner: str) -> list[Row]:
    """Checks the chances that a learner's bids were given against what happened.

    Each band of chances gets a row, with the `lots` bid, the mean chance `stated`, and the share of
    those lots that `won`.
    """
    lots, stated, won = np.zeros((3, BANDS))
    for product in stored.products:
        replay = stored.replays[product, learner]
        is_bid = replay.bids >= 0
        chances = stored.chances(learner)[product][: len(is_bid)][is_bid]
        bands = band_of(chances)
        lots += np.bincount(bands, minlength=BANDS)
        stated += np.bincount(bands, chances, BANDS)
        won += np.bincount(bands, (replay.bids >= replay.thresholds)[is_bid], BANDS)
    return [
        {
            "low": band / BANDS,
            "high": (band + 1) / BANDS,
            "lots": int(lots[band]),
            "stated": round(float(stated[band] / lots[band]), 4),
            "won": round(float(won[band] / lots[band]), 4),
        }
        for band in np.flatnonzero(lots).tolist()
    ]
