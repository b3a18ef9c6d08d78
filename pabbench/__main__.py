"""Lets `python -m pabbench` stand for the `pabbench` command."""

from pabbench.cli import entry

entry()
