"""Makes a backtest's page and its figures."""
