"""Makes the sheets of bids, which have a row for each lot, and writes them as files."""
