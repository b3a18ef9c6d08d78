"""What a backtest's report needs of the log, to be stored with the run."""

import math
from pathlib import PurePath

from pabbench._backtest.market import ONLY_PRODUCT, Market, Product
from pabbench._backtest.position import Position
from pabbench._store.backtest import BacktestNotes, ProductNotes, Words


def notes_on(market: Market, warnings: list[str]) -> BacktestNotes:
    products = {product.name: _product_notes(market, product) for product in market.products}
    first, *more = market.log.files
    name = PurePath(first).name + f" and {len(more)} more" * bool(more)
    return BacktestNotes(
        products, words_for(market.position, market.log.relative_to), warnings, name
    )


def words_for(position: Position, relative_to: str | None) -> Words:
    is_yield, is_buyer = position.quote == "yield", position.side == "buy"
    return Words(
        bid="bid" if is_buyer or is_yield else "offer",
        price="spread" if relative_to else "yield" if is_yield else "price",
        gain="profit" if position.alpha == 1 else "utility",
        spend="spend" if is_buyer else "interest" if is_yield else "revenue",
        relative_to=relative_to,
    )


def next_reference(market: Market, product: Product) -> float | None:
    known = {name or ONLY_PRODUCT: price for name, price in market.next_references.items()}
    return known.get(product.name)


def _product_notes(market: Market, product: Product) -> ProductNotes:
    rows, own = product.auctions, market.own_profits(product)
    days, prices = market.log.auctions["day"], market.prices_to_beat[rows, 0].tolist()
    return ProductNotes(
        places=rows.tolist(),
        days=None if days.has_nulls() else days.gather(rows).to_list(),
        prices_to_beat=[price if math.isfinite(price) else None for price in prices],
        references=market.references[rows].tolist() if market.log.relative_to else None,
        next_reference=next_reference(market, product),
        best_bid=market.best_bid(product),
        best_profits=product.best_profits.tolist(),
        own_profits=None if own is None else own.tolist(),
        foresight=market.foresight(product),
    )
