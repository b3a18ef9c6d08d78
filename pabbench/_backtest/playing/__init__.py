"""Turns a history into the jobs of a run, and their results into exact figures."""
