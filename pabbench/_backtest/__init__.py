"""Finds what each learner would have earned in past auctions, and what it would bid next.

A backtest is an ordinary run with a scenario for each product of a log. Data goes this way:

1. `position` holds the bidder's options, and `history` applies them to the log on a `grid`.
2. `running` plays the history as a suite, and adds what `stored` defines to the run's record.
3. `ranking` compares the learners over auctions, and `chances` gives their bids a chance to win.
4. `sheets` lists the leader's bids lot by lot, and `tables` and `report` show the outcome.
5. `result` is what `pabbench.backtest` returns, and `presentation` is what `Results` uses.

The store, the ranking, the report and the runner know nothing of this package.
"""
