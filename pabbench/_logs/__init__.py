"""Reads logs of past bids as they were published.

The data goes one way:

1. `readers` turns files and data frames into tables.
2. `rows` turns each table into bids, reading its numbers, dates and labels with `cells`.
3. `timeline` gathers the bids into auctions and puts the auctions in time order.
4. `assembly` runs these steps and returns a `BidLog`.

When options are missing, `suggestion` tries these steps with guessed options to find a command.
"""
