"""Picks out what a backtest's report needs of the log, to be stored with the run."""

import math
from pathlib import PurePath

from pabbench._backtest.history.history import ONLY_PRODUCT, History, Product
from pabbench._backtest.position import Position
from pabbench._backtest.stored.notes import BacktestNotes, ComingAuction, ProductNotes, Words
from pabbench.plugin import Floats


def notes_on(history: History, warnings: list[str]) -> BacktestNotes:
    coming = coming_auctions(history)
    products = {
        each.name: _product_notes(history, each, coming[each.name]) for each in history.products
    }
    first, *more = history.log.files
    name = PurePath(first).name + f" and {len(more)} more" * bool(more)
    position = history.position
    # Under the first rejected price, a bidder with one lot never sets the price that it pays.
    is_second_price = position.payment == "first-rejected" and position.lots == 1
    return BacktestNotes(
        products,
        words_for(position, history.log.relative_to),
        warnings,
        name,
        is_uniform_price=position.payment != "as-bid",
        truthful_is_best=history.truthful_is_best
        or (is_second_price and not position.weighs_payments),
        bids_on_leftover=bids_on_leftover(position),
    )


def bids_on_leftover(position: Position) -> bool:
    """Tells whether the next bids have only what the replay left of the budget."""
    return position.budget is not None and position.budget_left is None


def words_for(position: Position, relative_to: str | None) -> Words:
    """Chooses the words that suit the bidder, such as "offer" and "revenue" for a seller."""
    is_yield, is_buyer = position.quote == "yield", position.side == "buy"
    return Words(
        bid="bid" if is_buyer or is_yield else "offer",
        price="spread" if relative_to else "yield" if is_yield else "price",
        gain="profit" if position.alpha == 1 else "utility",
        spend="spend" if is_buyer else "interest" if is_yield else "revenue",
        relative_to=relative_to,
        yardstick="margin" if position.worth_columns else "bid",
    )


def next_reference(history: History, product: Product) -> float | None:
    """Returns what the next bid's spread is added to, if the log already tells."""
    known = {name or ONLY_PRODUCT: price for name, price in history.next_references.items()}
    return known.get(product.name)


def coming_auctions(history: History) -> dict[str, list[ComingAuction]]:
    """Describes each product's next closing."""
    cutoffs, _ = history.log.clearing_prices(history.position.side, history.position.lot)
    return {each.name: _next_closing(history, each, cutoffs) for each in history.products}


def _next_closing(history: History, product: Product, cutoffs: Floats) -> list[ComingAuction]:
    """An auction's last cut-off is the latest at its place in the day, or else the very latest."""
    log, rows, closing = history.log, product.auctions, history.coming(product)
    at_place = dict(zip(log.auctions["place"].gather(rows), cutoffs[rows].tolist(), strict=True))
    listed = log.coming[closing.rows].select("name", "day", "place").rows()
    known = closing.can_bid.tolist(), closing.worths.tolist(), closing.references.tolist()
    return [
        ComingAuction(
            name,
            day,
            place,
            can_bid,
            worths if can_bid else None,
            _finite(reference),
            _finite(at_place.get(place, float(cutoffs[rows[-1]]))),
        )
        for (name, day, place), can_bid, worths, reference in zip(listed, *known, strict=True)
    ]


def _finite(price: float) -> float | None:
    return price if math.isfinite(price) else None


def _product_notes(history: History, product: Product, coming: list[ComingAuction]) -> ProductNotes:
    rows, own = product.auctions, history.own_profits(product)
    days, prices = history.log.auctions["day"], history.prices_to_beat[rows, 0].tolist()
    return ProductNotes(
        places=rows.tolist(),
        days=None if days.has_nulls() else days.gather(rows).to_list(),
        prices_to_beat=list(map(_finite, prices)),
        references=history.references[rows].tolist() if history.log.relative_to else None,
        next_reference=next_reference(history, product),
        best_bid=history.best_bid(product),
        best_profits=product.best_profits.tolist(),
        own_profits=None if own is None else own.tolist(),
        foresight=history.foresight(product),
        closings=history.log.auctions["closing"].gather(rows).to_list(),
        published=product.published.tolist(),
        places_in_day=history.log.auctions["place"].gather(rows).to_list(),
        best_margin=history.best_margin(product),
        coming=coming,
    )
