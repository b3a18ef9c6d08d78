"""Defines what a backtest stores beside an ordinary run, and reads it back."""
