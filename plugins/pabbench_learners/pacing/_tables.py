"""Asks a planner for the tables from which a pacer works out what it would spend."""

from typing import NamedTuple

from pabbench import Auction, Floats, Planner


class Tables(NamedTuple):
    """A table of win rates, and under a uniform price the table of payments that goes with it."""

    rates: Floats
    payments: Floats | None


def long_run_tables(auction: Auction, planner: Planner) -> Tables:
    is_as_bid = auction.payment == "as-bid"
    return Tables(planner.win_rates(), None if is_as_bid else planner.payment_rates())


def coming_tables(auction: Auction, planner: Planner, values: Floats) -> Tables:
    """Return the tables for the coming round alone, in which the bidder has these values."""
    rates = planner.forecast(values)
    if auction.payment == "as-bid":
        return Tables(rates, None)
    if hasattr(planner, "forecast_payments"):
        return Tables(rates, planner.forecast_payments(values))
    if type(planner).forecast is Planner.forecast:  # Its forecast is its long-run table.
        return Tables(rates, planner.payment_rates())
    return Tables(rates, auction.expected_payments(rates))
