"""Picks out what a backtest's report needs of the log, to be stored with the run."""

import math
from pathlib import PurePath

from pabbench._backtest.history.history import ONLY_PRODUCT, History, Product
from pabbench._backtest.position import Position
from pabbench._backtest.stored.notes import BacktestNotes, ProductNotes, Words


def notes_on(history: History, warnings: list[str]) -> BacktestNotes:
    products = {product.name: _product_notes(history, product) for product in history.products}
    first, *more = history.log.files
    name = PurePath(first).name + f" and {len(more)} more" * bool(more)
    return BacktestNotes(
        products, words_for(history.position, history.log.relative_to), warnings, name
    )


def words_for(position: Position, relative_to: str | None) -> Words:
    """Chooses the words that suit the bidder, such as "offer" and "revenue" for a seller."""
    is_yield, is_buyer = position.quote == "yield", position.side == "buy"
    return Words(
        bid="bid" if is_buyer or is_yield else "offer",
        price="spread" if relative_to else "yield" if is_yield else "price",
        gain="profit" if position.alpha == 1 else "utility",
        spend="spend" if is_buyer else "interest" if is_yield else "revenue",
        relative_to=relative_to,
    )


def next_reference(history: History, product: Product) -> float | None:
    """Returns what the next bid's spread is added to, if the log already tells."""
    known = {name or ONLY_PRODUCT: price for name, price in history.next_references.items()}
    return known.get(product.name)


def _product_notes(history: History, product: Product) -> ProductNotes:
    rows, own = product.auctions, history.own_profits(product)
    days, prices = history.log.auctions["day"], history.prices_to_beat[rows, 0].tolist()
    return ProductNotes(
        places=rows.tolist(),
        days=None if days.has_nulls() else days.gather(rows).to_list(),
        prices_to_beat=[price if math.isfinite(price) else None for price in prices],
        references=history.references[rows].tolist() if history.log.relative_to else None,
        next_reference=next_reference(history, product),
        best_bid=history.best_bid(product),
        best_profits=product.best_profits.tolist(),
        own_profits=None if own is None else own.tolist(),
        foresight=history.foresight(product),
    )
