"""Lists a learner's bids in every past auction, with what each lot won and earned."""

import numpy as np
import polars as pl

from pabbench._backtest.grid.prices import without_noise
from pabbench._backtest.history.history import History
from pabbench._backtest.sheets.lots import NEXT_BIDS, LotLister, whole_prices
from pabbench._store.frames import StoredRun

ALL_BIDS = NEXT_BIDS | {"price_to_beat": pl.Float64, "won": pl.Boolean, "profit": pl.Float64}


def past_lots(history: History, run: StoredRun, lister: LotLister, learner: str) -> pl.DataFrame:
    """Returns the columns of `ALL_BIDS` for the learner's first seed, in the log's order."""
    frames = []
    for product in history.products:
        rows, (trace,) = product.auctions, run.traces(product.name, learner, 0)
        references = history.references[rows]
        names = history.log.auctions["name"].gather(rows)
        auctions = pl.DataFrame({"auction": names, "reference": references, "row": rows})
        won, _, profits = history.settle(product, trace["bid"], trace["units"])
        to_beat = whole_prices(history.prices_to_beat[rows], references[:, np.newaxis])
        lots = lister.lots(
            product.name, slice(len(rows)), auctions, trace["bid"], history.worths[rows]
        )
        frames.append(
            lots.with_columns(
                price_to_beat=pl.Series(to_beat.ravel(), nan_to_null=True),
                won=pl.Series(won.ravel()),
                profit=pl.Series(without_noise(profits, profits, profits).ravel() + 0.0),
            )
        )
    return pl.concat(frames).sort("row", "lot").select(*ALL_BIDS)
