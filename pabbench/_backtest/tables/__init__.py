"""Describes a backtest's tables once, for the terminal, documents, notebooks and the page."""
