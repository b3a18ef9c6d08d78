"""Turns a log into the auctions that the bidder meets, and says what was understood."""
