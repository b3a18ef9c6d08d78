"""Suggests a backtest command for a log whose options are missing."""
