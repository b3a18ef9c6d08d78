"""Chooses the prices that the bidder may name."""
