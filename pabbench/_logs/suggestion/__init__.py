"""Starts a backtest command for a log whose options are missing, without guessing.

`columns` sorts the columns by what they hold and what they call themselves. `proofs` finds the
options that the data proves. `command` fills those in, and leaves a blank for each of the others.
"""
