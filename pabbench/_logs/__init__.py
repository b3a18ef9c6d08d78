"""Reads logs of past bids as they were published.

The data goes one way:

1. `readers` turns files and data frames into tables.
2. `rows` turns each table into bids, reading its numbers, dates and labels with `cells`.
3. `timeline` gathers the bids into auctions and puts the auctions in time order.
4. `closings` groups the auctions that close together.
5. `known` and `joining` give each auction its costs and features, from the log or a second file.
   `figures` gives it its supply, scale and reference.
6. `coming` finds the auctions that have no result yet, or else `next_closing` works them out.
7. `assembly` runs these steps and returns a `BidLog`.

When options are missing, `suggestion` starts a command with those that the data proves.
"""
