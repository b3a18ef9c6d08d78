"""Ranks a backtest's learners over its auctions, and finds what to bid next."""
